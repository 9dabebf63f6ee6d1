"""What driving, waiting and charging do to a truck and its driver's clocks."""

from typing import NamedTuple

from haulwatt.opt.model.problem import HaulProblem
from haulwatt.opt.runtime.compiling.decorators import inline
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.driving import (
    arc,
    deadline_cost,
    flat_cost,
    later,
    night_cost,
    overstay_cost,
    surcharge,
    toll_until,
)
from haulwatt.opt.search.kernels.truck_types import leg_energy, load_energy, price_at

ENDS = -1  # as a site: the start or the end of a leg


class HaulState(NamedTuple):
    """A truck and its driver."""

    time: float
    soc: float
    cost: float
    since_break: float  # driving
    driven: float  # since the last rest
    duty_end: float


@inline
def set_off(problem: HaulProblem, time: float) -> HaulState:
    terms = problem.terms
    return HaulState(time, terms.battery, terms.truck, 0.0, 0.0, time + problem.haul.hours.duty)


@inline
def piece(
    problem: HaulProblem, origin: int, target: int, one: int, other: int
) -> tuple[float, float]:
    """Return the time and energy between two nodes of a leg. A task to itself is its load."""
    haul, tasks = problem.haul, problem.terms.tasks
    if origin != target:
        way = arc(
            problem, origin if one < 0 else tasks + one, target if other < 0 else tasks + other
        )
        return way.time, leg_energy(problem, way)
    if (one < 0 and other < 0) or problem.node[origin].barred & problem.terms.bit:
        return haul.load[origin].drive, load_energy(problem, problem.node[origin])
    if one < 0:
        way = haul.to_site[origin, other]
    elif other < 0:
        way = haul.from_site[origin, one]
    else:
        way = haul.between[one, other]
    return way.time, way.energy * problem.terms.laden


@inline
def on_the_road(problem: HaulProblem, now: HaulState, driving: float) -> HaulState:
    """Advance the driver's clocks over the road, and pay for any breaks at the roadside."""
    hours, grace = problem.haul.hours, problem.terms.grace
    time, soc, cost, since_break, driven, duty_end = now
    while True:
        allowed = min(hours.drive_before_break - since_break, hours.drive_per_day - driven)
        allowed = max(0.0, min(allowed, duty_end - time))
        if driving <= allowed + grace:
            return HaulState(
                time + driving, soc, cost, since_break + driving, driven + driving, duty_end
            )
        time, driven, driving, since_break = (
            time + allowed,
            driven + allowed,
            driving - allowed,
            0.0,
        )
        if driven >= hours.drive_per_day - grace or time + hours.break_ >= duty_end - grace:
            time += hours.rest
            driven, duty_end = 0.0, time + hours.duty
        else:
            time, cost = time + hours.break_, cost + problem.haul.driver * hours.break_


@inline
def drive(
    problem: HaulProblem, now: HaulState, time: float, energy: float, laden: bool
) -> HaulState:
    """Drive a piece of a leg. Running flat is priced, not forbidden."""
    there = on_the_road(problem, now, time)
    soc, cost = now.soc - energy, there.cost + problem.terms.travel * time
    fee = problem.terms.laden_fee if laden else problem.terms.empty_fee
    cost += fee * min(energy, problem.terms.battery)
    if soc < -problem.terms.rounding:
        soc, cost = 0.0, cost + flat_cost(problem, -soc)
    return HaulState(there.time, soc, cost, there.since_break, there.driven, there.duty_end)


@inline
def on_duty(now: HaulState, spell: float, cost: float) -> HaulState:
    return HaulState(
        now.time + spell, now.soc, now.cost + cost, now.since_break, now.driven, now.duty_end
    )


@inline
def off_duty(problem: HaulProblem, now: HaulState, spell: float) -> HaulState:
    hours, end, counted = problem.haul.hours, now.time + spell, spell + problem.terms.grace
    if counted >= hours.rest:
        return HaulState(end, now.soc, now.cost, 0.0, 0.0, end + hours.duty)
    since_break = 0.0 if counted >= hours.break_ else now.since_break
    cost = now.cost + problem.haul.driver * spell
    return HaulState(end, now.soc, cost, since_break, now.driven, now.duty_end)


@inline
def postponed(now: HaulState, delay: float) -> HaulState:
    """Return the state as if all since the departure, or since a rest, had happened later."""
    return HaulState(
        now.time + delay, now.soc, now.cost, now.since_break, now.driven, now.duty_end + delay
    )


@inline
def missing(problem: HaulProblem, time: float, latest: float) -> float:
    """Return the price of being past a deadline, or on a blurred day near it."""
    if time + tuning.CLOSE_CALL * problem.modes.blur > latest:
        return deadline_cost(problem, time, 0.0, latest)
    return 0.0


@inline
def pick_up(problem: HaulProblem, now: HaulState, task: int, hold: float) -> HaulState:
    node, loading = problem.node[task], problem.haul.load[task].loading
    begin = max(later(now.time, node.start, problem.modes.blur), hold)
    cost = node.lateness * (begin - node.start) + missing(problem, max(now.time, hold), node.latest)
    return on_duty(
        off_duty(problem, now, begin - now.time), loading, cost + problem.haul.driver * loading
    )


@inline
def drop_off(problem: HaulProblem, now: HaulState, task: int) -> HaulState:
    load = problem.haul.load[task]
    cost = problem.haul.driver * load.unloading + missing(problem, now.time, load.due)
    return on_duty(now, load.unloading, cost)


@inline
def final_cost(problem: HaulProblem, now: HaulState, depot: int, charged: bool) -> float:
    terms = problem.terms
    cost = now.cost + (terms.least_price + problem.node[depot].refill * terms.charges) * (
        terms.battery - now.soc
    )
    cost += night_cost(problem, depot, now.time, now.soc)
    cost += tuning.NO_LAST_CHARGE * terms.penalty * (terms.charge_before_return and not charged)
    return float(cost + missing(problem, now.time, problem.node[depot].latest))


@inline
def behind_others(problem: HaulProblem, now: HaulState, site: int) -> HaulState:
    """Wait for other people's trucks, as long as a visit does on average."""
    wait = problem.terms.site[site].wait
    return on_duty(now, wait, problem.terms.queueing * wait)


@inline
def opening(problem: HaulProblem, site: int, time: float) -> float:
    """Return when a truck that comes then finds the station open."""
    there = problem.terms.site[site]
    return float(there.reopens) if there.closes <= time < there.reopens else time


@inline
def charge(problem: HaulProblem, now: HaulState, site: int, to: float, spell: float) -> HaulState:
    """Charge from plugging in. The spell is the time on the pile after that."""
    terms = problem.terms
    cost = now.cost + price_at(problem, site) * (to - now.soc) + problem.haul.driver * terms.plug_in
    cost += surcharge(problem, site, now.time, now.soc, to) + overstay_cost(problem, site, spell)
    if problem.modes.toll_rate:
        end = now.time + terms.plug_in + spell
        cost += toll_until(problem, site, end) - toll_until(problem, site, now.time)
    plugged = HaulState(
        now.time + terms.plug_in, to, cost, now.since_break, now.driven, now.duty_end
    )
    return off_duty(problem, plugged, spell)
