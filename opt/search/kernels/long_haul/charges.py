"""Extends a leg's labels by charges: which labels get to a station, and what they do there."""

from typing import Any

import numpy as np

from haulwatt.opt.model.problem import HaulProblem
from haulwatt.opt.model.solution import CHARGE, VIA
from haulwatt.opt.runtime.compiling.decorators import inline, widen
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.driving import (
    charging_time,
    level_after,
    unpaid_power,
    within_stay,
)
from haulwatt.opt.search.kernels.long_haul.beams import add_step, offer, state_of
from haulwatt.opt.search.kernels.long_haul.completion import (
    Leg,
)
from haulwatt.opt.search.kernels.long_haul.driving import (
    ENDS,
    HaulState,
    behind_others,
    charge,
    drive,
    on_duty,
    on_the_road,
    opening,
    piece,
)
from haulwatt.opt.search.kernels.long_haul.options import list_options
from haulwatt.opt.search.kernels.long_haul.state import Beams
from haulwatt.opt.search.kernels.long_haul.waits import estimate_wait
from haulwatt.opt.search.kernels.state import Fleet, Queues
from haulwatt.opt.search.kernels.truck_types import price_at

# The ways to charge.
ENOUGH, FULL, QUICK, IN_A_BREAK, IN_A_REST, UNTIL_THE_DEADLINE, WHILE_EARLY = range(7)


@inline
def extend_by_charges(
    problem: HaulProblem, fleet: Fleet, beams: Beams, queues: Queues, leg: Leg, delay_price: float
) -> int:
    """Fill a row of labels for each station along the leg, and return how many those are."""
    options, arrivals = list_options(problem, fleet, beams, leg), len(beams.size) - 2
    for option in range(options):
        beams.size[option + 1] = beams.size[arrivals] = 0
        _reach(problem, beams, leg, option, arrivals)
        for k in range(beams.size[arrivals]):
            _charge_there(
                problem, fleet, beams, queues, leg, option, beams.labels[arrivals, k], delay_price
            )
    return options


@inline
def site_of(beams: Beams, row: int) -> int:
    return widen(beams.options[row - 1].site if row else ENDS)


@inline
def _reach(problem: HaulProblem, beams: Beams, leg: Leg, option: int, arrivals: int) -> None:
    terms, site = problem.terms, beams.options[option].site
    top_up = terms.top_up or terms.refill > price_at(problem, site)
    choosy = terms.tasks >= tuning.WIDE_BEAM_TASKS and not top_up and beams.options[option].spare
    for row in range(option + 1):
        if beams.size[row] == 0:
            continue
        time, energy = piece(problem, leg.origin, leg.target, site_of(beams, row), site)
        needed = (
            piece(problem, leg.origin, leg.target, site_of(beams, row), widen(ENDS))[1] + leg.energy
        )
        for k in range(beams.size[row]):
            label = beams.labels[row, k]
            if label.soc + terms.rounding < energy or label.chain == problem.haul.in_a_row:
                continue
            if label.soc + terms.rounding >= needed and not top_up:
                continue
            if choosy and (
                label.soc - energy > tuning.FULL_ENOUGH * terms.cap
                or (label.chain and energy < tuning.SHORTEST_HOP * terms.cap)
            ):
                continue
            there = drive(problem, state_of(label), time, energy, leg.origin == leg.target)
            place = offer(problem, beams, arrivals, leg, site, there, label.flex)
            if place >= 0:
                arrived = beams.labels[arrivals, place]
                arrived.chain, arrived.trail = label.chain, label.trail


