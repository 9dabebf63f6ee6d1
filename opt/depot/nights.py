"""When each truck draws what power at its depot, given the routes, and what that costs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import fsum, inf, isclose
from typing import NamedTuple

import numpy as np

from haulwatt.opt.depot.meter import BLINK, Meter
from haulwatt.opt.depot.needs import Need, Night, Steps, plain_schedule, within
from haulwatt.opt.depot.schedule import cheapest_schedule
from haulwatt.opt.model.night_filling import NOISE, Curve, bands_to_fill
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.runtime.solver_process import solver_process
from haulwatt.scenarios.plan import Draw
from haulwatt.scenarios.scenario import Scenario

DIGITS = 10  # significant ones, of a power


class Return(NamedTuple):
    """A truck that is home for the night."""

    depot: str
    time: float
    soc: float
    morning: float
    battery: float
    curve: Curve


class Nights(NamedTuple):
    draws: tuple[tuple[Draw, ...], ...]  # per return
    refill: float
    demand: float  # the charge on the depots' peaks
    piles: dict[str, int]  # per depot, on its busiest night


def plan_nights(scenario: Scenario, returns: Sequence[Return]) -> Nights:
    """Return the cheapest schedule. Routes that allow none get one that the verifier will
    refuse."""
    draws: list[tuple[Draw, ...]] = [()] * len(returns)
    piles, bills, shown = {}, [], scenario.units.power[0]
    for place in scenario.fleet.depots:
        waiting = needs_at(place, scenario.depot(place).rate, returns)
        piles[place] = max(map(len, waiting.values()), default=0)
        numbers, nights = _nights(waiting)
        if not nights:
            continue
        meter = Meter(scenario, scenario.depot(place), scenario.metered)
        for own, found in zip(numbers, _schedule(meter, nights), strict=True):
            for number, steps in zip(own, found, strict=True):
                draws[number] = as_draws(steps, shown)
        drawn = (draw for own in numbers for number in own for draw in draws[number])
        bills.append(meter.bill([(d.start, d.end, d.power / shown) for d in drawn]))
    refill, demand = (fsum(bill[part] for bill in bills) for part in (0, 1))
    return Nights(tuple(draws), refill, demand, piles)


def needs_at(place: str, rate: float, returns: Sequence[Return]) -> dict[float, dict[int, Need]]:
    """List the trucks at that depot that are not full, by morning and position in `returns`."""
    needs: dict[float, dict[int, Need]] = defaultdict(dict)
    for number, back in enumerate(returns):
        if back.depot == place and (
            bands := bands_to_fill(back.soc, back.battery, back.curve, rate)
        ):
            needs[back.morning][number] = Need(back.time, bands)
    return dict(needs)


def _nights(waiting: Mapping[float, Mapping[int, Need]]) -> tuple[list[list[int]], list[Night]]:
    numbers, nights = [], []
    for morning, own in waiting.items():
        if needs := {k: within(need, morning) for k, need in own.items() if need.start < morning}:
            numbers.append(list(needs))
            nights.append(Night(tuple(needs.values()), morning))
    return numbers, nights


def _schedule(meter: Meter, nights: list[Night]) -> list[list[Steps]]:
    # With an effort of its own: a plan that was stopped early still needs its nights.
    if found := solver_process.call(Effort(inf), cheapest_schedule, nights, meter):
        return found
    spans = (np.array([min(n.start for n in night.needs), night.morning]) for night in nights)
    rooms = (float(meter.slots(span)["room"].min()) for span in spans)
    return list(map(plain_schedule, nights, rooms))


def as_draws(steps: Steps, factor: float) -> tuple[Draw, ...]:
    """Turn powers into draws, without the solver's noise and with equal neighbours joined."""
    merged: Steps = []
    noise = NOISE * max((power for *_, power in steps), default=0.0)
    for start, end, power in steps:
        if power <= noise or end - start < BLINK:
            continue
        if (
            merged
            and start - merged[-1][1] < BLINK
            and isclose(merged[-1][2], power, rel_tol=10 * NOISE)
        ):
            start, _, power = merged.pop()
        merged.append((start, end, power))
    return tuple(Draw(a, b, float(f"{power * factor:.{DIGITS}g}")) for a, b, power in merged)
