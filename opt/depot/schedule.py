"""The cheapest schedule for one depot, by the programs of `program.py`.

The power that a truck accepts depends on its charge, which is not linear. So the times at which it
passes from band to band are read off a program that ignores the bands' order, and then held fixed.
Each further round lets the bands overlap around those times, by less and less, and reads them anew.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import accumulate, pairwise, repeat
from math import inf
from typing import NamedTuple

import numpy as np

from haulwatt.opt.depot.meter import Meter
from haulwatt.opt.depot.needs import Floats, Need, Night, Steps, fits_at_slowest
from haulwatt.opt.depot.program import Lot, Program, UnsolvedError
from haulwatt.opt.model.night_filling import NOISE, Band

BATCH = 400  # trucks, about, whose nights are evened out in one program
OVERLAPS = (240.0, 120.0, 60.0, 30.0, 15.0, 5.0)  # minutes by which a crossing may move, per round
CLOSE = 1e-3  # to the lower bound, where the rounds end


class Solved(NamedTuple):
    """One night of a program's solution."""

    lots: list[Lot]
    power: Floats  # per cell
    steps: list[Steps]
    bill: float
    peak: float
    overloaded: bool


def cheapest_schedule(nights: Sequence[Night], meter: Meter) -> list[list[Steps]] | None:
    """Return the cheapest draws per night and truck, or None if the solver fails."""

    def solve(lots: Iterable[list[Lot]]) -> list[Solved]:
        return _solved(nights, list(lots), meter)

    demand = float(meter.demand.sum())
    try:
        best = solve(map(in_any_order, nights))
        if any(len(need.bands) > 1 for night in nights for need in night.needs):
            best = _by_bands(nights, best, solve, demand)
    except UnsolvedError:
        return None
    limit = max(night.peak for night in best) if demand else inf
    if demand and (meter.interval or len(meter.months) > 1):
        limit = -inf  # no one figure says which power is paid for, so none may rise
    batch = np.cumsum([len(night.needs) for night in nights]) // BATCH
    steps = []
    for first, last in pairwise([*np.unique(batch, return_index=True)[1].tolist(), len(nights)]):
        program = Program(nights[first:last], [night.lots for night in best[first:last]], meter)
        power = np.concatenate([night.power for night in best[first:last]])
        with suppress(UnsolvedError):
            power = program.evened(power, limit)
        steps += program.steps(power)
    return steps


def _solved(nights: Sequence[Night], lots: list[list[Lot]], meter: Meter) -> list[Solved]:
    program = Program(nights, lots, meter)
    power = program.cheapest()
    parts = (program.by_night(power), program.steps(power), program.bills(power))
    return list(map(Solved, lots, *parts, program.peaks(power), program.overloaded(power)))


def _by_bands(
    nights: Sequence[Night],
    wished: list[Solved],
    solve: Callable[[Iterable[list[Lot]]], list[Solved]],
    demand: float,
) -> list[Solved]:
    def ordered(solved: list[Solved]) -> list[list[Lot]]:
        return [_in_order(night, own.steps) for night, own in zip(nights, solved, strict=True)]

    best = solve(ordered(wished))
    if any(own.overloaded for own in best):
        best = solve(
            _at_slowest(night)
            if own.overloaded and fits_at_slowest(night.needs, night.morning)
            else own.lots
            for night, own in zip(nights, best, strict=True)
        )
    least = _cost(wished, demand)
    with suppress(UnsolvedError):
        for overlap in OVERLAPS:
            if _cost(best, demand) <= least + CLOSE * abs(least):
                break
            loose = solve(map(_overlapping, nights, ordered(best), repeat(overlap)))
            best = _better(best, solve(ordered(loose)), demand)
    return best


def _cost(nights: Sequence[Solved], demand: float) -> float:
    return sum(night.bill for night in nights) + demand * max(night.peak for night in nights)


def _better(old: list[Solved], new: list[Solved], demand: float) -> list[Solved]:
    """Return the cheapest mix of the two, night by night, under the peak of either."""
    mixes = [old]
    for solved in (old, new):
        cap = max(night.peak for night in solved) * (1 + NOISE) if demand else inf
        mixes.append(
            [
                b if _fits(b, cap) and (not _fits(a, cap) or b.bill < a.bill) else a
                for a, b in zip(old, new, strict=True)
            ]
        )
    return min(mixes, key=lambda mix: _cost(mix, demand))


def _fits(night: Solved, cap: float) -> bool:
    return night.peak <= cap and not night.overloaded


def _overlapping(night: Night, lots: list[Lot], overlap: float) -> list[Lot]:
    return [
        lot._replace(
            start=max(lot.start - overlap, night.needs[lot.truck].start),
            end=min(lot.end + overlap, night.morning),
        )
        for lot in lots
    ]


def in_any_order(night: Night) -> list[Lot]:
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
    """Return when each band but the last ends, if each step's energy is taken in the bands'
    order."""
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
    """Return the time for each part that keeps the highest power lowest."""
    times, energy, left = [0.0] * len(parts), sum(part.energy for part in parts), span
    for k in sorted(range(len(parts)), key=lambda k: parts[k].power):
        if (own := parts[k].energy) > 0:
            times[k] = max(own / parts[k].power, left * own / max(energy, own))
            energy, left = energy - own, left - times[k]
    return [time * span / (sum(times) or 1.0) for time in times]
