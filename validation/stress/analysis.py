"""A stress test: what sampled days do to a plan, who suffers, and what a pile would buy."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from immutabledict import immutabledict

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.network import Network
from haulwatt.scenarios.plan import Plan, Station, Workday
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.bill import prices_of_losses
from haulwatt.sim.days import Weather
from haulwatt.sim.period import ReplayedDay, joined
from haulwatt.sim.replay import charges, piles_standing
from haulwatt.sim.sampled_period import short_starts
from haulwatt.validation.decisions import within_limits
from haulwatt.validation.findings import on_day
from haulwatt.validation.notebook import as_html
from haulwatt.validation.outcomes import check_outcomes
from haulwatt.validation.period.nights import full_by_morning
from haulwatt.validation.result import Result
from haulwatt.validation.stress.effort import side_runs, stations_tried
from haulwatt.validation.stress.estimates import chance_of, mean_of, spread_of
from haulwatt.validation.stress.requirements import read_requirement
from haulwatt.validation.stress.tally import AMOUNTS, COUNTS, OTHERS, Tally, columns_of, risks_of
from haulwatt.validation.stress.text import (
    amount_table,
    describe_perturbations,
    describe_stress,
    describe_unpriced,
    failing_table,
    notes_on_losses,
    opening,
    perturbations,
    risk_table,
    station_table,
    worst_risk,
)
from haulwatt.validation.stress.trials import Trial, run_trials
from haulwatt.validation.stress.who import who_suffers

if TYPE_CHECKING:
    import pandas as pd

SIZES = (0.0, 0.5, 1.0, 1.5, 2.0)


@dataclass(frozen=True, repr=False)
class StressResult:
    _trial: Trial
    _runs: Any = field(compare=False)
    _answers: dict[str, Any]
    _roads: Network = field(compare=False)

    @property
    def ok(self) -> bool:
        """Whether every requirement is met."""
        return bool(self._answers["ok"])

    @property
    def cost(self) -> dict[str, float]:
        return dict(self._answers["cost"])

    def worst_risk(self) -> str | None:
        """Return a sentence on the rule that broke in the most runs, or None if none ever broke."""
        return worst_risk(self._answers)

    def to_dict(self) -> dict[str, Any]:
        """Return what `stress --json` prints."""
        return dict(self._answers)

    def table(self, name: str = "runs") -> pd.DataFrame:
        """Return the table runs, stations, trucks, tasks, curve or extra_pile, or a period's
        days."""
        import pandas as pd

        scenario = self._trial.scenario
        tables = tables_of(scenario)
        if name == "runs":
            table = pd.DataFrame(self._runs, columns=list(columns_of(scenario))).rename_axis("run")
            kinds = dict.fromkeys(risks_of(scenario), bool) | dict.fromkeys(COUNTS, int)
            return table.astype(kinds).drop(columns=list(OTHERS)).reset_index()
        if name not in tables:
            raise InputError(f'There is no table "{name}". Choose from {", ".join(tables)}.')
        return pd.DataFrame(self._answers[name])

    def replay(self, run: int) -> Result:
        return replay_run(self._trial, run, self._roads)

    def _repr_html_(self) -> str:
        scenario, answers = self._trial.scenario, self._answers
        said = [opening(answers), *answers["perturbations"], self.worst_risk() or ""]
        said += [
            f"{'Met' if r['met'] else 'Not met'}: {r['requirement']}"
            for r in answers["requirements"]
        ]
        tables = (table(scenario, answers) for table in (amount_table, risk_table, station_table))
        return as_html([*said, *notes_on_losses(answers)], [*tables, failing_table(answers)])

    def __repr__(self) -> str:
        return describe_stress(self._trial.scenario, self._answers)


TABLES = ("runs", "stations", "trucks", "tasks", "curve", "extra_pile")


def tables_of(scenario: Scenario) -> tuple[str, ...]:
    return (*TABLES, "days") if scenario.shifts else TABLES


def replay_run(trial: Trial, run: int, roads: Network) -> Result:
    """Replay one run in full. Predictions were for another day, so they are not compared."""
    days, cost = trial.run(run)
    days = [_as_driven(day) for day in days]
    kinds = ("battery", "coverage", "deadline")
    faults = [[f for f in check_outcomes(*day) if f.kind in kinds] for day in days]
    (scenario, plan, trace), findings = days[0], faults[0]
    if trial.days:
        workdays = tuple(Workday(day.shift.name, day.plan.trucks) for day in days)
        plan = replace(trial.plan, days=workdays) if trial.plan.days else plan
        for number, night, morning in short_starts(days):
            faults[number] += full_by_morning(scenario, night, morning)
        dated = (on_day(day.shift.name, found) for day, found in zip(days, faults, strict=True))
        moved = {task.id: task for day in days for task in day.scenario.tasks}
        scenario = replace(trial.scenario, tasks=tuple(moved[t.id] for t in trial.scenario.tasks))
        findings, trace = [f for found in dated for f in found], joined(days, trial.instant)
    unpriced = ["lost"] if None in prices_of_losses(scenario, trace) else []
    if trace.strandings and scenario.costs.stranded is None:
        unpriced.append("stranded")
    left_out = describe_unpriced(unpriced)
    return Result(
        replace(scenario, name=f"{scenario.name}, run {run}", network=roads),
        replace(plan, solver={}),
        immutabledict(cost),
        tuple(findings),
        trace,
        "\n".join(filter(None, [describe_perturbations(_perturbations(trial)), left_out])),
        tuple(d._replace(scenario=replace(d.scenario, network=roads)) for d in days if trial.days),
    )


def _as_driven(day: ReplayedDay) -> ReplayedDay:
    """Give the day's plan the stops that its drivers chose, which the trace refers to."""
    routes = day.trace.routes
    trucks = (replace(t, stops=routes[t.id]) if t.id in routes else t for t in day.plan.trucks)
    return day._replace(plan=replace(day.plan, trucks=tuple(trucks)))


