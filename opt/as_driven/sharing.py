"""The rounds shared out anew among the vehicles, each at its own time.

A greedy rule deals the rounds in order of time, to electric trucks first while their batteries
allow. It is tried for each electric type and several sizes of electric fleet, and the deal with the
lowest estimate is then planned as driven.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from haulwatt.opt.as_driven.log import fullest_starts, read_log, rounds_by_vehicle, use_of
from haulwatt.opt.as_driven.weeks import usual_price
from haulwatt.scenarios.scenario import Scenario, Task, TruckType

ELECTRIC_SHARES = (1.0, 0.75, 0.5, 0.25)  # of the fewest vehicles that can drive the rounds
SAME_TIME = 1e-6
RECENT = 10  # rounds, whose energy a truck must be able to take on before the period repeats


@dataclass
class Hand:
    """The rounds that one vehicle has been dealt. Its charge is that above the reserve."""

    kind: TruckType | None  # None for one that burns fuel
    rounds: list[Task] = field(default_factory=list)
    back: float = 0.0
    charge: float = math.inf

    def left_after(self, task: Task, rate: float, horizon: float) -> float:
        """Return its charge after that round, which is negative if it cannot take it."""
        end, first = task.start + (task.duration or 0.0), (self.rounds or [task])[0]
        if task.start < self.back - SAME_TIME or end > first.start + horizon + SAME_TIME:
            return -1.0
        if self.kind is None:
            return 0.0
        usable, use = self.kind.battery - self.kind.reserve, use_of(self.kind)
        left = min(self.charge + rate * max(task.start - self.back, 0.0), usable)
        left -= use * (task.distance or 0.0)
        driven = use * sum(own.distance or 0.0 for own in (*self.rounds[-RECENT:], task))
        refills = left + rate * (first.start + horizon - end) >= min(usable, left + driven)
        return left if refills and self.kind.carries(task) else -1.0


def shared_out(scenario: Scenario) -> Scenario | None:
    """Return the scenario with the rounds dealt anew, or None if no deal looks cheaper."""
    best, least = None, _estimate(scenario)
    for deal in _deals(scenario):
        if (estimate := _estimate(deal)) < least:
            best, least = deal, estimate
    return best


def _deals(scenario: Scenario) -> Iterator[Scenario]:
    names, rounds = defaultdict(list), defaultdict[str, list[Task]](list)
    for name, own in rounds_by_vehicle(scenario).items():
        names[own[0].pickup].append(name)
        rounds[own[0].pickup] += own
    for own in rounds.values():
        own.sort(key=lambda task: (task.start, -(task.distance or 0.0)))
    fewest = {depot: len(_deal(scenario, own, None, 0)) for depot, own in rounds.items()}
    electric = [kind for kind in scenario.truck_types if kind.is_electric]
    tries = [(kind, share) for kind in electric for share in (math.inf, *ELECTRIC_SHARES)]
    for kind, share in [(None, 0.0), *tries]:
        hands = {d: _deal(scenario, own, kind, share * fewest[d]) for d, own in rounds.items()}
        if all(len(hands[depot]) <= len(names[depot]) for depot in hands):
            driver = {
                task.id: name
                for depot in hands
                for name, hand in zip(names[depot], hands[depot], strict=False)
                for task in hand.rounds
            }
            yield replace(
                scenario, tasks=tuple(replace(t, vehicle=driver[t.id]) for t in scenario.tasks)
            )


def _deal(
    scenario: Scenario, rounds: Sequence[Task], kind: TruckType | None, most: float
) -> list[Hand]:
    """Deal one depot's rounds, with at `most` so many trucks of that electric type."""
    rate, horizon = scenario.depot(rounds[0].pickup).rate, scenario.metered[1]
    electric: list[Hand] = []
    burning: list[Hand] = []
    for task in rounds:
        offers = [(hand.left_after(task, rate, horizon), hand) for hand in electric]
        left, hand = max(offers, key=lambda offer: offer[0], default=(-1.0, Hand(None)))
        if left < 0 and kind and len(electric) < most:
            hand = Hand(kind)
            if (left := hand.left_after(task, rate, horizon)) >= 0:
                electric.append(hand)
        if left < 0:
            hand = next(
                (own for own in burning if own.left_after(task, rate, horizon) >= 0), Hand(None)
            )
            if not hand.rounds:
                burning.append(hand)
        hand.rounds.append(task)
        hand.back, hand.charge = task.start + (task.duration or 0.0), left
    return electric + burning


def _estimate(scenario: Scenario) -> float:
    """Return the cost if each vehicle had the yard to itself, and a pile."""
    log = read_log(scenario)
    piles = np.array([meter.terms.pile for meter in log.meters])[log.depot]
    cost = (
        log.cost
        + usual_price(log) * log.distance[:, None] * log.use
        + piles[:, None] * log.electric
    )
    return float(np.where(fullest_starts(log, cautious=True) >= 0, cost, np.inf).min(axis=1).sum())
