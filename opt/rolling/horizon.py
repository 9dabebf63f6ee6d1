"""The rolling horizon: one layout's cost, with a MILP for each period."""

import math
import time
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from haulwatt.opt.milp.window import NONE, Floats, Ints, Step, Window, missing_charge_price
from haulwatt.opt.model.problem import Problem
from haulwatt.opt.rolling.board import Board
from haulwatt.opt.rolling.settings import Settings

if TYPE_CHECKING:
    from haulwatt.opt.milp.model import QueueFamily

SPARE_DELAY = 1e-6  # so that rounding does not cut off the start
WORTH_A_SECOND_SOLVE = 0.7  # of a period's time must be left for the model with its queues
SECOND_SOLVE = 0.3  # of that time goes to it, since it seldom gains much
TINY = 8  # tasks: such a period gives that model every arc, and all its time
SMALL = 15  # tasks: if the last period has no more, it ends at the depots


class Rolled(NamedTuple):
    cost: float  # infinite if some period found no way to serve its tasks
    steps: list[Step]
    improved: int = 0  # periods in which the MILP beat the greedy start


def split_periods(problem: Problem, settings: Settings) -> list[Ints]:
    start = problem.scale.origin + problem.scale.time * problem.node["start"][: problem.terms.tasks]
    order = start.argsort(kind="stable")
    periods = np.split(order, np.flatnonzero(np.diff(start[order] // settings.period)) + 1)
    parts = [
        part
        for tasks in periods
        for part in np.array_split(tasks, math.ceil(len(tasks) / settings.period_tasks))
    ]
    return parts if len(parts[-1]) <= SMALL else [*parts, order[:0]]


def roll(
    problem: Problem, piles: Ints, settings: Settings, solver: str, seconds: float, deadline: float
) -> Rolled:
    """Roll the horizon with `seconds` for each period, and what earlier ones left over.

    Past the deadline, the greedy starts finish.
    """
    end = time.time()
    board, periods, improved = Board(problem, piles), split_periods(problem, settings), 0
    for number, tasks in enumerate(periods, 1):
        reserve = _reserve(problem, piles) if number < len(periods) else None
        board.problem = _in_time_for_home(problem) if number < len(periods) else problem
        best = _greedy(board.copy(), tasks, reserve)
        if seconds and time.time() + seconds < deadline:
            window = board.window(tasks, reserve, settings.choices)
            end = min(max(end, time.time()) + seconds, deadline)
            solved = _solve_period(board, best, window, solver, end)
            best, improved = solved, improved + (solved is not best)
        if best is None:
            return Rolled(math.inf, [])
        board = best
    return Rolled(board.cost, board.steps, improved)


def _in_time_for_home(problem: Problem) -> Problem:
    """Return deadlines that leave any truck the time to charge and get home before its shift
    ends."""
    node, tasks, depots = problem.node.copy(), problem.task_nodes, problem.depot_nodes
    if np.isinf(node["latest"][-1]):
        return problem
    home = problem.arcs(tasks, depots)["time"].max(axis=1) + problem.terms.longest_charge
    node["latest"][tasks] = np.minimum(
        node["latest"], node["latest"][-1] - node["time"] - np.resize(home, len(node))
    )[tasks]
    return problem._replace(node=node)


def _worth(board: Board) -> float:
    return board.cost + board.owed()


def _reserve(problem: Problem, piles: Ints) -> Floats:
    """Return per task and depot the energy that gets a truck home, so that none is stranded."""
    terms, tasks, depots = problem.terms, problem.task_nodes, problem.depot_nodes
    stations = problem.site_nodes[piles > 0]
    leads_home = problem.arcs(stations, depots)["energy"] <= terms.battery + terms.rounding
    to_station = problem.arcs(tasks, stations)["energy"]
    by_station = np.array([to_station[:, ok].min(axis=1, initial=np.inf) for ok in leads_home.T]).T
    if terms.charge_before_return:
        return by_station
    # A truck that can reach a station can also work on, and its depot then need not be tracked.
    near = by_station <= terms.battery / 2
    return np.where(near, by_station, np.minimum(by_station, problem.arcs(tasks, depots)["energy"]))


def _greedy(board: Board, tasks: Ints, reserve: Floats | None) -> Board | None:
    """Give each task in turn its cheapest safe step. In the last period, send every truck home."""
    problem, terms = board.problem, board.problem.terms
    ways = [NONE, *np.flatnonzero(board.piles).tolist()]
    floor = _reserve(problem, board.piles) if reserve is None else reserve
    price = terms.energy if reserve is None else missing_charge_price(problem, board.piles)

    def take_cheapest(steps: Iterable[Step]) -> bool:
        best, least = None, math.inf
        for move in filter(None, map(board.try_step, steps)):
            step, worth = move.step, move.cost
            if step.head not in (NONE, step.tail):
                if move.then.soc < floor[step.head, move.then.depot] - terms.rounding:
                    continue
                before = terms.battery if step.tail == NONE else board.trucks[step.tail].soc
                worth += price * (before - move.then.soc)
            if worth < least:
                best, least = move, worth
        if best:
            board.commit(best)
        return best is not None

    for task in tasks.tolist():
        depots = board.depots_with_room()
        onward = [Step(last, site, task, NONE) for last in board.trucks for site in ways]
        if not take_cheapest(
            [
                Step(task, NONE, task, NONE),
                *onward,
                *(Step(NONE, NONE, task, depot) for depot in depots),
            ]
        ):
            return None
    if reserve is None:
        for last, truck in sorted(board.trucks.items(), key=lambda item: item[1].depart):
            allowed = ways[int(terms.charge_before_return) :]
            if not take_cheapest(Step(last, site, NONE, truck.depot) for site in allowed):
                return None
    return board


def _solve_period(
    board: Board, start: Board | None, window: Window, solver: str, end: float
) -> Board | None:
    """Return the best that the MILP finds, or `start` itself if it finds nothing cheaper.

    With its queues, the model often takes longer than a period has for its first LP. So a
    lighter one goes first: it has few arcs, no delay beyond the start's longest, and no queues
    among its own charges, which the board then adds.
    """
    from haulwatt.opt.milp.model import QUEUEING
    from haulwatt.opt.milp.queueing import behind_earlier_periods

    seconds, tasks = end - time.time(), window.tasks[len(window.carried) :]
    if start is not None:
        light = window._replace(most_delay=start.delay[tasks].max(initial=0.0) + SPARE_DELAY)
        start = _solve(board, start, light, [behind_earlier_periods], solver, end)
        if end - time.time() < WORTH_A_SECOND_SOLVE * seconds:
            return start
        if len(tasks) > TINY:
            end = time.time() + SECOND_SOLVE * seconds
    if start is None or 0 < len(tasks) <= TINY:
        window = window._replace(choices=None)
    return _solve(board, start, window, QUEUEING, solver, end)


def _solve(
    board: Board,
    start: Board | None,
    window: Window,
    queues: Sequence["QueueFamily"],
    solver: str,
    deadline: float,
) -> Board | None:
    from haulwatt.opt.milp.model import solve_window

    steps, cutoff = [], math.inf
    if start is not None:
        ends = [Step(last, NONE, NONE, truck.depot) for last, truck in start.trucks.items()]
        steps, cutoff = start.steps[len(board.steps) :] + ends, _worth(start) - board.cost
    answer = solve_window(window, solver, deadline, steps, cutoff, queue_families=queues)
    if answer.steps is None:
        return start
    chosen = [step for step in answer.steps if window.reserve is None or step.head != NONE]
    solved = _apply(board.copy(), chosen)
    if solved is None or (start is not None and _worth(solved) >= _worth(start) * (1 - 1e-9)):
        return start
    return solved


def _apply(board: Board, steps: Sequence[Step]) -> Board | None:
    """Commit each step once its truck has got there, keeping the order of the charges."""
    pending = sorted(steps, key=lambda step: step.site != NONE)
    while pending:
        step = next(
            (s for s in pending if s.tail in (NONE, s.head) or s.tail in board.trucks), None
        )
        if step is None or (move := board.try_step(step)) is None:
            return None
        board.commit(move)
        pending.remove(step)
    return board