def _perturbations(trial: Trial) -> list[str]:
    built = piles_standing(trial.scenario, trial.plan)
    return list(perturbations(trial.scenario, trial.weather, built))


def stress_test(
    trial: Trial,
    roads: Network,
    require: Sequence[str],
    executor: Executor,
    progress: Callable[[int, int], None],
) -> StressResult:
    scenario, plan, weather = trial.scenario, trial.plan, trial.weather
    limits = [read_requirement(text, scenario, trial.instant) for text in require]
    sites = _sites_to_enlarge(trial)
    few = 1 if weather.is_calm else side_runs(scenario, len(SIZES) + len(sites))
    side = replace(trial, runs=trial.runs[:few])
    sized = [replace(side, weather=replace(weather, size=size)) for size in SIZES]
    larger = [replace(side, plan=with_one_more_pile(scenario, plan, site)) for site in sites]
    planned = replace(trial, weather=Weather(), runs=range(1))
    main, nominal, *others = run_trials([trial, planned, *sized, *larger], executor, progress)

    answers: dict[str, Any] = {
        "scenario": scenario.name,
        "runs": len(trial.runs),
        "seed": trial.seed,
        "random": weather.is_random,
        "perturbations": _perturbations(trial),
    }
    answers["nominal"] = dict(zip(AMOUNTS, nominal.runs[0].tolist(), strict=False))
    answers |= _estimates(trial, main) | who_suffers(trial, main, nominal)
    if trial.days:
        answers["side_runs"] = len(side.runs)
        answers["days"] = [
            {"day": shift.name} | dict(zip(risks_of(scenario), chances, strict=True))
            for shift, chances in zip(
                scenario.shifts, (main.days / len(trial.runs)).tolist(), strict=True
            )
        ]
    answers["curve"] = [
        {"size": size} | spread_of(t.runs[:, 0]) for size, t in zip(SIZES, others, strict=False)
    ]
    piles = zip(sites, larger, others[len(SIZES) :], strict=True)
    answers["extra_pile"] = [
        {"site": site}
        | _limits_passed(scenario, more.plan)
        | mean_of(main.runs[: len(side.runs), 0] - tally.runs[:, 0])
        for site, more, tally in piles
    ]
    answers["requirements"] = [limit.judge(trial, main) for limit in limits]
    met = all(requirement["met"] for requirement in answers["requirements"])
    return StressResult(trial, main.runs, {"ok": met} | answers, roads)


def _estimates(trial: Trial, main: Tally) -> dict[str, Any]:
    """Estimate each amount, chance and count of a run, and say what the cost leaves out."""
    scenario, random = trial.scenario, trial.weather.is_random
    columns = dict(zip(columns_of(scenario), main.runs.T, strict=True))
    unpriced = {
        "lost": columns["unpriced_losses"].any(),
        "stranded": columns["stranded"].any() and scenario.costs.stranded is None,
    }
    found: dict[str, Any] = {
        name: chance_of(values, random) if name in risks_of(scenario) else spread_of(values)
        for name, values in columns.items()
        if name not in OTHERS
    }
    lost = found["lost"]
    lost |= {"share": lost["mean"] / max(len(scenario.tasks), 1)}
    lost |= {"chance": float((columns["lost"] > 0).mean())}
    waits = main.waits["wait"] if len(main.waits) else np.zeros(1)
    p50, p95 = np.percentile(waits, [50, 95]).tolist()
    return found | {
        "truck_wait": {"mean": float(waits.mean()), "p50": p50, "p95": p95},
        "unpriced": [name for name in unpriced if unpriced[name]],
        "reacting": trial.weather.policy is not None,
        "worst_run": int(columns["cost"].argmax()),
        "first_run": {
            name: int(np.flatnonzero(columns[name])[0])
            for name in (*risks_of(scenario), "lost")
            if columns[name].any()
        },
    }


def _limits_passed(scenario: Scenario, plan: Plan) -> dict[str, Any]:
    keys = [str(finding.quantity) for finding in within_limits(scenario, plan)]
    return {"allowed": not keys, "limit": ", ".join(dict.fromkeys(keys))}


def _sites_to_enlarge(trial: Trial) -> list[str]:
    """Return every station of ours, or on a long period those with the most charges per pile."""
    standing, public = piles_standing(trial.scenario, trial.plan), trial.scenario.charging.public
    piles = {site: count for site, count in standing.items() if site not in public}
    most = stations_tried(trial.scenario, len(piles))
    if most == len(piles):
        return list(piles)
    trucks = (truck for day in trial.days for truck in day.plan.trucks)
    visits = Counter(charge.site for truck in trucks for _, _, charge in charges(truck))
    return sorted(piles, key=lambda site: -visits[site] / piles[site])[:most]


def with_one_more_pile(scenario: Scenario, plan: Plan, site: str) -> Plan:
    piles = piles_standing(scenario, plan)
    return replace(plan, stations=tuple(Station(s, n + (s == site)) for s, n in piles.items()))
