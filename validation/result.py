"""A plan together with what its replay showed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from immutabledict import immutabledict

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.bill import bill
from haulwatt.sim.replay import replay
from haulwatt.sim.trace import Trace
from haulwatt.validation.decisions import check_decisions
from haulwatt.validation.findings import Finding
from haulwatt.validation.outcomes import check_cost, check_outcomes
from haulwatt.validation.summary import station_rows, summarize

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Result:
    """Costs and tables are the simulation's; the optimizer's figures stay in `plan`."""

    scenario: Scenario
    plan: Plan
    cost: Mapping[str, float]
    findings: tuple[Finding, ...]
    _trace: Trace = field(compare=False)
    _perturbed: str = field(default="", compare=False)  # what made this day differ from the plan's

    @property
    def ok(self) -> bool:
        return not self.findings

    @property
    def events(self) -> pd.DataFrame:
        """Every stretch of every truck's day."""
        return self._with_clock(self._trace.events_table(), "start", "end")

    @property
    def deliveries(self) -> pd.DataFrame:
        return self._with_clock(self._trace.deliveries_table(), "arrive", "depart", "deliver")

    @property
    def charges(self) -> pd.DataFrame:
        return self._with_clock(self._trace.charges_table(), "arrive", "start", "depart")

    @property
    def breaks(self) -> pd.DataFrame:
        """Every break and rest: at the roadside, on a pile, or waiting at a pickup."""
        return self._with_clock(self._trace.pauses_table(), "start", "end")

    @property
    def trucks(self) -> pd.DataFrame:
        """Each truck's return to its depot."""
        return self._with_clock(self._trace.trucks_table(), "arrive")

    @property
    def stations(self) -> pd.DataFrame:
        import pandas as pd

        columns = ["site", "piles", "charges", "energy", "total_wait", "longest_wait"]
        return pd.DataFrame(station_rows(self.plan, self._trace), columns=columns)

    def to_dict(self) -> dict[str, Any]:
        """What `verify --json` prints."""
        return {
            "ok": self.ok,
            "scenario": self.scenario.name,
            "cost": dict(self.cost),
            "stations": [row._asdict() for row in station_rows(self.plan, self._trace)],
            "outsourced": [asdict(left) for left in self.plan.outsourced],
            "units": self.scenario.units.for_plan() | {"money": self.scenario.units.money},
            "findings": [asdict(finding) for finding in self.findings],
        }

    def _with_clock(self, table: pd.DataFrame, *columns: str) -> pd.DataFrame:
        units = self.scenario.units
        if "via" in table and not self.scenario.charging.en_route and not table["via"].any():
            table = table.drop(columns="via")
        for column in columns if units.clock else ():
            table[f"{column}_at"] = [
                units.moment(time) or units.when(time) for time in table[column]
            ]
        return table

    def __repr__(self) -> str:
        summary = summarize(self.scenario, self.plan, self._trace, self.cost, self.findings)
        return f"{summary}\n\n{self._perturbed}" if self._perturbed else summary


def check_plan(scenario: Scenario, plan: Plan) -> Result:
    """Faulty decisions come first, then the replay's findings in time order, then costs."""
    ours = scenario.units.for_plan()
    for key, theirs in plan.units.items():
        if ours.get(key) != theirs:
            raise InputError(
                f'plan, units.{key}: "{theirs}", but the scenario has '
                f'"{ours.get(key, "bare numbers")}". '
                "The plan was made for another scenario; plan again."
            )
    trace = replay(scenario, plan)
    cost = bill(scenario, plan, trace)
    findings = (
        *check_decisions(scenario, plan),
        *check_outcomes(scenario, plan, trace),
        *check_cost(scenario, plan, trace, cost),
    )
    return Result(scenario, plan, immutabledict(cost), findings, trace)
