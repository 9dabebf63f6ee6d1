"""What an earlier plan bought, and this one must keep."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import Problem, with_standing, with_stations
from haulwatt.scenarios.plan import Station, Truck
from haulwatt.scenarios.scenario import Scenario


class Kept(NamedTuple):
    stations: Sequence[Station] | None = None
    fleet: Sequence[Truck] | None = None
    exactly: bool = True  # otherwise more may be added

    def piles(self, scenario: Scenario) -> NDArray[np.int32]:
        given = {station.site: station.piles for station in self.stations or ()}
        sites = scenario.charging.sites
        return np.array(
            [max(given.get(site, 0), scenario.site(site).built) for site in sites], np.int32
        )

    def applied_to(self, scenario: Scenario, problem: Problem) -> Problem:
        """Make the kept stations stand and be paid for, and put as many trucks of each type to
        work."""
        if self.stations is not None:
            problem = (with_stations if self.exactly else with_standing)(
                problem, self.piles(scenario)
            )
        if self.fleet and len(problem.terms.kinds):
            kinds = problem.terms.kinds.copy()
            owned = [scenario.truck_types.index(scenario.truck_type(t.type)) for t in self.fleet]
            kinds["least"] = [owned.count(number) for number in kinds["type"]]
            problem = problem._replace(terms=problem.terms._replace(kinds=kinds))
        return problem


NOTHING_KEPT = Kept()
