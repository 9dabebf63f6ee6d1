"""The verb `diff`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from haulwatt.inputs import PlanLike, ScenarioLike, as_scenario, count_workers
from haulwatt.stressing import sampled_runs
from haulwatt.validation import difference_text
from haulwatt.validation.result import Result
from haulwatt.validation.stress.estimates import mean_of
from haulwatt.validation.stress.perturbation import Perturbation, read_weather
from haulwatt.validation.stress.tally import columns_of, failed
from haulwatt.verifying import verify

NAMES = ("A", "B")


@dataclass(frozen=True, repr=False)
class Difference:
    a: Result
    b: Result
    _found: dict[str, Any] = field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        return dict(self._found)

    def __repr__(self) -> str:
        changes = difference_text.describe(self.b.scenario.units, self._found, NAMES)
        return f"{self.b.scenario.name}: from plan A to plan B.\n{changes}"


def diff(
    scenario: ScenarioLike,
    a: PlanLike,
    b: PlanLike,
    perturbation: Perturbation | None = None,
    *,
    runs: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Difference:
    """Say what differs between two plans. With a perturbation, both meet the same sampled days."""
    given = as_scenario(scenario)
    first, second = verify(given, a), verify(given, b)
    found = {"scenario": given.name} | second._difference_from(first)
    if perturbation is not None:
        days = (perturbation, runs, seed, count_workers(workers), scheduler)
        tables = {"a": sampled_runs(first, *days), "b": sampled_runs(second, *days)}
        lost = columns_of(given).index("lost")
        found["bad_days"] = {
            side: {
                "cost": float(table[:, 0].mean()),
                "lost": float(table[:, lost].mean()) / max(len(given.tasks), 1),
                "failed": float(failed(table).mean()),
            }
            for side, table in tables.items()
        } | {
            "runs": len(tables["a"]),
            "random": read_weather(perturbation, given).is_random,
            "saving": mean_of(tables["a"][:, 0] - tables["b"][:, 0]),
        }
    return Difference(first, second, found)
