"""The typed face of the compiled search: one thread's annealer."""

import warnings
from collections import deque
from contextlib import nullcontext
from typing import Any

import numpy as np
from numba.core.errors import NumbaExperimentalFeatureWarning
from numpy.typing import NDArray

from haulwatt.opt.model.problem import Problem, Records
from haulwatt.opt.model.solution import NO_STEPS, Solution, make_solution
from haulwatt.opt.runtime.compiling.decorators import is_cached
from haulwatt.opt.runtime.compiling.references import Packed
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.search import tuning
from haulwatt.opt.search.kernels.annealing import Plateau, anneal, anneal_haul
from haulwatt.opt.search.kernels.long_haul.state import BEST, CURRENT, TRIAL
from haulwatt.opt.search.kernels.passes import AS_DRAFTED, NEW_STOPS
from haulwatt.opt.search.kernels.state import new_state
from haulwatt.opt.search.kernels.truck_types import packed_with_types
from haulwatt.opt.search.neighbours import Neighbours
from haulwatt.scenarios.memory import require_room

SAMPLED_TASKS = 100_000
LOADING_MEGABYTES, COMPILING_MEGABYTES = 150, 500  # that LLVM may need for the kernels


class Annealer:
    def __init__(self, problem: Problem, neighbours: Neighbours, seed: int) -> None:
        self.problem = self._real = problem  # it may be loaded with an easier one
        self._state = new_state(problem, neighbours.successors, neighbours.predecessors, seed)
        self._packed_state, self._packed = Packed(self._state), packed_with_types(problem)
        self._tally = self._state.fleet.tally[0]
        self.rng = np.random.default_rng(seed)
        self.moves = 0
        self.record = make_solution([], [], 0)  # the best with real queues, over all loads
        self.samples: deque[Solution] = deque(maxlen=max(20, SAMPLED_TASKS // problem.terms.tasks))

    def load(
        self,
        solution: Solution,
        problem: Problem,
        *,
        recharge: bool = False,
        owned: NDArray[np.bool_] | None = None,
    ) -> float:
        """Replay a solution and return its cost. Moves will change only the `owned` trucks."""
        fleet, picks = self._state.fleet, self._state.picks
        self.problem = problem
        self._tally["layout"] += not np.array_equal(fleet.piles > 0, solution.piles > 0)
        fleet.routes[:], fleet.piles[:] = solution.routes, solution.piles
        fleet.routes["cost"] = 0.0
        fleet.stops[: len(solution.stops)] = solution.stops
        picks.owned[:] = True if owned is None else owned
        mine = solution.stops["task"][np.repeat(picks.owned, solution.routes["count"])]
        picks.tasks[: len(mine)], self._tally["mine"] = mine, len(mine)
        fleet.slots["mine"] = False
        fleet.slots["mine"][mine] = True
        if problem.haul is not None and not recharge:
            recharge = not self._put_steps(solution)
        self.run(Plateau(moves=0, load=NEW_STOPS if recharge else AS_DRAFTED))
        return self.cost

    def run(self, plateau: Plateau) -> None:
        if self._packed.whole is not self.problem:
            self._packed = packed_with_types(self.problem)
        if self.problem.modes.keeps_all and self.problem.haul is not None:
            plateau = _for_kept_routes(plateau)
        if plateau.ruin_rate and are_short(self._state.fleet.routes):
            least = tuning.SHORT_HAUL_RUINS if self.problem.haul else tuning.SHORT_ROUTE_RUINS
            plateau = plateau._replace(ruin_rate=max(plateau.ruin_rate, least))
        arguments: tuple[Any, Any] = self._packed, self._packed_state
        if self.problem.haul is None:
            anneal(*arguments, plateau)
        else:
            anneal_haul(*arguments, _for_long_haul(self._real, plateau))
        self.moves += plateau.moves

    def run_from(
        self,
        start: Solution,
        problem: Problem,
        plateau: Plateau,
        owned: NDArray[np.bool_] | None = None,
    ) -> Solution:
        """Load the start, run one plateau, and return the solution that it ends with."""
        self.load(start, problem, owned=owned)
        self.run(plateau)
        return self.current()

    def keep_record(self) -> None:
        if self.problem is self._real and self.best_cost < self.record.cost:
            self.record = self.best()

    def take_sample(self) -> None:
        if self.problem is self._real and not (self.samples and self.samples[-1].cost == self.cost):
            self.samples.append(self.current())

    @property
    def cost(self) -> float:
        return float(self._tally["cost"])

    @property
    def best_cost(self) -> float:
        return float(self._tally["best"])

    def current(self) -> Solution:
        fleet = self._state.fleet
        routes = fleet.routes.copy()
        routes["first"] = np.cumsum(routes["count"]) - routes["count"]
        shift = np.repeat(fleet.routes["first"] - routes["first"], routes["count"])
        stops = fleet.stops[np.arange(len(shift)) + shift]
        visits = self._state.queues.visits[: self._tally["visits"]].copy()
        return Solution(
            routes,
            stops,
            fleet.piles.copy(),
            visits,
            self.cost,
            self._steps(routes, stops, CURRENT),
        )

    def best(self) -> Solution:
        """Return the cheapest solution since the last `load`."""
        routes, stops, piles, visits = self._state.best
        visits = visits[: self._tally["best_visits"]]
        steps = self._steps(routes, stops, BEST)
        return Solution(
            routes.copy(), stops.copy(), piles.copy(), visits.copy(), self.best_cost, steps
        )

    def _steps(self, routes: Records, stops: Records, side: int) -> Records:
        """Turn the kernels' table of steps by task into one list, truck by truck."""
        if self.problem.haul is None:
            return NO_STEPS
        table, count = self._state.fleet.itineraries
        trucks = np.repeat(routes["truck"][:-1], routes["count"][:-1])
        tasks = stops["task"][: len(trucks)]
        rows, columns = np.nonzero(np.arange(table.shape[2]) < count[side, tasks, None])
        steps = table[side, tasks[rows], columns]
        steps["task"], steps["truck"] = tasks[rows], trucks[rows]
        return steps

    def _put_steps(self, solution: Solution) -> bool:
        """Write the steps into the kernels' table. Return False if some route has none yet."""
        (table, count), tasks = self._state.fleet.itineraries, solution.steps["task"]
        firsts = np.flatnonzero(np.diff(tasks, prepend=-1))
        if len(firsts) < solution.routes["count"][:-1].sum():
            return False
        sizes = np.diff(firsts, append=len(tasks))
        table[TRIAL, tasks, np.arange(len(tasks)) - np.repeat(firsts, sizes)] = solution.steps
        count[TRIAL, tasks[firsts]] = sizes
        return True


def _for_kept_routes(plateau: Plateau) -> Plateau:
    """Adjust a plateau to kept long hauls, where the steps are smaller and stations matter most."""
    layouts = tuning.KEPT_LAYOUT_RATE if plateau.pile_rate else 0.0
    return plateau._replace(
        temperature=plateau.temperature * tuning.KEPT_HEAT,
        pile_rate=max(plateau.pile_rate, layouts / 2),
        station_rate=max(plateau.station_rate, layouts),
    )


def are_short(routes: NDArray[Any]) -> bool:
    """Whether the trucks in use have only a few tasks each. The last route is the carrier's."""
    counts = routes["count"][:-1]
    return bool(counts.sum() < tuning.SHORT_ROUTE * np.count_nonzero(counts))


def _for_long_haul(problem: Problem, plateau: Plateau) -> Plateau:
    """Adjust a plateau to long haul, where a route costs far more to evaluate."""
    least = tuning.HAUL_LAYOUT_RATE * (plateau.pile_rate > 0)
    site, few = problem.terms.site, problem.terms.tasks * problem.terms.sites < tuning.FEW_HAULS
    builds = ((site["most"] > site["built"]) & (site["station"] + site["pile"] > 0)).any()
    builds &= problem.terms.tasks >= tuning.SMALL_TASKS  # a smaller one's restarts are hot already
    return plateau._replace(
        temperature=plateau.temperature * (tuning.BUILDING_HEAT if builds else tuning.HAUL_HEAT),
        optimism=plateau.optimism * (tuning.FEW_HAULS_OPTIMISM if few else tuning.HAUL_OPTIMISM),
        ruin_rate=plateau.ruin_rate * tuning.HAUL_RUINS,
        station_rate=max(plateau.station_rate, least),
    )


def replayer(problem: Problem) -> Annealer:
    """Return an annealer that only loads solutions. It knows no neighbours to make moves with."""
    nobody = np.zeros((problem.terms.tasks, 1), np.int32)
    return Annealer(problem, Neighbours(nobody, nobody), 0)


def replayed(problem: Problem, solution: Solution) -> Solution:
    """Return the same decisions with their visits and cost."""
    annealer = replayer(problem)
    annealer.load(solution, problem)
    return annealer.current()


def compile_search(problem: Problem, effort: Effort) -> None:
    """Load the kernels. If they have to be compiled, the clock stands still meanwhile."""
    terms = problem.terms
    require_room(LOADING_MEGABYTES)
    cached = is_cached(anneal if problem.haul is None else anneal_haul)
    if not cached:
        require_room(COMPILING_MEGABYTES)
    with nullcontext() if cached else effort.compiling(), warnings.catch_warnings():
        # Numba weighs one model's records against the other's, says so, and takes the right one.
        warnings.filterwarnings("ignore", "Record.* a subtype of", NumbaExperimentalFeatureWarning)
        replayed(problem, make_solution([], terms.site["built"], terms.max_trucks))
