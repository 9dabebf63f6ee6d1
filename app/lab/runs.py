"""The queueing lab's arrivals and charging times, from what a user gives."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from haulwatt.inputs import whole
from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.paths import Floats
from haulwatt.scenarios.values.numbers import parse_number
from haulwatt.scenarios.values.quantities import Measure
from haulwatt.sim.lab import SHAPES, Distribution

Times = str | float | Sequence[float]
Run = tuple[Floats, Floats]  # arrivals and charging times
HOUR = 60.0
REPLICATIONS, MOST_TRUCKS = 10, 2_000_000


def sample_runs(
    gap: Distribution, charge: Distribution, size: int, stop: float | None, seed: int
) -> list[Run]:
    """Draw runs whose first truck arrives at 0. With a time to stop at, there is one run."""
    runs = []
    if stop is not None:
        size = int(stop / gap.mean * (2 + 4 * gap.sd / gap.mean)) + 100
        whole("The trucks until then", size // 6, 0, MOST_TRUCKS // 6)
    for run in range(REPLICATIONS if stop is None else 1):
        gaps, durations = (
            shape.draw(np.random.default_rng([seed, run, k]), size)
            for k, shape in enumerate((gap, charge))
        )
        runs.append((np.append(0.0, gaps[1:].cumsum()), durations))
    return runs


def read_rates(per_hour: Sequence[float]) -> Floats:
    try:
        rates = np.array(per_hour, float)
    except (TypeError, ValueError):
        rates = np.zeros(0)
    if rates.ndim != 1 or not len(rates) or not (rates.min() >= 0 and 1e-3 < rates.mean() < 6e4):
        raise InputError(
            "Give the trucks that arrive in each hour: figures of 0 or more, not all 0."
        )
    return rates


def by_the_hour(run: Run, rates: Floats) -> Run:
    """Bend the clock of a run at the mean rate, so that each hour has its own. The hours repeat."""
    expected = np.append(0.0, rates.cumsum())
    cycles, count = np.divmod(run[0] / HOUR * rates.mean(), expected[-1])
    hour = np.searchsorted(expected, count, side="right") - 1
    return HOUR * (cycles * len(rates) + hour + (count - expected[hour]) / rates[hour]), run[1]


def listed_run(arrivals: Times | None, charging: Times | None) -> Run:
    try:
        times, durations = np.array([arrivals, charging], float)
    except (TypeError, ValueError):
        times = durations = np.zeros(0)
    if (
        times.ndim != 1
        or len(times) < 2
        or not (
            np.ptp(times) > 0
            and durations.min() >= 0 < durations.max()
            and np.isfinite([times, durations]).all()
        )
    ):
        raise InputError(
            "Arrivals and charging times must be two equal lists of at least two times."
        )
    order = times.argsort(kind="stable")
    return times[order] - min(times.min(), 0), durations[order]


def read_distribution(name: str, given: object) -> Distribution:
    if hasattr(given, "rvs"):
        return _from_scipy(name, given)
    shape, _, text = str(given).casefold().rpartition(":")
    shape = "exponential" if shape in ("", "exp") else shape
    if shape not in SHAPES or len(text.split(",")) != len(SHAPES[shape]) or given is None:
        forms = "; ".join(
            f"{known}:{','.join(figures).upper()}" for known, figures in SHAPES.items()
        )
        raise InputError(f'{name}: "{given}" is not a distribution. Write one of: {forms}.')
    first, *rest = map(read_minutes, text.split(","))
    mean, sd = first, first if shape == "exponential" else rest[0] if rest else 0.0
    if shape == "uniform":
        mean, sd = (first + rest[0]) / 2, abs(rest[0] - first) / math.sqrt(12)
    if not 1e-3 <= mean <= 1e6 or sd > 100 * mean:
        raise InputError(
            f"{name}: the mean must be from 0.001 to 1,000,000, and the sd under 100 means."
        )
    return Distribution(shape, mean, sd)


def _from_scipy(name: str, given: Any) -> Distribution:
    try:
        least, mean, sd = (float(v) for v in (given.support()[0], given.mean(), given.std()))
    except (AttributeError, TypeError):
        raise InputError(
            f"{name}: give the distribution its figures, as in gamma(2, scale=9)."
        ) from None
    if not (least >= 0 and 1e-3 <= mean <= 1e6 and sd <= 100 * mean):
        raise InputError(
            f"{name}: a distribution must have no values below 0, a mean from 0.001 to 1,000,000, "
            "and an sd under 100 means."
        )
    is_exponential = getattr(getattr(given, "dist", None), "name", "") == "expon" and least == 0
    return Distribution("exponential" if is_exponential else "scipy", mean, sd, given)


def read_minutes(given: object) -> float:
    try:
        value = parse_number(str(given).strip(), ".")
        value = Measure("kWh", "km").read(str(given), "time") if value is None else value
    except ValueError as error:
        raise InputError(f'"{given}" {error}') from None
    if not 0 <= value <= 1e12:
        raise InputError(f'"{given}" must be a time of 0 or more.')
    return value
