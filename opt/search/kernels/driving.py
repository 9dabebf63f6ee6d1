"""What a leg, a load and a charge do to a truck's clock, battery and bill.

Choosing charging stops and replaying queues are both made of these steps.
"""

from typing import Any, NamedTuple

import numpy as np

from haulwatt.opt.model.charging_curve import level_at_rate, time_at_rate
from haulwatt.opt.model.problem import Problem
from haulwatt.opt.runtime.compiling.decorators import inline, kernel
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.truck_types import leg_energy, load_energy, price_at


class TruckState(NamedTuple):
    """All that the rest of a route depends on, and the bill so far."""

    time: float
    soc: float
    cost: float


@inline
def arc(problem: Problem, origin: int, destination: int) -> Any:
    return problem.arc[problem.node[origin].exit, problem.node[destination].entry]


@inline
def later(one: float, other: float, blur: float) -> float:
    """Return the later of two times. With blur, return its mean when their gap is off by that."""
    near = blur - abs(one - other)
    return max(one, other) + (near * near / (4.0 * blur) if near > 0 else 0.0)


@inline
def set_off(problem: Problem) -> TruckState:
    return TruckState(problem.terms.shift_start, problem.terms.battery, problem.terms.truck)


@inline
def drive(problem: Problem, truck: TruckState, leg: Any) -> TruckState:
    terms, energy = problem.terms, leg_energy(problem, leg)
    fee = terms.travel * leg.time + terms.empty_fee * min(energy, terms.battery)
    return _use(problem, truck, leg.time, energy, fee)


@inline
def serve(problem: Problem, truck: TruckState, leg: Any, node: Any) -> TruckState:
    """Drive to a task and deliver it. At a depot there is nothing to deliver."""
    terms, there = problem.terms, drive(problem, truck, leg)
    begin = later(there.time, node.start, problem.modes.blur if node.time else 0.0)
    cost = there.cost + node.lateness * (begin - node.start)
    cost += node.refill * (terms.battery - there.soc) * terms.charges
    if begin + tuning.CLOSE_CALL * problem.modes.blur > node.latest:
        cost += deadline_cost(problem, there.time, node.start, node.latest)
    energy = load_energy(problem, node)
    fee = node.fee + terms.laden_fee * min(energy, terms.battery)
    return _use(problem, TruckState(begin, there.soc, cost), node.time, energy, fee)


@inline
def deadline_cost(problem: Problem, arrival: float, start: float, latest: float) -> float:
    """Return the price of missing a deadline, and with blur also of the chance of that."""
    terms, begin = problem.terms, max(arrival, start)
    if begin > latest:
        return float(terms.penalty * (2.0 - latest / begin))
    near = max(0.0, 1.0 - (latest - arrival) / (tuning.CLOSE_CALL * problem.modes.blur))
    return float(problem.modes.failure * 0.5 * near * near)


@inline
def _use(problem: Problem, truck: TruckState, time: float, energy: float, fee: float) -> TruckState:
    """Use energy. Running flat is priced, so that the search can find its way to a valid plan."""
    terms = problem.terms
    soc, cost = truck.soc - energy, truck.cost + fee
    if soc < -terms.rounding:
        soc, cost = 0.0, cost + flat_cost(problem, -soc)
    return TruckState(truck.time + time, soc, cost)


@inline
def flat_cost(problem: Problem, short: float) -> float:
    return problem.terms.penalty * (1.0 + min(short / problem.terms.battery, tuning.DEEPEST_FLAT))


@inline
def charging_time(problem: Problem, site: int, soc: float, to: float) -> float:
    return time_at_rate(problem.terms.curve, problem.terms.site[site].rate, soc, to)


@inline
def level_after(problem: Problem, site: int, soc: float, duration: float) -> float:
    return level_at_rate(problem.terms.curve, problem.terms.site[site].rate, soc, duration)


@inline
def behind_others(problem: Problem, truck: TruckState, site: int) -> TruckState:
    """Wait for other people's trucks, as long as a visit does on average."""
    wait = problem.terms.site[site].wait
    return TruckState(truck.time + wait, truck.soc, truck.cost + problem.terms.queueing * wait)


@inline
def within_stay(problem: Problem, site: int, soc: float, to: float) -> float:
    """Cut a partial charge down to what the site's longest stay gives."""
    most = problem.terms.site[site].max_stay
    if most < np.inf and problem.terms.partial:
        return min(to, level_after(problem, site, soc, max(most, 0.0)))
    return to


@inline
def overstay_cost(problem: Problem, site: int, spell: float) -> float:
    over = spell - problem.terms.site[site].max_stay
    if over > problem.terms.grace:
        return flat_cost(problem, over * problem.terms.site[site].rate)
    return 0.0


