"""What the trucks at a depot need in one night, and a valid schedule that takes no solver."""

from collections.abc import Sequence
from itertools import pairwise
from math import fsum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.night_filling import NOISE, Band

Floats = NDArray[np.float64]
Steps = list[tuple[float, float, float]]  # of one truck: from, until, power


class Need(NamedTuple):
    """A truck's return, and the bands of its curve that it has yet to charge through."""

    start: float
    bands: tuple[Band, ...]

    @property
    def energy(self) -> float:
        return fsum(band.energy for band in self.bands)

    @property
    def duration(self) -> float:
        """Return how long the charge takes at full power."""
        return fsum(band.energy / band.power for band in self.bands)

    @property
    def slowest(self) -> float:
        return min(band.power for band in self.bands)

    @property
    def fastest(self) -> float:
        return max(band.power for band in self.bands)


class Night(NamedTuple):
    needs: tuple[Need, ...]
    morning: float


def within(need: Need, morning: float) -> Need:
    """Cut off what no longer fits into the night, which for valid routes is only rounding."""
    bands, left = [], morning - need.start
    for energy, power in need.bands:
        if left > 0:
            bands.append(Band(min(energy, power * left), power))
        left -= energy / power
    return Need(need.start, tuple(bands))


def least_grid(needs: Sequence[Need], morning: float) -> float:
    """Return the lowest limit on which all can fill, each at no more than its slowest band's power.

    What trucks cannot have charged before some truck's return, the grid must give after it.
    """
    start, energy, power = np.array([(n.start, n.energy, n.slowest) for n in needs]).T
    left = np.maximum(energy - power * np.maximum(start[:, None] - start, 0.0), 0.0)
    return float((left.sum(axis=1) / (morning - start)).max())


def fits_at_slowest(needs: Sequence[Need], morning: float) -> bool:
    return all(n.energy * (1 - 10 * NOISE) <= n.slowest * (morning - n.start) for n in needs)


def plain_schedule(night: Night, grid: float) -> list[Steps]:
    """Schedule each truck as early as the limits allow, whatever it costs."""
    needs = night.needs
    if sum(need.fastest for need in needs) > grid and fits_at_slowest(needs, night.morning):
        return _neediest_first(night, max(grid, least_grid(needs, night.morning)))
    return [_at_full_power(need, night.morning) for need in needs]


def _at_full_power(need: Need, morning: float) -> Steps:
    steps, time = [], need.start
    for energy, power in need.bands:
        steps.append((time, time := min(time + energy / power, morning), power))
    return steps


def _neediest_first(night: Night, grid: float) -> list[Steps]:
    """Share the grid from each return to the next, serving first the trucks that need longest."""
    start, energy, power = np.array([(n.start, n.energy, n.slowest) for n in night.needs]).T
    left, steps = energy / power, [Steps() for _ in start]
    for begin, end in pairwise(np.unique([*start, night.morning]).tolist()):
        room = (end - begin) * (start <= begin)
        levels = np.unique(np.maximum([*left, *(left - room), 0.0], 0.0))[::-1]
        given = np.clip(left - levels[:, None], 0.0, room) @ power
        spent = np.clip(left - np.interp(grid * (end - begin), given, levels), 0.0, room)
        left -= spent
        for truck in np.flatnonzero(spent):
            steps[truck].append((begin, end, float(power[truck] * spent[truck] / (end - begin))))
    return steps
