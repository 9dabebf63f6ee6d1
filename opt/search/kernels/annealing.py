"""The annealing loop, and the sieve that a drafted move must pass."""

from typing import NamedTuple

import numpy as np

from haulwatt.opt.model.problem import Problem, Records
from haulwatt.opt.runtime.compiling.decorators import entry, inline
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.drafts import (
    clear_drafts,
    copy_draft,
    keep_their_tasks,
    shared_stops,
)
from haulwatt.opt.search.kernels.evaluators import (
    charge_move,
    expected_cost,
    keep_replay,
    layout_move,
    remember_more,
    replay,
    route_cost,
    turn_move,
)
from haulwatt.opt.search.kernels.moves.adjustments import (
    change_depot,
    layout_cost,
)
from haulwatt.opt.search.kernels.moves.exchanges import exchange, split_off
from haulwatt.opt.search.kernels.moves.ruin import MOST_LOOSE, ruin_and_recreate
from haulwatt.opt.search.kernels.moves.subcontracting import fill_new_truck, subcontract
from haulwatt.opt.search.kernels.passes import (
    AS_DRAFTED,
    NEW_ORDER,
    NO_MOVE,
    NO_QUEUES,
    to_choose,
    to_keep,
    to_price,
)
from haulwatt.opt.search.kernels.random_numbers import below, exponential, uniform
from haulwatt.opt.search.kernels.state import Fleet, Picks, State

# One draw picks the neighbourhood.
UP_TO_CHARGES = tuning.TURN_MOVES + tuning.CHARGE_MOVES
UP_TO_SPLITS = UP_TO_CHARGES + tuning.SPLIT_MOVES
UP_TO_DEPOTS = UP_TO_SPLITS + tuning.DEPOT_MOVES


class Plateau(NamedTuple):
    """A stretch of annealing at one temperature. The rates are shares of all moves."""

    moves: int
    temperature: float = 0.0
    optimism: float = 0.0  # what a move is hoped to save on charging and lateness, in overheads
    ruin_rate: float = 0.0
    pile_rate: float = 0.0
    station_rate: float = 0.0
    load: int = NO_MOVE  # before any move: how to price a solution just put into the state


# Two entries, so that each model is compiled, and found in the cache, on its own.
@entry
def anneal(problem: Problem, state: State, plateau: Plateau) -> None:
    _anneal(problem, state, plateau)


@entry
def anneal_haul(problem: Problem, state: State, plateau: Plateau) -> None:
    _anneal(problem, state, plateau)


@inline
def _anneal(problem: Problem, state: State, plateau: Plateau) -> None:
    fleet = state.fleet
    tally = fleet.tally[0]
    overhead = _mean_overhead(fleet, state.picks.tasks)
    for move in range(-1 if plateau.load else 0, plateau.moves):
        clear_drafts(fleet)
        if problem.modes.fixed_fleet and move % tuning.SPARE_MOVES == 0:
            _draw_spare(problem, fleet, state.picks)
        allowance = plateau.temperature * exponential(fleet.tally)
        optimism = plateau.optimism * overhead * exponential(fleet.tally)
        layout, hope = tally.layout, allowance + tally.excess
        if move < 0:
            work, allowance = _draft_all(problem, state, plateau.load), np.inf
        elif uniform(fleet.tally) < plateau.pile_rate + plateau.station_rate:
            work = _draft_layout(problem, state, plateau)
        else:
            work = _draft_routes(problem, state, plateau, hope + optimism)
            if work == NO_MOVE or (problem.modes.keeps and not keep_their_tasks(problem, fleet)):
                continue
            if work == NEW_ORDER and not _promising(problem, state, hope, optimism):
                continue
        if work != NO_MOVE and _change(problem, state, work) <= allowance:
            _accept(problem, state)
            if move < 0:
                overhead = _mean_overhead(fleet, state.picks.tasks)
        else:
            _copy(state.picks.piles, fleet.piles)
            tally.layout += tally.layout != layout


