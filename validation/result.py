"""A plan together with what its replay showed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

from immutabledict import immutabledict

from haulwatt.scenarios.errors import InputError, counted, did_you_mean
from haulwatt.scenarios.plan import Plan, Station
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.bill import bill, bill_days, running_costs, with_total
from haulwatt.sim.period import ReplayedDay, joined, replay_days
from haulwatt.sim.power import is_metered, loads, peaks
from haulwatt.sim.replay import replay
from haulwatt.sim.trace import NOISE, Trace
from haulwatt.validation.accounts import Accounts, draw_up
from haulwatt.validation.as_driven.checks import check_as_driven
from haulwatt.validation.as_driven.text import describe_vehicles
from haulwatt.validation.as_driven.text import table as vehicle_table
from haulwatt.validation.as_driven.verdicts import Verdict, verdicts
from haulwatt.validation.daily_rest import notes_on_rest
from haulwatt.validation.decisions import check_decisions
from haulwatt.validation.difference import differences
from haulwatt.validation.difference_text import describe
from haulwatt.validation.findings import Finding
from haulwatt.validation.headlines import cost_period, covered, overview
from haulwatt.validation.notebook import Table, as_html
from haulwatt.validation.outcomes import check_cost, check_outcomes
from haulwatt.validation.period import figures
from haulwatt.validation.period.checks import check_days
from haulwatt.validation.period.roster import wrong_form
from haulwatt.validation.period.text import describe_days, describe_depots, period
from haulwatt.validation.scenes import in_order, located
from haulwatt.validation.summary import (
    StationRow,
    station_rows,
    stations_in_play,
    stations_listed_or_used,
    summarize,
)
from haulwatt.validation.target import target_of
from haulwatt.validation.wording import duration, in_column

if TYPE_CHECKING:
    import pandas as pd

FROM_START = ("the start", "this plan")


@dataclass(frozen=True, repr=False)
class Result:
    """Costs and tables are the simulation's; the optimizer's figures stay in `plan`."""

    scenario: Scenario
    plan: Plan
    cost: Mapping[str, float]
    findings: tuple[Finding, ...]
    _trace: Trace = field(compare=False)
    _perturbed: str = field(default="", compare=False)  # what made this day differ from the plan's
    _days: tuple[ReplayedDay, ...] = field(default=(), compare=False)  # `_trace` joins theirs
    _start: Result | None = field(default=None, compare=False)  # the plan that it was made from

    @property
    def ok(self) -> bool:
        return not self.findings

    @property
    def meets_target(self) -> bool | None:
        """Whether planning showed that it meets its requirements. It is None if it had none."""
        target = target_of(self.scenario.units, self.plan)
        return target and target.met

    @cached_property
    def accounts(self) -> Accounts:
        """The outlay, distances, energy, CO2 and fleet, for a business case."""
        return draw_up(self.scenario, self.plan, self._trace, self.cost)

    @property
    def events(self) -> pd.DataFrame:
        """Every stretch of every truck's day."""
        return self._table(Trace.events_table, "start", "end")

    @property
    def deliveries(self) -> pd.DataFrame:
        return self._table(Trace.deliveries_table, "arrive", "depart", "deliver")

    @property
    def charges(self) -> pd.DataFrame:
        return self._table(Trace.charges_table, "arrive", "start", "depart")

    @property
    def breaks(self) -> pd.DataFrame:
        """Every break and rest: at the roadside, on a pile, or waiting at a pickup."""
        return self._table(Trace.pauses_table, "start", "end")

    @property
    def trucks(self) -> pd.DataFrame:
        """Each truck's return to its depot."""
        return self._table(Trace.trucks_table, "arrive")

    @property
    def stations(self) -> pd.DataFrame:
        peak = ["peak"] if is_metered(self.scenario) else []
        return _frame(self._station_rows(), [*StationRow._fields, *peak])

    @property
    def days(self) -> pd.DataFrame:
        """Each working day. Its cost is that of running it and its night."""
        return _frame(figures.day_rows(self.plan, self._days), figures.DayRow._fields)

    @property
    def depots(self) -> pd.DataFrame:
        rows = figures.depot_rows(self.scenario, self.plan, self._at_depots)
        return _frame(rows, figures.DepotRow._fields)

    @property
    def vehicles(self) -> pd.DataFrame:
        """As driven: each vehicle's type, hardest day and saving, or why it stays on fuel."""
        return _frame(self._verdicts, Verdict._fields)

    @property
    def nights(self) -> pd.DataFrame:
        """Each spell in which a truck drew one power from its night pile."""
        table = _frame(figures.draw_rows(self.scenario, self._at_depots), figures.DrawRow._fields)
        return self._with_clock(self._with_types(table), "start", "end")

    @property
    def power(self) -> pd.DataFrame:
        """What each station and depot draws, in steps. Between them it draws nothing."""
        shown = self.scenario.units.power[0]
        rows = sorted(
            (*connection, start, end, power * shown)
            for trace in self._traces()
            for connection, load in loads(self.scenario, trace).items()
            for start, end, power in load
        )
        table = _frame(rows, ["place", "kind", "start", "end", "power"])
        return self._with_clock(table, "start", "end")

    def day(self, name: object) -> Result:
        """Return one day and its night, by its date or number. Its cost has only the running
        parts."""
        days, wanted = {day.shift.name: day for day in self._days}, str(name)
        if wanted not in days:
            hint = f"The plan covers {period(self.scenario)}.{did_you_mean(wanted, list(days))}"
            hint = hint if days else "Only a scenario with fleet.home_every_night has days."
            raise InputError(f'There is no working day "{wanted}". {hint}')
        scenario, plan, trace = day = days[wanted]
        cost = immutabledict(with_total(scenario, running_costs(*day)))
        findings = tuple(finding for finding in self.findings if finding.day == wanted)
        scenario = replace(scenario, orders=self.scenario.orders)
        return Result(scenario, plan, cost, findings, trace, self._perturbed, (day,))

    def to_dict(self) -> dict[str, Any]:
        """Return what `verify --json` prints."""
        answers = {
            "ok": self.ok,
            "scenario": self.scenario.name,
            "cost": dict(self.cost),
            "stations": self._station_rows(),
            "outsourced": [asdict(left) for left in self.plan.outsourced],
            "units": self.scenario.units.for_plan() | {"money": self.scenario.units.money},
            "findings": [asdict(finding) for finding in self.findings],
            "notes": self._notes,
            "accounts": self.accounts.to_dict(),
        }
        if self._start:
            answers["difference"] = self._difference_from(self._start)
        if target := target_of(self.scenario.units, self.plan):
            answers["target"] = dict(target.record)
        if not self.scenario.has_night_piles:
            return answers
        depots = figures.depot_rows(self.scenario, self.plan, self._at_depots)
        answers["depots"] = [row._asdict() for row in depots]
        if yards := list(figures.yard_rows(self.scenario, self._at_depots)):
            answers["yards"] = [row._asdict() for row in yards]
        if self.scenario.as_driven:
            return answers | {"vehicles": [verdict._asdict() for verdict in self._verdicts]}
        saving = figures.night_saving(self.scenario, self._days)
        return answers | {
            "days": [row._asdict() for row in figures.day_rows(self.plan, self._days)],
            "night_saving": saving.amount,
            "overloaded_on_arrival": saving.overloaded,
        }

    def _difference_from(self, other: Result) -> dict[str, Any]:
        """Return what differs, with the other plan as `a` and this one as `b`."""
        noise, parts = NOISE * self.cost["total"], {**other.cost, **self.cost}
        cost = {}
        for part in sorted(parts, key=lambda part: part == "total"):
            a, b = other.cost.get(part, 0.0), self.cost.get(part, 0.0)
            cost[part] = {"a": a, "b": b, "change": b - a if abs(b - a) > noise else 0.0}
        sides = {"a": other, "b": self}
        verdicts = {key: {"ok": r.ok, "findings": len(r.findings)} for key, r in sides.items()}
        return verdicts | differences(self.scenario, other.plan, self.plan) | {"cost": cost}

    @property
    def _at_depots(self) -> Sequence[ReplayedDay]:
        """The replays that have charging at depots. As driven, the whole period is one."""
        if self.scenario.as_driven:
            return [ReplayedDay(self.scenario, self.plan, self._trace)]
        return self._days

    @cached_property
    def _verdicts(self) -> list[Verdict]:
        if not self.scenario.as_driven:
            return []
        return verdicts(self.scenario, self.plan, self._trace, self.cost)

    def _traces(self) -> list[Trace]:
        return [day.trace for day in self._days] or [self._trace]

    def _station_peaks(self) -> dict[str, float] | None:
        if not is_metered(self.scenario):
            return None
        highest, shown = peaks(self.scenario, self._traces()), self.scenario.units.power[0]
        return {at.place: peak * shown for at, peak in highest.items() if at.kind == "station"}

    @cached_property
    def _stations(self) -> list[Station]:
        """The stations that the plan builds, enlarges or uses."""
        return stations_in_play(self.scenario, self.plan, self._trace)

    @property
    def _period(self) -> str:
        return cost_period(self.scenario, self.accounts)

    @cached_property
    def _notes(self) -> list[str]:
        """What breaks no rule of the model, but may break the law."""
        return list(notes_on_rest(self.scenario, self._traces()))

    def _station_rows(self, stations: Sequence[Station] | None = None) -> list[dict[str, Any]]:
        if stations is None:
            stations = stations_listed_or_used(self.scenario, self.plan, self._trace)
        highest = self._station_peaks()
        return [
            row._asdict() | ({} if highest is None else {"peak": highest.get(row.site, 0.0)})
            for row in station_rows(stations, self._trace)
        ]

    def _table(self, table_of: Callable[[Trace], pd.DataFrame], *times: str) -> pd.DataFrame:
        import pandas as pd

        if not self._days:
            return self._with_clock(self._with_types(table_of(self._trace)), *times)
        tables = [table_of(day.trace).assign(day=day.shift.name) for day in self._days]
        table = pd.concat([t for t in tables if len(t)] or tables[:1], ignore_index=True)
        table = table[["day", *table.columns[:-1]]].copy()
        return self._with_clock(self._with_types(table), *times)

    def _with_types(self, table: pd.DataFrame) -> pd.DataFrame:
        """Add the trucks' types. One that burns fuel has no state of charge."""
        if not self.scenario.fleet.types:
            return table
        kinds = [self._trace.kinds[truck] for truck in table["truck"]]
        table.insert(list(table).index("truck") + 1, "type", [kind.name for kind in kinds])
        for column in {"soc", "soc_start", "soc_end"} & set(table):
            levels = zip(table[column], kinds, strict=True)
            table[column] = [soc if kind.is_electric else math.nan for soc, kind in levels]
        return table

    def _with_clock(self, table: pd.DataFrame, *columns: str) -> pd.DataFrame:
        units = self.scenario.units
        if "via" in table and not self.scenario.charging.en_route and not table["via"].any():
            table = table.drop(columns="via")
        for column in columns if units.clock else ():
            table[f"{column}_at"] = [
                units.moment(time) or units.when(time) for time in table[column]
            ]
        return table

    def _repr_html_(self) -> str:
        scenario, total, units = self.scenario, self.cost["total"], self.scenario.units
        verdict = (
            "verified" if self.ok else f"FAILED, with {counted(len(self.findings), 'finding')}"
        )
        stations = [
            [row.site, str(row.piles), str(row.charges), duration(units, row.total_wait)]
            for row in station_rows(self._stations, self._trace)
        ]
        costs = [[part, in_column(value, total)] for part, value in self.cost.items()]
        tables: list[Table] = [
            (["Finding"], [[finding.message] for finding in self.findings]),
            (["Station", "piles", "charges", "total wait"], stations),
            vehicle_table(scenario, self._verdicts),
            ([f"Cost of {self._period}", units.money], costs),
        ]
        fleet = overview(scenario, self._stations, self._trace, self.accounts)
        return as_html(
            [f"{scenario.name}: {verdict}.", *fleet, *self._notes, self._perturbed], tables
        )

    def __repr__(self) -> str:
        scenario, plan, heading = self.scenario, self.plan, "Cost"
        days = describe_days(scenario, plan, self._days) if self._days else []
        if scenario.as_driven:
            depots = describe_depots(scenario, plan, self._at_depots)
            days = [*describe_vehicles(scenario, self._verdicts), depots]
        if self._days:
            heading = f"{'Cost' if 'truck' in self.cost else 'Running cost'} of {period(scenario)}"
        elif self.accounts.days is not None:
            heading = f"Cost of {covered(scenario.units, self.accounts.days)}"
        outcome = (self._trace, self.cost, self.findings, self.accounts, self._station_peaks())
        summary = summarize(scenario, plan, *outcome, days, heading, self._notes)
        if self._start:
            changes = describe(scenario.units, self._difference_from(self._start), FROM_START)
            summary += f"\n\nDifference from the start\n{changes}"
        return f"{summary}\n\n{self._perturbed}" if self._perturbed else summary


