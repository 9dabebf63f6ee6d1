"""The model as a list of its parts, and its solution as steps."""

import math
from collections.abc import Callable, Sequence

import cvxpy as cp
import numpy as np

from haulwatt.opt.bounds.claims import LARGEST_TRUSTED
from haulwatt.opt.milp import queueing, routing
from haulwatt.opt.milp.arcs import build_graph, find_steps
from haulwatt.opt.milp.solvers import run_solver
from haulwatt.opt.milp.variables import Variables
from haulwatt.opt.milp.window import NONE, Answer, Step, Window

ROUTING = (
    routing.each_task_once,
    routing.back_to_own_depot,
    routing.routes_begin_at_a_depot,
    routing.time_runs_on,
    routing.battery_never_flat,
    routing.within_budget,
    routing.within_depot_room,
    routing.listed_routes_only,
)
QUEUEING = (
    queueing.one_truck_per_pile,
    queueing.first_come_first_served,
    queueing.no_idling_at_a_free_pile,
    queueing.behind_earlier_periods,
)
QueueFamily = Callable[[Variables, queueing.Order], routing.Constraints]


def solve_window(
    window: Window,
    solver: str,
    deadline: float,
    start: Sequence[Step] = (),
    cutoff: float = math.inf,
    gap: float = 0.0,
    queue_families: Sequence[QueueFamily] = QUEUEING,
) -> Answer:
    """Solve the model, leaving out everything dearer than `cutoff`, the cost of `start`."""
    cutoff += 1e-6 * abs(cutoff) + 1e-6
    graph = build_graph(window, cutoff, start)
    if len(graph.arcs) == 0:
        price = float(window.problem.terms.outsource[window.tasks].sum())
        if len(window.carried) or math.isinf(price):
            return Answer(math.inf)
        steps = [Step(task, NONE, task, NONE) for task in window.tasks.tolist()]
        return Answer(
            price,
            steps,
            np.zeros((len(steps), 2)),
            tuple(window.problem.terms.site["built"]),
            price,
        )
    v = Variables(window, graph)
    cost = routing.total_cost(v)
    constraints = [rule for rules in families(v, queue_families).values() for rule in rules]
    if max(cutoff, _dearest_choice(v)) < LARGEST_TRUSTED:
        constraints.append(cost <= cutoff)
    known = find_steps(window, graph.arcs, start, graph.depot_class)
    bound = run_solver(
        cp.Problem(cp.Minimize(cost), constraints), solver, deadline, (v.use, known), gap
    )

    return read_answer(v, float(cost.value), bound) if is_solved(v) else Answer(bound)


def families(
    v: Variables, queue_families: Sequence[QueueFamily] = QUEUEING
) -> dict[str, list[cp.Constraint]]:
    """Return the constraints by the name of their family."""
    found = {family.__name__: list(family(v)) for family in ROUTING}
    if len(v.charging):
        order = queueing.Order(v)
        found |= {family.__name__: list(family(v, order)) for family in queue_families}
    return found


def is_solved(v: Variables) -> bool:
    """After a time-out CVXPY may hand back zeros, or the relaxation's fractions."""
    use = v.use.value
    return use is not None and np.abs(use - use.round()).max() <= 1e-3 and _covers(v, use.round())


def _dearest_choice(v: Variables) -> float:
    """Return the largest figure that the cost would bring into a constraint."""
    terms, prices = v.terms, v.price[np.isfinite(v.price)]
    late = terms.lateness * v.loads["start"].sum()
    return float(max(terms.truck, late, *prices, *terms.site["station"], *terms.site["pile"]))


def _covers(v: Variables, use: np.ndarray) -> bool:
    new = np.arange(v.count) >= len(v.window.carried)
    left = v.outsourced.value.round()
    return bool(np.all(v.leaving @ use + left == 1) and np.all(v.entering @ use + left == new))


def read_answer(v: Variables, cost: float, bound: float) -> Answer:
    used = v.arcs[v.use.value > 0.5]
    times, piles = np.zeros((len(used), 3)), v.terms.site["built"]
    to = np.full(len(v.arcs), np.inf)
    if len(v.charging):
        piles = v.pile.value.round().sum(axis=1).astype(int)
        to[v.charging] = np.round(v.terms.battery - v.unfilled_on.value, 11)
        moments = np.array([v.arrive.value, v.start.value, (v.start + v.duration).value]).T
        times = moments[used["tail"]] * (used["site"] != NONE)[:, None]
    # Times that differ only by the solver's tolerance are the same time.
    ranks = [_levels(column, 1e-6 * times.max(initial=1.0)) for column in times.T]
    order = np.lexsort((ranks[2], ranks[0], ranks[1]))
    task = np.append(v.window.tasks, NONE).tolist()
    ends = used[order][["tail", "site", "head", "depot"]].tolist()
    levels = to[v.use.value > 0.5][order].tolist()
    steps = [
        Step(task[a], site, task[b], depot, level)
        for (a, site, b, depot), level in zip(ends, levels, strict=True)
    ]
    steps += [Step(task[k], NONE, task[k], NONE) for k in np.flatnonzero(v.outsourced.value > 0.5)]
    timed = np.pad(times[order, :2], ((0, len(steps) - len(order)), (0, 0)))
    return Answer(bound, steps, timed, tuple(piles.tolist()), cost)


def _levels(values: np.ndarray, tolerance: float) -> np.ndarray:
    order = values.argsort()
    levels = np.empty(len(values), int)
    levels[order] = np.cumsum(np.diff(values[order], prepend=-np.inf) > tolerance)
    return levels
