"""Both fleets on the same sampled days, and the saving that is left on them."""

from typing import Any, NamedTuple

from haulwatt.business.words import amount
from haulwatt.business.year import STANDING, Year
from haulwatt.scenarios.errors import counted
from haulwatt.validation.result import Result
from haulwatt.validation.stress.analysis import StressResult
from haulwatt.validation.stress.estimates import Floats, mean_of
from haulwatt.validation.stress.tally import columns_of
from haulwatt.validation.stress.text import describe_unpriced


class BadDays(NamedTuple):
    stress: StressResult  # of the plan
    diesel_runs: Floats

    def to_dict(self, diesel: Result, planned: Result, year: Year) -> dict[str, Any]:
        """Return the means over the runs. The saving's interval is of their paired differences."""
        answers = self.stress.to_dict()
        theirs = _by_run(diesel, self.diesel_runs, year)
        ours = _by_run(planned, self.stress._runs, year)
        return {key: answers[key] for key in ("runs", "seed", "random", "perturbations")} | {
            "diesel": {name: float(values.mean()) for name, values in theirs.items()},
            "planned": {name: float(values.mean()) for name, values in ours.items()},
            "saving": mean_of(theirs["cost"] - ours["cost"]),
            "yearly_saving": mean_of(theirs["yearly"] - ours["yearly"]) if year.charged else None,
            "unpriced": answers["unpriced"],
        }


def _by_run(result: Result, runs: Floats, year: Year) -> dict[str, Floats]:
    column = dict(zip(columns_of(result.scenario), runs.T, strict=True))
    bought = sum(result.cost.get(part, 0.0) for part in STANDING if part != "demand")
    standing = bought + column["demand"]
    return {
        "cost": column["cost"],
        "yearly": standing * year.horizons + (column["cost"] - standing) * year.repeats,
        "lost": column["lost"] / max(len(result.scenario.tasks), 1),
        "deadline": column["deadline"],
    }


def describe_saving(figures: dict[str, Any], money: str) -> list[str]:
    """Put the saving on the sampled days into words, from what `to_dict` returned."""
    saving, a_year = figures["yearly_saving"] or figures["saving"], figures["yearly_saving"]
    mean, low, high = (saving[key] for key in ("mean", "low", "high"))
    gap = amount(abs(mean), money) + (" a year" if a_year else "")
    than = f"{gap} {'less' if mean > 0 else 'more'} than" if mean else "the same as"
    if not figures["random"]:
        said = f"On the perturbed day, the plan costs {than} all diesel."
    else:
        ends = (low, high) if mean >= 0 else (-high, -low)
        said = (
            f"Over {counted(figures['runs'], 'run')} of bad days, the same for both, it costs "
            f"{than} all diesel (95% interval {' to '.join(amount(end) for end in ends)})."
        )
        if low < 0 < high:
            said += " These runs do not show which is cheaper."
    return [" ".join(filter(None, [said, describe_unpriced(figures["unpriced"])]))]
