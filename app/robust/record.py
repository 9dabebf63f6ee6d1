"""What a plan's `solver` record says of its target, and of what safety costs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from haulwatt.robust.examining import Verdict
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.days import Weather
from haulwatt.sim.replay import bought, piles_standing
from haulwatt.validation.stress.text import perturbations

MOST_POINTS = 6  # of the curve


def target_record(
    scenario: Scenario, weather: Weather, verdicts: Sequence[Verdict], chosen: Verdict
) -> dict[str, Any]:
    stations = piles_standing(scenario, chosen.plan)
    return {
        "met": chosen.holds and chosen.fresh,
        "runs": len(chosen.tally.runs),
        "random": weather.is_random,
        "perturbations": list(perturbations(scenario, weather, stations)),
        "requirements": chosen.rows,
        "curve": [_point(scenario, verdict) for verdict in _curve(verdicts, chosen)],
    }


def _curve(verdicts: Sequence[Verdict], chosen: Verdict) -> list[Verdict]:
    """Return the plans from the cheapest to the chosen, each nearer the target than the last."""
    curve: list[Verdict] = []
    for verdict in sorted(verdicts, key=lambda verdict: verdict.cost):
        nearer = not curve or 0 < verdict.excess < curve[-1].excess
        if verdict.cost < chosen.cost and nearer:
            curve.append(verdict)
    picks = np.linspace(0, len(curve) - 1, min(len(curve), MOST_POINTS - 1)).round().astype(int)
    return [*(curve[k] for k in picks), chosen]


def _point(scenario: Scenario, verdict: Verdict) -> dict[str, Any]:
    ours = [s.piles for s in verdict.plan.stations if s.site not in scenario.charging.public]
    return {
        "cost": verdict.cost,
        "trucks": len(bought(verdict.plan)),
        "stations": len(ours),
        "piles": sum(ours),
        "runs": len(verdict.tally.runs),
        "values": [row["value"] for row in verdict.rows],
    }
