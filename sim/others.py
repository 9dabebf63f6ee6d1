"""Other people's trucks at a public site: their mean wait, and on a sampled day their visits."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from haulwatt.scenarios.errors import InputError

DRAWN_AT_ONCE = 64
MOST_OTHERS = 1_000_000  # at one site on one day; more can only come from a slip in a unit


class Crowd(NamedTuple):
    """Trucks that come at random and stay for an exponential time: an M/M/c queue."""

    piles: int
    busy: float  # the share of the time that they hold each pile
    stay: float  # the mean

    def chances(self) -> list[float]:
        """Return the steady chance that 0, 1, ... piles are taken. The last is that of a wait."""
        offered = self.piles * self.busy
        logs = [n * math.log(offered) - math.lgamma(n + 1) for n in range(self.piles + 1)]
        logs[-1] -= math.log(1 - self.busy)  # with any number in the queue
        weights = np.exp(np.subtract(logs, max(logs)))
        return list((weights / weights.sum()).tolist())

    def mean_wait(self) -> float:
        """Return Erlang C's mean wait."""
        return self.chances()[-1] * self.stay / (self.piles * (1 - self.busy))

    def visits(self, rng: np.random.Generator) -> Iterator[tuple[float, float]]:
        """Yield each truck's time after the one before, and its stay.

        The first are there already, as many as the steady state has. An exponential stay has no
        memory, so what is left of one is drawn like a whole one.
        """
        present = int(rng.choice(self.piles + 1, p=self.chances()))
        if present == self.piles:
            present += int(rng.geometric(1 - self.busy)) - 1
        stays = rng.exponential(self.stay, min(present, MOST_OTHERS)).tolist()
        yield from ((0.0, stay) for stay in stays)
        means = (self.stay / (self.piles * self.busy), self.stay)
        for _ in range((MOST_OTHERS - present) // DRAWN_AT_ONCE):
            yield from rng.exponential(means, (DRAWN_AT_ONCE, 2)).tolist()
        raise InputError(
            f"Over {MOST_OTHERS:,} other trucks would come to one site in a day. Check the unit of "
            "charging.others_stay, and the site's busy."
        )
