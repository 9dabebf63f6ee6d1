"""The cheapest schedule for one depot, by the programs of `night_program.py`.

The power that a truck accepts depends on its charge, which is not linear. So the times at which it
passes from band to band are read off a program that ignores the bands' order, and then held fixed.
"""

from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate

import numpy as np

from haulwatt.opt.filling import NOISE, Band
from haulwatt.opt.period.night_needs import Need, Night, Steps, fits_at_slowest
from haulwatt.opt.period.night_program import Lot, Program, UnsolvedError

BATCH = 400  # trucks, about, whose nights are evened out in one program


def cheapest_schedule(
    nights: Sequence[Night], grid: float, demand: float
) -> list[list[Steps]] | None:
    """Per night and truck. None if the solver fails."""
    lots = [_in_any_order(night) for night in nights]
    try:
        program = Program(nights, lots)
        power = program.cheapest(grid, demand)
        if any(len(need.bands) > 1 for night in nights for need in night.needs):
            lots = list(map(_in_order, nights, program.steps(power)))
            program = Program(nights, lots)
            power = program.cheapest(grid, demand)
            over = np.flatnonzero(program.peaks(power) > grid * (1 + 10 * NOISE)).tolist()
            if mended := [k for k in over if fits_at_slowest(nights[k].needs, nights[k].morning)]:
                for number in mended:
                    lots[number] = _at_slowest(nights[number])
                program = Program(nights, lots)
                power = program.cheapest(grid, demand)
    except UnsolvedError:
        return None
    limit = min(grid, float(program.peaks(power).max())) if demand else grid
    steps, batch = [], program.trucks[:-1] // BATCH
    for number in np.unique(batch):
        first, last = np.searchsorted(batch, [number, number + 1])
        part = Program(nights[first:last], lots[first:last])
        own = power[batch[program.slots["night"][program.cells["slot"]]] == number]
        with suppress(UnsolvedError):
            own = part.evened(own, limit)
        steps += part.steps(own)
    return steps


def _in_any_order(night: Night) -> list[Lot]:
    return [
        Lot(truck, need.start, night.morning, *band)
        for truck, need in enumerate(night.needs)
        for band in need.bands
    ]


def _at_slowest(night: Night) -> list[Lot]:
    return [
        Lot(truck, need.start, night.morning, need.energy, need.slowest)
        for truck, need in enumerate(night.needs)
    ]


def _in_order(night: Night, wished: Sequence[Steps]) -> list[Lot]:
    lots = []
    for truck, (need, steps) in enumerate(zip(night.needs, wished, strict=True)):
        start, left = need.start, need.duration
        ends = [*_crossings(need, steps), night.morning]
        for band, wish in zip(need.bands, ends, strict=True):
            least = band.energy / band.power
            left -= least
            end = min(max(wish, start + least), night.morning - max(left, 0.0))
            end = night.morning if band is need.bands[-1] else end
            lots.append(Lot(truck, start, end, *band))
            start = end
    return lots


def _crossings(need: Need, steps: Steps) -> list[float]:
    """When each band but the last ends, if each step's energy is taken in the bands' order."""
    tops = list(accumulate(band.energy for band in need.bands))
    times: list[float] = []
    level = 0.0
    for start, end, power in steps:
        after = level + power * (end - start)
        parts = [
            Band(max(min(after, top) - max(level, top - band.energy), 0.0), band.power)
            for top, band in zip(tops, need.bands, strict=True)
        ]
        if after > level and len(times) < len(tops) - 1 and tops[len(times)] <= after:
            passed = np.cumsum(_spread(parts, end - start))
            ended = [k for k in range(len(times), len(tops) - 1) if tops[k] <= after]
            times += [start + float(passed[k]) for k in ended]
        level = after
    return times + [steps[-1][1]] * (len(tops) - 1 - len(times))


def _spread(parts: Sequence[Band], span: float) -> list[float]:
    """The time for each part that keeps the highest power lowest."""
    times, energy, left = [0.0] * len(parts), sum(part.energy for part in parts), span
    for k in sorted(range(len(parts)), key=lambda k: parts[k].power):
        if (own := parts[k].energy) > 0:
            times[k] = max(own / parts[k].power, left * own / max(energy, own))
            energy, left = energy - own, left - times[k]
    return [time * span / (sum(times) or 1.0) for time in times]
