"""Means and chances with their 95% confidence intervals."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Z = 1.959964
FEWEST_EVENTS = 10  # runs with one, from which their spread can be estimated


def mean_of(values: ArrayLike) -> dict[str, float]:
    """Estimate the mean of independent values. A single one gets an interval of no width."""
    from scipy.special import stdtrit

    sample = np.asarray(values, float)
    if np.ptp(sample) == 0:
        return dict.fromkeys(("mean", "low", "high"), float(sample[0]))
    mean = float(sample.mean())
    half = float(stdtrit(len(sample) - 1, 0.975) * sample.std(ddof=1) / math.sqrt(len(sample)))
    return {"mean": mean, "low": mean - half, "high": mean + half}


def spread_of(values: ArrayLike) -> dict[str, float]:
    values = np.asarray(values, float)
    p50, p95 = np.percentile(values, [50, 95]).tolist()
    estimate = mean_of(values)
    if np.min(values) >= 0:  # a wait or a cost has no mean below 0
        estimate["low"] = max(estimate["low"], 0.0)
    return estimate | {"p50": p50, "p95": p95}


def chance_of(happened: ArrayLike, random: bool = True) -> dict[str, float]:
    """Estimate a chance with Wilson's interval, which stays honest when it never happened."""
    sample = np.asarray(happened, float)
    chance = float(sample.mean())
    if not random:
        return dict.fromkeys(("chance", "low", "high"), chance)
    weight = Z**2 / len(sample)
    middle = (chance + weight / 2) / (1 + weight)
    half = math.sqrt(weight * chance * (1 - chance) + weight**2 / 4) / (1 + weight)
    return {"chance": chance, "low": max(0.0, middle - half), "high": min(1.0, middle + half)}


def runs_to_show(share: float, limit: float) -> int | None:
    """Return the runs after which the interval of that share ends below the limit, if any do."""
    if share >= limit:
        return None
    return math.ceil(Z**2 * max(limit * (1 - limit), 0.0) / (limit - share) ** 2)


def pooled(events: Floats, chances: Floats, days: int) -> tuple[float, float]:
    """Return the share of all chances that were events, and how many independent ones they equal.

    Both are given by run. Loads and charges of one day share its weather, so they tell less than
    their number suggests. How much less is read off the runs' spread. With few events that is
    unknown, and each day counts as one.
    """
    total, runs = float(chances.sum()), len(chances)
    share = float(events.sum()) / total if total else 0.0
    if np.count_nonzero(events) < FEWEST_EVENTS:
        return share, min(total, runs * days)
    variance = ratio_variance(events, chances)
    return share, min(total, share * (1 - share) / variance) if variance else total


def ratio_variance(sums: Floats, counts: Floats) -> float:
    """Return the variance of a mean over all runs, from each run's sum and count."""
    total, runs = float(counts.sum()), len(counts)
    if not total or runs < 2:
        return 0.0
    residuals = sums - counts * sums.sum() / total
    return float(residuals @ residuals) / total**2 * runs / (runs - 1)