def _frame(rows: Iterable[Any], columns: Iterable[str]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(list(rows), columns=list(columns))


def _same_unit(key: str, ours: str | None, theirs: str) -> bool:
    """Whether the units agree. Time 0 may be one instant in another spelling or time zone."""
    if key == "zero" and ours:
        with suppress(ValueError):
            return datetime.fromisoformat(ours) == datetime.fromisoformat(theirs)
    return ours == theirs


def check_plan(scenario: Scenario, plan: Plan, within: float | None = None) -> Result:
    """Findings on the plan as a whole come first, then the others in order of time, then costs.

    Predicted times may be off by `within`, or else by what the plan says of each.
    """
    ours = scenario.units.for_plan()
    for key, theirs in plan.units.items():
        if not _same_unit(key, ours.get(key), theirs):
            raise InputError(
                f'plan, units.{key}: "{theirs}", but the scenario has '
                f'"{ours.get(key, "bare numbers")}". '
                "The plan was made for another scenario; plan again."
            )
    days: tuple[ReplayedDay, ...] = ()
    if scenario.fleet.home_every_night:
        days = tuple(replay_days(scenario, plan))
        trace, cost = joined(days, scenario.instant), bill_days(scenario, plan, days)
        traces: dict[str | None, Trace] = {day.shift.name: day.trace for day in days}
        faults = located(check_days(scenario, plan, days, within), traces)
    else:
        trace = replay(scenario, plan)
        cost = bill(scenario, plan, trace)
        faults = located(check_decisions(scenario, plan), {None: trace})
        faults += check_outcomes(scenario, plan, trace, within)
        if scenario.as_driven:
            faults += located(check_as_driven(scenario, plan, trace), {None: trace})
    faults = in_order(faults, trace.instant)
    misfit = wrong_form(scenario, plan)
    findings = (misfit,) if misfit else (*faults, *check_cost(scenario, plan, trace, cost))
    return Result(scenario, plan, immutabledict(cost), findings, trace, _days=days)