@inline
def _charge_there(
    problem: HaulProblem,
    fleet: Fleet,
    beams: Beams,
    queues: Queues,
    leg: Leg,
    option: int,
    label: Any,
    delay_price: float,
) -> None:
    terms, site, rest = problem.terms, beams.options[option].site, problem.haul.hours.rest
    arrival, most = behind_others(problem, state_of(label), site), terms.site[site].max_stay
    for way in range(WHILE_EARLY + 1):
        to, stay = _way_to_charge(problem, leg, arrival, site, way)
        if stay < 0:
            continue
        to = within_stay(problem, site, arrival.soc, to)
        spell = max(charging_time(problem, site, arrival.soc, to), stay)
        if spell > most + terms.grace:
            continue
        wait, caused = opening(problem, site, arrival.time) - arrival.time, 0.0
        flex = np.inf if stay == rest else label.flex
        # A rest is drawn out only where the pile is free for as long again.
        for longer in range((1 + (stay == rest)) * (delay_price >= 0)):
            held = terms.plug_in + spell * (1 + longer)
            queued, delays = estimate_wait(fleet, beams, queues, site, arrival.time, held)
            if longer:
                flex = rest if delays <= caused else 0.0
            else:
                wait, caused = max(wait, queued), delays
        if stay == rest:
            flex = min(flex, max(most - spell, 0.0))
        peak = beams.counts[0].peak_price * unpaid_power(problem, site, arrival.soc, to)
        waited = on_duty(arrival, wait, terms.queueing * wait + delay_price * caused + peak)
        charged = charge(problem, waited, site, to, spell)
        place = offer(problem, beams, option + 1, leg, site, charged, flex)
        if place >= 0:
            action = VIA if leg.origin == leg.target else CHARGE
            new, number = (
                beams.labels[option + 1, place],
                add_step(beams, label.trail, action, site, stay),
            )
            new.chain, new.trail, step = label.chain + 1, number, beams.trail[number].step
            step.to, step.arrive, step.start, step.leave = (
                to,
                arrival.time,
                waited.time,
                charged.time,
            )


@inline
def _way_to_charge(
    problem: HaulProblem, leg: Leg, now: HaulState, site: int, way: int
) -> tuple[float, float]:
    """Return one way's level and stay. The stay is negative if the way has nothing to offer."""
    terms, hours = problem.terms, problem.haul.hours
    time, energy = piece(problem, leg.origin, leg.target, site, widen(ENDS))
    full = max(now.soc, terms.cap)
    enough = max(now.soc, min(terms.cap, energy + leg.energy)) if terms.partial else full
    # Energy may be dearer later on, or the night too short to make up for it.
    cheap = terms.refill > price_at(problem, site) or terms.top_up or len(terms.tariff) > 0
    if way == ENOUGH:
        return enough, 0.0
    if way == FULL:
        return full, 0.0 if cheap and enough < full else -1.0
    if way == IN_A_REST:
        tired = (
            now.driven >= tuning.EARLIEST_REST * hours.drive_per_day
            or terms.tasks < tuning.WIDE_BEAM_TASKS
        )
        tired |= (
            now.time + tuning.EARLIEST_REST * hours.rest
            < problem.node[leg.meets].start - time - leg.onward
        )
        tired |= now.duty_end - now.time < (1 - tuning.EARLIEST_REST) * hours.duty
        return full if cheap else enough, hours.rest if tired and hours.rest < np.inf else -1.0
    if way == IN_A_BREAK:
        if now.since_break < tuning.EARLIEST_BREAK * hours.drive_before_break:
            return enough, -1.0
        fits = level_after(problem, site, now.soc, hours.break_)
        return min(full if cheap else enough, fits) if terms.partial else full, hours.break_
    if way == UNTIL_THE_DEADLINE:
        if not (terms.partial and terms.top_up and leg.origin != leg.target):
            return enough, -1.0
        soonest = on_the_road(problem, on_duty(now, terms.plug_in, 0.0), time).time
        spare = min(problem.node[leg.meets].latest - terms.grace - soonest, terms.longest_charge)
        to = level_after(problem, site, now.soc, max(spare, 0.0))
        return to, 0.0 if enough < to < full else -1.0
    if way == QUICK:
        to = _knee(problem, site, 0.5 * (max(now.soc, min(energy, enough)) + enough))
    else:
        early = problem.node[leg.meets].start - now.time - terms.plug_in - time
        to = (
            level_after(problem, site, now.soc, early)
            if leg.origin != leg.target and early > 0
            else 0.0
        )
    return to, 0.0 if terms.partial and now.soc < to < enough else -1.0


@inline
def _knee(problem: HaulProblem, site: int, otherwise: float) -> float:
    """Return the level at which the curve first slows this pile down."""
    terms = problem.terms
    for k in range(len(terms.curve)):
        if terms.curve[k].rate < terms.site[site].rate and terms.curve[k].low > 0:
            return float(terms.curve[k].low)
    return otherwise