@inline
def _draft_routes(problem: Problem, state: State, plateau: Plateau, threshold: float) -> int:
    fleet, picks = state.fleet, state.picks
    dice = uniform(fleet.tally)
    if problem.terms.tasks < tuning.FEW_TASKS and uniform(fleet.tally) < tuning.FEW_EXCHANGES:
        dice *= UP_TO_DEPOTS
    choices = len(problem.terms.kinds) > 1 or len(problem.terms.room) > 0
    if fleet.tally[0].excess >= problem.terms.penalty and choices:
        dice = UP_TO_DEPOTS if uniform(fleet.tally) < tuning.MENDING_MOVES else dice
    if problem.modes.keeps_all:  # so only the moves that keep every order of tasks are drawn
        afresh = uniform(fleet.tally) < tuning.KEPT_RECHARGES
        dice = UP_TO_DEPOTS if afresh else uniform(fleet.tally) * UP_TO_CHARGES
    if dice > 1 - tuning.CARRIER_MOVES and problem.terms.outsourcing:
        if dice > 1 - tuning.FILL_MOVES:
            return NEW_ORDER if fill_new_truck(problem, fleet, picks) else NO_MOVE
        return NEW_ORDER if subcontract(problem, fleet, picks) else NO_MOVE
    if dice > UP_TO_DEPOTS + plateau.ruin_rate:
        return NEW_ORDER if exchange(problem, fleet, picks, threshold) else NO_MOVE
    if dice > UP_TO_DEPOTS:
        return NEW_ORDER if ruin_and_recreate(problem, state) else NO_MOVE
    if dice > UP_TO_SPLITS:
        return NEW_ORDER if change_depot(problem, fleet, picks) else NO_MOVE
    if dice > UP_TO_CHARGES:
        return NEW_ORDER if split_off(problem, fleet, picks) else NO_MOVE
    if dice > tuning.TURN_MOVES:
        return AS_DRAFTED if charge_move(problem, fleet, picks) else NO_MOVE
    return AS_DRAFTED if turn_move(problem, fleet, state.queues) else NO_MOVE


@inline
def _draft_layout(problem: Problem, state: State, plateau: Plateau) -> int:
    fleet = state.fleet
    stations = (
        uniform(fleet.tally) * (plateau.pile_rate + plateau.station_rate) >= plateau.pile_rate
    )
    fleet.tally[0].layout += stations
    return layout_move(problem, state, stations)


@inline
def _draft_all(problem: Problem, state: State, work: int) -> int:
    fleet = state.fleet
    tally = fleet.tally[0]
    tally.visits, tally.best, tally.saved, tally.excess = 0, np.inf, 0.0, 0.0
    tally.top = tally.draft_top = problem.terms.tasks
    for truck in range(len(fleet.routes)):
        copy_draft(fleet, fleet.routes[truck])
    return work


@inline
def _promising(problem: Problem, state: State, allowance: float, optimism: float) -> bool:
    """Whether the drafts, if they never had to queue, would be cheap enough."""
    fleet = state.fleet
    budget, waiting = allowance, 0.0
    for k in range(fleet.tally[0].drafts):
        route = fleet.routes[fleet.drafts[k].truck]
        budget += route.unqueued
        waiting += route.cost - route.unqueued
        fleet.drafts[k].unqueued = expected_cost(problem, fleet, fleet.drafts[k]) if k else 0.0
        budget -= fleet.drafts[k].unqueued
    budget += waiting * uniform(fleet.tally) ** 0.5
    for k in range(fleet.tally[0].drafts):
        draft = fleet.drafts[k]
        budget += draft.unqueued
        last = k == fleet.tally[0].drafts - 1
        how = to_price(budget if last else budget + optimism, optimism, shared_stops(fleet, draft))
        budget -= route_cost(problem, fleet, state.labels, state.queues, draft, how)
        if budget == -np.inf:
            return False
    return bool(budget >= 0)


