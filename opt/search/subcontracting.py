"""Moves between the fleet and the carrier, whose route is the list of outsourced tasks."""

from haulwatt.opt.compiled import kernel, widen
from haulwatt.opt.problem import Problem
from haulwatt.opt.search.chance import below, uniform
from haulwatt.opt.search.drafts import extend, open_draft, settle_depot
from haulwatt.opt.search.state import Fleet, Picks


@kernel
def subcontract(problem: Problem, fleet: Fleet, picks: Picks) -> bool:
    """Hand a run of tasks over, or take one back, or both at the same place in a route."""
    terms, tally = problem.terms, fleet.tally
    if not picks.owned[terms.max_trucks]:
        return False
    carrier, task = fleet.routes[terms.max_trucks], picks.tasks[below(tally, tally[0].mine)]
    taken, length = widen(carrier.count), 1 + int(3 * uniform(tally) ** 3)
    if carrier.count and (fleet.slots[task].truck == carrier.truck or uniform(tally) < 0.5):
        taken, length = below(tally, carrier.count), length - below(tally, 2)
        forward = uniform(tally) < 0.5
        near = picks.predecessors if forward else picks.successors
        task = near[
            fleet.stops[carrier.first + taken].task, int(uniform(tally) ** 2 * near.shape[1])
        ]
        begin = fleet.slots[task].index + 1 if forward else max(fleet.slots[task].index - length, 0)
    else:
        begin = widen(fleet.slots[task].index)
    truck = widen(fleet.slots[task].truck)
    if truck == carrier.truck or not fleet.slots[task].mine:
        truck, begin = tally[0].spare, 0
    if truck < 0:
        return False
    route = fleet.routes[truck]
    end, back = min(begin + length, route.count), min(taken + 1, carrier.count)
    if taken == carrier.count and uniform(tally) < 0.1:
        begin, end = 0, route.count
    if route.count - (end - begin) + (back - taken) > terms.max_tasks:
        return False
    draft = open_draft(fleet, route)
    extend(fleet, draft, route, 0, begin)
    extend(fleet, draft, carrier, taken, back)
    extend(fleet, draft, route, end, route.count)
    settle_depot(problem, fleet, draft)
    draft = open_draft(fleet, carrier)
    extend(fleet, draft, carrier, 0, taken)
    extend(fleet, draft, route, begin, end)
    extend(fleet, draft, carrier, back, carrier.count)
    return True
