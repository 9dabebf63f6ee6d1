"""What a leg, a load and a charge do to a truck's clock, battery and bill.

Choosing charging stops and replaying queues are both made of these steps.
"""

from typing import Any, NamedTuple

from haulwatt.opt.compiled import inline
from haulwatt.opt.problem import Problem


class Progress(NamedTuple):
    time: float
    soc: float
    cost: float


@inline
def arc(problem: Problem, origin: int, destination: int) -> Any:
    return problem.arc[problem.node[origin].exit, problem.node[destination].entry]


@inline
def set_off(problem: Problem) -> Progress:
    return Progress(0.0, problem.terms.battery, problem.terms.truck)


@inline
def drive(problem: Problem, truck: Progress, leg: Any) -> Progress:
    """Running flat is priced, not forbidden, so the search can find its way to a valid plan."""
    terms = problem.terms
    soc, cost = truck.soc - leg.energy, truck.cost + terms.travel * leg.time
    if soc < -terms.rounding:
        cost += terms.penalty * (1.0 + min(-soc / terms.battery, 3.0))
        soc = 0.0
    return Progress(truck.time + leg.time, soc, cost)


@inline
def serve(problem: Problem, truck: Progress, leg: Any, node: Any) -> Progress:
    """Drive to a task and deliver it. At a depot there is nothing to deliver."""
    there = drive(problem, truck, leg)
    depart = max(there.time, node.start)
    loaded = Progress(depart, there.soc, there.cost + node.lateness * (depart - node.start))
    return drive(problem, loaded, node)


@inline
def charge(problem: Problem, truck: Progress, site: int) -> Progress:
    terms = problem.terms
    energy = terms.battery - truck.soc
    end, cost = truck.time + energy / terms.rate, truck.cost + terms.energy * energy
    if terms.toll_rate:
        cost += _toll_until(problem, site, end) - _toll_until(problem, site, truck.time)
    return Progress(end, terms.battery, cost)


@inline
def _toll_until(problem: Problem, site: int, time: float) -> float:
    periods = min(time * problem.terms.toll_rate, problem.toll.shape[1] - 1.001)
    whole = int(periods)
    before, after = problem.toll[site, whole], problem.toll[site, whole + 1]
    return float(before + (periods - whole) * (after - before))


@inline
def straight_cost(problem: Problem, leg: Any) -> float:
    """A leg's cost when its energy has to be bought."""
    terms = problem.terms
    return float(terms.travel * leg.time + terms.energy * min(leg.energy, 2.0 * terms.battery))