@inline
def _change(problem: Problem, state: State, work: int) -> float:
    """Return what the drafts and the layout add to the cost, with the real queues."""
    fleet, terms = state.fleet, problem.terms
    if work != AS_DRAFTED:
        delay_price = (terms.queueing + terms.lateness) * tuning.DELAY_PRICE * uniform(fleet.tally)
        # One route cannot tell whether it sets a peak, so some moves suppose that it does.
        wary = terms.demand > 0 and uniform(fleet.tally) < tuning.WARY_OF_PEAKS
        how = to_choose(delay_price if work == NEW_ORDER else NO_QUEUES, terms.demand * wary)
        for k in range(fleet.tally[0].drafts):
            route_cost(problem, fleet, state.labels, state.queues, fleet.drafts[k], how)
    building = layout_cost(problem, fleet.piles) - layout_cost(problem, state.picks.piles)
    return building + replay(problem, fleet, state.queues)


@inline
def _accept(problem: Problem, state: State) -> None:
    fleet, picks = state.fleet, state.picks
    tally = fleet.tally[0]
    keep_replay(problem, fleet, state.queues)
    _copy(fleet.piles, picks.piles)
    tally.top = tally.draft_top
    for k in range(tally.drafts):
        route = fleet.routes[fleet.drafts[k].truck]
        for index in range(route.count):
            slot = fleet.slots[fleet.stops[route.first + index].task]
            slot.truck, slot.index = route.truck, index
        route.unqueued = route_cost(problem, fleet, state.labels, state.queues, route, to_keep())
    tally.cost = layout_cost(problem, fleet.piles) - tally.saved + tally.excess
    for truck in range(len(fleet.routes)):
        tally.cost += fleet.routes[truck].cost
    _draw_spare(problem, fleet, picks)
    if tally.top > len(fleet.stops) - problem.terms.tasks - (tuning.RUINED_TRUCKS + 2) * MOST_LOOSE:
        _pack(fleet, state.queues.spare_stops, fleet.routes)
        for k in range(problem.terms.tasks):
            fleet.stops[k] = state.queues.spare_stops[k]
        tally.top = problem.terms.tasks
    if tally.cost < tally.best:
        _remember(state)
        remember_more(problem, fleet)


@inline
def _draw_spare(problem: Problem, fleet: Fleet, picks: Picks) -> None:
    """Pick the idle truck that moves may put to work. Only in a fixed fleet do they differ."""
    tally, idle = fleet.tally[0], 0
    tally.spare = -1
    for truck in range(problem.terms.max_trucks):
        if fleet.routes[truck].count == 0 and picks.owned[truck]:
            idle += 1
            if not problem.modes.fixed_fleet or below(fleet.tally, idle) == 0:
                tally.spare = truck


@inline
def _remember(state: State) -> None:
    fleet, best = state.fleet, state.best
    tally = fleet.tally[0]
    tally.best, tally.best_visits = tally.cost, tally.visits
    _pack(fleet, best.stops, best.routes)
    _copy(fleet.piles, best.piles)
    for k in range(tally.visits):
        best.visits[k] = state.queues.visits[k]


@inline
def _pack(fleet: Fleet, stops: Records, routes: Records) -> None:
    """Write the current routes out end to end."""
    top = 0
    for truck in range(len(routes)):
        route = fleet.routes[truck]
        for index in range(route.count):
            stops[top + index] = fleet.stops[route.first + index]
        routes[truck] = route
        routes[truck].first = top
        top += route.count


@inline
def _mean_overhead(fleet: Fleet, tasks: Records) -> float:
    total = 0.0
    for k in range(fleet.tally[0].mine):
        total += fleet.slots[tasks[k]].overhead
    return total / max(fleet.tally[0].mine, 1)


@inline
def _copy(source: Records, target: Records) -> None:
    for k in range(len(source)):
        target[k] = source[k]
