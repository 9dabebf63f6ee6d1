"""A long log, in parts of a week or so, so that time and memory grow only as the log does.

The types are chosen on a sample of the parts. The draws are then scheduled part by part, each with
a look at the next day. The bound lets each part choose types, piles and peaks of its own, at its
share of their cost, and buy and sell the charge in the batteries at its ends. Any plan for the
period gives every part a solution, and their costs add up to at most the plan's.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from haulwatt.opt.as_driven.asking import Asker
from haulwatt.opt.as_driven.log import Log, between, most_gained
from haulwatt.opt.as_driven.program import Answer, Ends, Question
from haulwatt.opt.as_driven.schedule import Schedule
from haulwatt.opt.depot.needs import Floats
from haulwatt.scenarios.units import DAY

PART_CELLS, SAMPLED_PARTS = 12_000, 2
CHOOSING_SHARE, CHOOSING_GAP = 0.3, 5e-3
AFTERWARDS = 4e-4  # seconds for each spell, to write and replay the plan
USUAL_HOURS = 0.3  # the share of hours that are cheap enough to charge in, for a first guess
Span = tuple[float, float]


def plan_by_weeks(asker: Asker, possible: Any, starts: Floats, cells: int) -> None:
    """`starts` are the fullest charges at time 0, and negative for a type that cannot be used."""
    log, effort = asker.log, asker.effort
    effort.reserve += min(AFTERWARDS * len(log.spells), 0.2 * effort.left)
    parts, worth = _parts(log, cells), usual_price(log)
    sample = [parts[(2 * k + 1) * len(parts) // (2 * SAMPLED_PARTS)] for k in range(SAMPLED_PARTS)]
    if (starts >= 0).any(axis=1).all():
        question = _on_parts(log, list(dict.fromkeys(sample)), starts >= 0, worth)
        question = question._replace(plugged=np.ones(log.stops, bool))
        with effort.part(CHOOSING_SHARE):
            guess, _ = asker.ask(question._replace(whole=False))
            chosen = asker.ask(question, CHOOSING_GAP, guess)[0] or guess
        if chosen:
            asker.offer(Rolling(asker, chosen.kinds, starts, worth).through(parts))
    if asker.best and len(draws := asker.best.draws):
        drawn = float(draws["power"] @ (draws["end"] - draws["start"]))
        worth = max((asker.best.energy + asker.best.demand) / drawn, 0.0)
    bounds = []
    for part in parts:
        question = _on_parts(log, [part], possible, worth)._replace(relaxed=True, whole=False)
        bounds.append(asker.ask(question)[1])
        if math.isinf(bounds[-1]):
            return asker.prove(bounds[-1])
    return asker.prove(math.fsum(bounds))


def _parts(log: Log, cells: int) -> list[Span]:
    days = max(math.floor(PART_CELLS / cells * log.horizon / DAY), 1)
    days = 7 * round(days / 7) if days >= 5 else days
    edges = np.arange(0.0, log.horizon - days * DAY / 2, days * DAY).tolist() or [0.0]
    return list(pairwise([*edges, log.horizon]))


def usual_price(log: Log) -> float:
    """Guess what energy will cost, with its share of the demand charge."""
    meter = log.meters[int(np.bincount(log.depot).argmax())]
    slots = meter.slots(np.append(np.arange(0.0, log.horizon, 60.0), log.horizon))
    peak = meter.demand.sum() / (USUAL_HOURS * log.horizon)
    return max(float(np.quantile(slots["price"], USUAL_HOURS) + peak), 0.0)


def _on_parts(log: Log, parts: Sequence[Span], allowed: Any, worth: float) -> Question:
    """Ask about those parts alone, at their share of every cost.

    A vehicle that drives less in them than usual is charged for the energy that it lacks, and one
    that drives more is refunded. Over all parts that comes to nothing, and it makes them agree.
    """
    pieces = [between(log.spells, part, log.horizon) for part in parts]
    for number, piece in enumerate(pieces):
        piece["chain"] += number * len(log.distance)
    spells, share = np.concatenate(pieces), sum(end - start for start, end in parts) / log.horizon
    lacking = share * log.distance - np.bincount(
        spells["vehicle"], spells["distance"], len(allowed)
    )
    cost = share * log.cost + worth * lacking[:, None] * log.use
    months = _months(log)
    covered = sum(np.diff(months.clip(*part)) for part in parts) / np.diff(months)
    if len(parts) > 1:  # the sampled months stand for all
        covered = covered * share / np.average(covered, weights=np.diff(months))
    return Question(spells, allowed, cost, ends=Ends(worth, share, covered))


def _months(log: Log) -> Floats:
    return np.array([0.0, *log.meters[0].months[1:], log.horizon])


class Rolling:
    """Schedules given types. Where the grid cannot serve them all, some go back to fuel."""

    def __init__(self, asker: Asker, kinds: Any, starts: Floats, worth: float) -> None:
        self.asker, self.log, self.kinds, self.worth = asker, asker.log, kinds, worth
        self.burning = (starts >= 0) & ~self.log.electric
        self.fullest = starts[np.arange(len(kinds)), kinds]
        self.peaks = np.zeros((len(self.log.meters), len(self.log.meters[0].months)))

    def through(self, parts: Sequence[Span]) -> Schedule | None:
        log, draws = self.log, []
        ahead = [min(end + DAY, log.horizon) for _, end in parts]
        first, opening = (np.zeros(len(self.kinds)), self.fullest), None
        needed = self._needed(ahead, self.fullest)
        for (start, end), until in zip(parts, ahead, strict=True):
            found = self._schedule([start, end, until], first, needed[until])
            if found is None:
                return None
            if opening is None:
                opening = _charges_at(found, start, len(self.kinds))
                needed = self._needed(ahead, opening)
            self.kinds, self.peaks = found.kinds, found.peaks
            draws.append(found.draws[found.draws["start"] < end])
            first = (charges := _charges_at(found, end, len(self.kinds)), charges)
        return Schedule.of(log, self.kinds, np.concatenate(draws))

    def _schedule(
        self, times: list[float], first: tuple[Floats, Floats], last: Floats
    ) -> Answer | None:
        log, start, months = self.log, times[0], _months(self.log)
        # A higher peak also serves the rest of its month, so this part pays only its share.
        left = np.diff(months.clip(start, None))
        shares = np.diff(months.clip(start, times[-1])) / np.maximum(left, 1.0)
        ends = Ends(self.worth, 0.0, shares, self.peaks, first, last)
        kept = np.arange(len(log.use)) == self.kinds[:, None]
        spells, everywhere = (
            between(log.spells, sorted(set(times)), log.horizon),
            np.ones(log.stops, bool),
        )
        question = Question(
            spells, kept, np.zeros(kept.shape), everywhere, ends=ends, with_limits=False, early=True
        )
        found, bound = self.asker.ask(question)
        if found or bound < math.inf:
            return found
        regret = np.where(kept, 0.0, log.cost + log.cost.max())
        question = question._replace(allowed=kept | self.burning, cost=regret)
        return self.asker.ask(question, CHOOSING_GAP)[0]

    def _needed(self, times: Sequence[float], closing: Floats) -> dict[float, Floats]:
        """Return the least charges at those times from which each truck can close the period."""
        log, needed, level = self.log, {self.log.horizon: closing}, closing.copy()
        for start, end in reversed(list(pairwise(sorted({*times, log.horizon})))):
            spells = between(log.spells, [start, end], log.horizon)
            kinds = self.kinds[spells["vehicle"]]
            gains = np.zeros(len(spells))
            for kind in np.unique(kinds[log.electric[kinds]]).tolist():
                gains[kinds == kind] = most_gained(log, spells[kinds == kind], log.slowest[kind])
            changes = gains - log.use[kinds] * spells["distance"]
            for vehicle, change in zip(spells["vehicle"][::-1], changes[::-1], strict=True):
                level[vehicle] = max(level[vehicle] - change, 0.0)
            needed[start] = np.minimum(level, log.usable[self.kinds])
        return needed


def _charges_at(found: Answer, time: float, vehicles: int) -> Floats:
    charges, spells = np.zeros(vehicles), found.spells
    later = np.flatnonzero(spells["start"] >= time)[::-1]
    charges[spells["vehicle"][later]] = found.charges[later]  # the earliest is written last
    return charges
