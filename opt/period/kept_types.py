"""The type of each truck whose routes are kept. It is one for all days, so it is chosen first.

Each route is priced for each type, with its best charges and no queues. Stations are added while
that lowers the sum, and the search proper chooses them again for the types that result.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import eye, kron

from haulwatt.opt.model.formulation import build_problem
from haulwatt.opt.model.kept import Kept
from haulwatt.opt.model.solution import make_route, make_solution
from haulwatt.opt.model.start import Started, kept_routes
from haulwatt.opt.model.truck_types import in_order
from haulwatt.opt.period.day import one_day
from haulwatt.opt.period.design.space import Design, DesignSpace
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.search.annealer import compile_search, replayer
from haulwatt.opt.search.stages.congestion import without_queues
from haulwatt.scenarios.paths import Floats
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.trips import loaded_distances

CHOOSING_SHARE = 0.25  # of the time
MOST_LAYOUTS = 300
FAILING = 1e3  # a route that fails counts as this many times all the valid ones together


def design_space(scenario: Scenario, kept: Kept, effort: Effort) -> DesignSpace:
    """Return the designs to choose from, once the kept routes' types are settled."""
    routes = kept_routes(scenario)
    if len(scenario.truck_types) > 1 and not all(route.keeps_type for route in routes):
        assert isinstance(scenario, Started)
        types = TypeChoice(scenario, kept, effort).choose()
        settled = tuple(
            route._replace(type=types[route.truck], keeps_type=True) if route.kept else route
            for route in scenario.start.routes
        )
        scenario = replace(scenario, start=scenario.start._replace(routes=settled))
    return DesignSpace(scenario, kept)


class TypeChoice:
    def __init__(self, scenario: Started, kept: Kept, effort: Effort) -> None:
        self.scenario, self.effort, self.kinds = scenario, effort, in_order(scenario)
        self.space = DesignSpace(scenario, kept)
        self.trucks = list(dict.fromkeys(route.truck for route in kept_routes(scenario)))
        days = (one_day(scenario, shift) for shift in scenario.shifts)
        self.days = [(day, without_queues(build_problem(day))) for day in days if kept_routes(day)]
        compile_search(self.days[0][1], effort)
        depots = {route.truck: route.depot for route in kept_routes(scenario)}
        at = [[self.space.groups.index((depots[t], k)) for k in self.kinds] for t in self.trucks]
        self.prices = (self.space.prices + self.space.night_piles)[at]
        self.outlays = self.space.outlays[at]

    def choose(self) -> dict[str, str]:
        space, tried = self.space, 0
        least = space.least._replace(fleet=(0,) * len(space.groups))
        given = {station.site for station in self.scenario.start.stations}
        theirs = least._replace(piles=tuple(int(s in given) for s in self.scenario.charging.sites))
        found = {d: self._priced(d) for d in dict.fromkeys([least, self._allowed(theirs)])}
        best = min(found, key=lambda design: found[design][0])
        with self.effort.part(CHOOSING_SHARE):
            while fresh := [design for design in self._neighbours(best) if design not in found]:
                for design in fresh[: MOST_LAYOUTS - tried]:
                    if self.effort.left > 0:
                        found[design], tried = self._priced(design), tried + 1
                before, best = best, min(found, key=lambda design: found[design][0])
                if best == before:
                    break
        return dict(zip(self.trucks, (self.kinds[k].name for k in found[best][1]), strict=True))

    def _allowed(self, design: Design) -> Design:
        return design._replace(piles=self.space.within_limits(design).piles)

    def _neighbours(self, design: Design) -> Iterator[Design]:
        for site, piles in enumerate(design.piles):
            if not self.space.built[site]:
                yield self._allowed(design.with_piles(site, -piles if piles else 1))

    def _priced(self, design: Design) -> tuple[tuple[float, float], list[int]]:
        """Return how many routes fail and what all cost with these stations, and the types."""
        costs, failing = self._route_costs(np.maximum(design.piles, self.space.built))
        costs += self.prices
        weighted = costs + failing * FAILING * (costs.sum() or 1.0)
        types = self._within_limits(weighted, self.space.outlay(design))
        chosen = np.arange(len(self.trucks)), weighted.argmin(axis=1) if types is None else types
        failures = float(failing[chosen].sum()) + (types is None)
        return (failures, float(costs[chosen].sum()) + self.space.price(design)), chosen[1].tolist()

    def _route_costs(self, piles: NDArray[np.int64]) -> tuple[Floats, Floats]:
        """Return for each truck and type the cost of its valid routes, and how many fail."""
        costs, failing = np.zeros((2, len(self.trucks), len(self.kinds)))
        row_of = {truck: row for row, truck in enumerate(self.trucks)}
        for day, problem in self.days:
            terms, routes, annealer = problem.terms, kept_routes(day), replayer(problem)
            task_at = {task.id: k for k, task in enumerate(day.tasks)}
            rows = [row_of[route.truck] for route in routes]
            homes = problem.depot_nodes[[day.fleet.depots.index(route.depot) for route in routes]]
            orders = [[task_at[task] for task in route.tasks] for route in routes]
            left = np.setdiff1d(problem.task_nodes, np.concatenate(orders)).tolist()
            for kind in range(len(self.kinds)):
                own = [make_route(*route, kind=kind) for route in zip(homes, orders, strict=True)]
                solution = make_solution(own, piles > 0, terms.max_trucks, left)
                annealer.load(solution, problem, recharge=True)
                found = annealer.current().routes["cost"][: len(routes)]
                valid = found < terms.penalty
                running = (found - terms.kinds["truck"][kind]) * problem.scale.money
                costs[rows, kind] += np.where(valid, running, 0.0)
                failing[rows, kind] += ~valid
        return costs, failing

    def _within_limits(self, costs: Floats, spent: float) -> NDArray[np.intp] | None:
        """Return the cheapest types within the limits on types, outlay and electric share."""
        scenario, (trucks, kinds) = self.scenario, costs.shape
        lengths = dict(zip((t.id for t in scenario.tasks), loaded_distances(scenario), strict=True))
        work = dict.fromkeys(self.trucks, 0.0)
        for route in kept_routes(scenario):
            work[route.truck] += sum(lengths[task] for task in route.tasks)
        start = scenario.start  # tasks that are not kept may still be electric
        left = sum(lengths[task] for task in start.outsourced if start.keeps_outsourced)
        fuel_allowed = (1 - scenario.rules.min_electric_share) * sum(lengths.values()) - left
        burning = np.outer(list(work.values()), [not kind.is_electric for kind in self.kinds])
        most = [np.inf if kind.max_trucks is None else kind.max_trucks for kind in self.kinds]
        cap = scenario.rules.max_outlay
        limits = [
            LinearConstraint(kron(eye(trucks), np.ones((1, kinds))), 1, 1),
            LinearConstraint(np.tile(np.eye(kinds), trucks), 0, most),
            LinearConstraint(burning.ravel(), -np.inf, fuel_allowed),
            LinearConstraint(self.outlays.ravel(), -np.inf, np.inf if cap is None else cap - spent),
        ]
        exact = {"mip_rel_gap": 0.0}
        found = milp(
            costs.ravel(), integrality=1, bounds=Bounds(0, 1), constraints=limits, options=exact
        )
        return None if found.x is None else found.x.reshape(costs.shape).argmax(axis=1)
