"""Means and chances with their 95% confidence intervals."""

import math

import numpy as np
from numpy.typing import ArrayLike

Z = 1.959964


def mean_of(values: ArrayLike) -> dict[str, float]:
    """For independent values. A single one gets an interval of no width."""
    from scipy.special import stdtrit

    sample = np.asarray(values, float)
    if np.ptp(sample) == 0:
        return dict.fromkeys(("mean", "low", "high"), float(sample[0]))
    mean = float(sample.mean())
    half = float(stdtrit(len(sample) - 1, 0.975) * sample.std(ddof=1) / math.sqrt(len(sample)))
    return {"mean": mean, "low": mean - half, "high": mean + half}


def spread_of(values: ArrayLike) -> dict[str, float]:
    p50, p95 = np.percentile(np.asarray(values, float), [50, 95]).tolist()
    return mean_of(values) | {"p50": p50, "p95": p95}


def chance_of(happened: ArrayLike) -> dict[str, float]:
    """Wilson's interval, which stays honest when it never happened."""
    sample = np.asarray(happened, float)
    chance, weight = float(sample.mean()), Z**2 / len(sample)
    middle = (chance + weight / 2) / (1 + weight)
    half = math.sqrt(weight * chance * (1 - chance) + weight**2 / 4) / (1 + weight)
    return {"chance": chance, "low": max(0.0, middle - half), "high": min(1.0, middle + half)}
