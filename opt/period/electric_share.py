"""The electric share is one rule for all the days. Each day is given its part to aim at."""

from collections.abc import Mapping
from typing import NamedTuple

from haulwatt.opt.model.truck_types import JUST_ENOUGH
from haulwatt.opt.period.day import Aim
from haulwatt.opt.period.jobs import Routed
from haulwatt.opt.search import tuning
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.trips import loaded_distances


class Quota(NamedTuple):
    needed: float  # loaded distance by electric trucks
    distances: Mapping[int, float]  # that each day could give, times the days that it stands for
    urgency: float = 1.0  # grows while the rule is missed

    @property
    def share(self) -> float:
        return self.needed / (sum(self.distances.values()) or 1.0)

    @property
    def even_aim(self) -> Aim:
        return Aim(self.share, self.urgency)

    def lacking(self, routes: Mapping[int, Routed]) -> float:
        """Return the electric work that is still lacking, which is negative for a surplus."""
        return self.needed - sum(
            part * routes[day].electric for day, part in self.distances.items()
        )

    def aims(self, routes: Mapping[int, Routed]) -> dict[int, Aim]:
        """Return each day's aim: what it did, moved evenly towards what is needed and a little
        more."""
        if not self.needed:
            return dict.fromkeys(routes, Aim(0.0))
        lacking = self.lacking(routes) / (sum(self.distances.values()) or 1.0)
        move = lacking * (tuning.DEFICIT_COVERED if lacking > 0 else tuning.SURPLUS_SPENT)
        return {
            day: Aim(min(routed.electric + move, 1.0), self.urgency)
            for day, routed in routes.items()
        }

    def on_sample(self, weights: Mapping[int, float]) -> "Quota":
        distances = {day: weight * self.distances[day] for day, weight in weights.items()}
        return Quota(self.share * sum(distances.values()), distances, self.urgency)


NO_QUOTA = Quota(0.0, {})


def electric_distance_needed(scenario: Scenario) -> float:
    if not scenario.rules.min_electric_share:
        return 0.0
    return scenario.rules.min_electric_share * sum(loaded_distances(scenario)) * (1 - JUST_ENOUGH)
