"""What an earlier plan bought, and this one must keep."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import Problem, with_standing, with_stations
from haulwatt.opt.model.start import Start
from haulwatt.scenarios.plan import Station, Truck
from haulwatt.scenarios.scenario import Scenario


class Kept(NamedTuple):
    stations: Sequence[Station] | None = None
    fleet: Sequence[Truck] | None = None
    exactly: bool = True  # otherwise more may be added
    start: Start | None = None

    def piles(self, scenario: Scenario) -> NDArray[np.int32]:
        given = {station.site: station.piles for station in self.stations or ()}
        sites = scenario.charging.sites
        return np.array(
            [max(given.get(site, 0), scenario.site(site).built) for site in sites], np.int32
        )

    def possible_sites(self, scenario: Scenario) -> list[str]:
        """Return the sites at which some plan may have a station."""
        charging, sites = scenario.charging, scenario.charging.sites
        fixed = self.stations is not None and self.exactly
        may_build = not fixed and 0 not in (charging.max_stations, charging.max_piles)
        return [
            site
            for site, piles in zip(sites, self.piles(scenario), strict=True)
            if piles or (may_build and scenario.site(site).max_piles != 0)
        ]

    def applied_to(self, scenario: Scenario, problem: Problem) -> Problem:
        """Make the kept stations stand and be paid for, and the kept trucks the ones to use."""
        if self.stations is not None:
            problem = (with_stations if self.exactly else with_standing)(
                problem, self.piles(scenario)
            )
        if self.fleet is not None and self.exactly:
            return _on_fleet(scenario, problem, self.fleet)
        if self.fleet and len(problem.terms.kinds):
            kinds = problem.terms.kinds.copy()
            owned = [scenario.truck_types.index(scenario.truck_type(t.type)) for t in self.fleet]
            kinds["least"] = [owned.count(number) for number in kinds["type"]]
            problem = problem._replace(terms=problem.terms._replace(kinds=kinds))
        return problem


NOTHING_KEPT = Kept()


def _on_fleet(scenario: Scenario, problem: Problem, fleet: Sequence[Truck]) -> Problem:
    """Allow only these trucks, each at its depot. One that gets no task is not bought."""
    terms, owned = problem.terms, [(t.depot, scenario.truck_type(t.type)) for t in fleet]
    kinds = [scenario.truck_types[k] for k in terms.kinds["type"]] or scenario.truck_types
    counts = [owned.count((depot, kind)) for depot in scenario.fleet.depots for kind in kinds]
    terms = terms._replace(
        max_trucks=len(fleet) if terms.max_tasks else 0,
        max_outlay=terms.max_outlay - sum(kind.purchase for _, kind in owned),
        outsourcing=True,  # the carrier's moves find a truck for a task that has none
    )
    modes = {"fixed_fleet": True, "fleet": np.array(counts, np.int32)}
    return problem._replace(terms=terms).with_modes(**modes)