@inline
def charge(problem: Problem, truck: TruckState, site: int, to: float) -> TruckState:
    terms, there = problem.terms, problem.terms.site[site]
    soc = max(truck.soc, within_stay(problem, site, truck.soc, min(to, terms.cap)))
    duration = charging_time(problem, site, truck.soc, soc)
    end, cost = (
        truck.time + terms.plug_in + duration,
        truck.cost + price_at(problem, site) * (soc - truck.soc),
    )
    cost += overstay_cost(problem, site, duration)
    if truck.time < there.reopens and truck.time >= there.closes:
        wait = there.reopens - truck.time
        end, cost = end + wait, cost + terms.queueing * wait
    if problem.modes.toll_rate:
        cost += toll_until(problem, site, end) - toll_until(problem, site, truck.time)
    return TruckState(end, soc, cost + surcharge(problem, site, truck.time, truck.soc, soc))


@inline
def unpaid_power(problem: Problem, site: int, soc: float, to: float) -> float:
    """Return the power of a charge that no demand charge pays for as yet."""
    there = problem.terms.site[site]
    return float(max(there.peak - there.paid, 0.0) * (to > soc))


@inline
def surcharge(problem: Problem, site: int, start: float, soc: float, to: float) -> float:
    """Return what the time of day adds to a charge that gets its pile then."""
    terms = problem.terms
    if not terms.site[site].timed:
        return 0.0
    return _by_bands(
        terms.tariff, terms.curve, terms.site[site].rate, start + terms.plug_in, soc, to
    )


@kernel
def _by_bands(tariff: Any, curve: Any, rate: float, time: float, soc: float, to: float) -> float:
    cost = 0.0
    for k in range(max(len(curve), 1)):
        power, energy = rate, to - soc
        if len(curve):
            power, energy = (
                min(rate, curve[k].rate),
                min(to, curve[k].high) - max(soc, curve[k].low),
            )
        if energy > 0:
            cost += power * (_accrued(tariff, time + energy / power) - _accrued(tariff, time))
            time += energy / power
    return cost


@inline
def _accrued(tariff: Any, time: float) -> float:
    step = tariff[tariff_step(tariff, time)]
    return float(step.accrued + step.price * (time - step.time))


@inline
def tariff_step(tariff: Any, time: float) -> int:
    low, high = 0, len(tariff)
    while high - low > 1:
        middle = (low + high) // 2
        if tariff[middle].time <= time:
            low = middle
        else:
            high = middle
    return low


@inline
def night_cost(problem: Problem, depot: int, time: float, soc: float) -> float:
    """Return the cost of energy past the cheap hours, of a pile, and of not being full in time."""
    terms = problem.terms
    if len(terms.night) == 0 or not terms.charges:
        return 0.0
    night = terms.night[depot - terms.tasks - terms.sites]
    cost = night.dearer * max(0.0, terms.battery - soc - night.cheap)
    if night.by_homecoming:
        place = min(max(time - night.first_home, 0.0) / night.home_step, len(night.alone) - 1.001)
        before, after = night.alone[int(place)], night.alone[int(place) + 1]
        price = before + (place - int(place)) * (after - before)
        cost += (price - night.alone[0]) * (terms.battery - soc)
    cost += night.pile * (terms.battery - soc > terms.rounding)
    lacking = time_at_rate(terms.curve, night.rate, soc, terms.battery)
    lacking -= max(terms.morning - max(time, night.opens), 0.0)
    if lacking > terms.grace / 2:
        cost += flat_cost(problem, lacking * night.rate)
    return float(cost)


@inline
def energy_to_come(problem: Problem, soc: float, ahead: float) -> float:
    """Return the least still to pay, at stations and at the depot, with that much driving ahead."""
    terms = problem.terms
    bought = (terms.energy - terms.least_price) * max(0.0, ahead - soc)
    return bought + terms.least_price * (terms.battery - soc + ahead)


@inline
def outsourced_cost(problem: Problem, stops: Any, route: Any) -> float:
    terms, cost = problem.terms, 0.0
    for k in range(route.first, route.first + route.count):
        cost += min(terms.outsource[stops[k].task], tuning.NOT_FOR_CARRIER * terms.penalty)
    return cost


@inline
def toll_until(problem: Problem, site: int, time: float) -> float:
    periods = min(time * problem.modes.toll_rate, problem.modes.toll.shape[1] - 1.001)
    whole = int(periods)
    before, after = problem.modes.toll[site, whole], problem.modes.toll[site, whole + 1]
    return float(before + (periods - whole) * (after - before))


@inline
def straight_cost(problem: Problem, leg: Any) -> float:
    """Return a leg's cost when its energy has to be bought."""
    terms = problem.terms
    return float(
        terms.travel * leg.time + terms.energy * min(leg.energy, tuning.FARTHEST_LEG * terms.reach)
    )
