"""The steps of annealing that differ between the paper's model and long haul."""

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.runtime.compiling.decorators import by_model, inline
from haulwatt.opt.search.kernels import queues
from haulwatt.opt.search.kernels.long_haul import adjustments, completion, layout
from haulwatt.opt.search.kernels.long_haul import replay as haul_replay
from haulwatt.opt.search.kernels.long_haul import route as haul_route
from haulwatt.opt.search.kernels.moves.adjustments import (
    change_charge,
    change_piles,
    change_stations,
    change_turn,
)
from haulwatt.opt.search.kernels.passes import AS_DRAFTED, NEW_STOPS, NO_MOVE
from haulwatt.opt.search.kernels.regional import route
from haulwatt.opt.search.kernels.state import Fleet, State


@inline
def _layout_move(problem: Problem, state: State, stations: bool) -> int:
    if stations:
        return NEW_STOPS if change_stations(problem, state.fleet) else NO_MOVE
    return AS_DRAFTED if change_piles(problem, state.fleet) else NO_MOVE


@inline
def _haul_layout_move(problem: Problem, state: State, stations: bool) -> int:
    changed = layout.change_layout(problem, state.fleet, state.queues, state.picks, stations)
    return NEW_STOPS if changed else NO_MOVE


@inline
def _nothing_more(problem: Problem, fleet: Fleet) -> None:
    pass


route_cost = by_model(route.route_cost, haul_route.route_cost)
expected_cost = by_model(route.expected_cost, completion.expected_cost)
replay = by_model(queues.replay, haul_replay.replay)
keep_replay = by_model(queues.keep_replay, haul_replay.keep_steps)
remember_more = by_model(_nothing_more, haul_replay.remember_steps)
charge_move = by_model(change_charge, adjustments.change_step)
turn_move = by_model(change_turn, adjustments.come_later)
layout_move = by_model(_layout_move, _haul_layout_move)
