"""How much slack of each kind to ask for next. Each kind is bisected by its own requirements."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from haulwatt.opt.robust.hardening import Margins
from haulwatt.opt.robust.slack import Slack
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.trips import loaded_trips
from haulwatt.sim.days import Weather
from haulwatt.validation.stress.requirements import Requirement

HELPS = {
    "energy": ("flat", "reserve", "lost", "short_start"),
    "time": ("deadline", "lateness", "cost"),
    "waiting": ("truck_wait", "wait", "longest_wait"),
}
BAD_DAY = 2.0  # standard deviations of consumption, for the first guess
LEAST_HELD_BACK = 0.05  # of the battery, for the first guess
PRICE_STEP = 4.0  # by which the price of waiting rises with each unit of caution
WAITING_BLUR = 1.2  # the multiple of the blur at which waits are estimated


@dataclass
class Bisection:
    """Looks for the least value that is enough, from 0 up."""

    value: float = 0.0
    too_little: float = 0.0
    enough: float = math.inf

    def note(self, was_enough: bool) -> None:
        if was_enough:
            self.enough = self.value
            self.too_little = min(self.too_little, self.value)
        else:
            self.too_little = self.value
            if self.enough <= self.value:  # searches differ, so what was enough once may not be
                self.enough = 1.2 * self.value or math.inf

    def step(self, last: bool) -> None:
        if math.isinf(self.enough):
            self.value = 2 * self.value or 1.0
        else:
            self.value = self.enough if last else (self.too_little + self.enough) / 2


class Cautions:
    def __init__(
        self, scenario: Scenario, weather: Weather, margins: Margins, require: Sequence[Requirement]
    ) -> None:
        self.require, self.kinds = require, {kind: Bisection() for kind in HELPS}
        bad_day = (1 + weather.extra_consumption) * math.exp(BAD_DAY * weather.consumption_sd)
        self.range = min((1 - weather.battery_loss) / bad_day, 1 - LEAST_HELD_BACK)
        trip = fmean(trip.time for trip in loaded_trips(scenario) if trip.time < math.inf)
        self.spread = math.hypot(margins.delay_sd, margins.drive_sd * trip) + max(margins.delay, 0)
        self.spread = self.spread or LEAST_HELD_BACK * trip
        costs = scenario.costs
        piles = [scenario.site(site).pile for site in scenario.charging.sites] or [0.0]
        pile = fmean(piles) / (len(scenario.shifts) or 1) / (trip or 1.0)
        self.price = max(costs.queueing, costs.travel + costs.driver, pile) or 1.0

    def note(self, passes: Sequence[bool]) -> None:
        """Take note of which requirements the plan with the last slack met."""
        for kind, bisection in self.kinds.items():
            own = zip(self.require, passes, strict=True)
            bisection.note(all(met for wanted, met in own if wanted.name in HELPS[kind]))

    def note_no_plan(self) -> None:
        """Ask for less next time, since no plan had that much slack."""
        for bisection in self.kinds.values():
            bisection.note(was_enough=True)

    def next_slack(self, last: bool) -> Slack:
        for bisection in self.kinds.values():
            bisection.step(last)
        energy, time, waiting = (self.kinds[kind].value for kind in HELPS)
        return Slack(
            energy=1 - self.range**energy,
            time=time * self.spread,
            caution=time or (WAITING_BLUR if waiting else 0.0),
            waiting=self.price * (PRICE_STEP**waiting - 1),
        )
