"""A vehicle that drives its own rounds and charges at its depot in between, as a SimPy process.

On the planned day it draws what the plan says, wherever it stands at the depot. On a sampled day
it needs a free pile, and makes up what it lacks against the plan as far as the depot has room.
"""

from bisect import bisect_left
from collections.abc import Generator, Sequence
from dataclasses import replace
from math import fsum
from typing import Any

import simpy

from haulwatt.scenarios.plan import Deliver, Draw, Plan, Truck
from haulwatt.scenarios.scenario import Task
from haulwatt.sim.fleet import energy_rate
from haulwatt.sim.manager import Stand, catch_up, limit_and_load
from haulwatt.sim.night import SLACK, Filling, fill, is_short, offers
from haulwatt.sim.power import Step
from haulwatt.sim.station import until
from haulwatt.sim.trace import Flow, Homecoming, Loss, Night
from haulwatt.sim.truck import Driver, NoRoadError, Story, StrandedError, World


class Yard:
    """A depot on a sampled day: its piles, and the power that is spoken for."""

    def __init__(self, world: World, plan: Plan, place: str) -> None:
        scenario = world.scenario
        piles = sum(listed.piles for listed in plan.night_piles if listed.depot == place)
        self.piles = simpy.Resource(world.env, piles) if piles else None
        self.limit, self.load = limit_and_load(scenario, place, *scenario.metered)
        draws = (d for truck in plan.trucks if truck.depot == place for d in truck.night or ())
        self.load.add(sorted(_step(draw, scenario.units.power[0]) for draw in draws))


class Vehicle(Driver):
    def __init__(self, world: World, truck: Truck, order: int, yard: Yard | None) -> None:
        super().__init__(world, truck, order)
        scenario = world.scenario
        self.yard, self.rate, self.horizon = (
            yard,
            scenario.depot(truck.depot).rate,
            scenario.metered[1],
        )
        self.draws = sorted(truck.night or (), key=lambda draw: draw.start)
        self.holds_first = False  # a pile at its first stop, into which the last runs on
        self.taken = 0  # how many of the draws are behind it
        self.planned = scenario.truck_type(truck.type).battery if truck.soc is None else truck.soc
        self.soc = min(self.planned, self.kind.battery)

    def work(self) -> Story:
        tasks = self.world.tasks
        rounds = [
            (k, s)
            for k, s in enumerate(self.stops, 1)
            if isinstance(s, Deliver) and s.task in tasks
        ]
        if rounds:
            self.finish_last_period(tasks[rounds[-1][1].task])
        for self.stop, stop in rounds:
            yield from self.stand(tasks[stop.task].start)
            yield from self.drive_round(stop, tasks[stop.task])
        self.stop = len(self.stops) + 1
        trace = self.world.trace
        trace.homecomings.append(
            Homecoming(self.truck.id, self.stop, self.place, self.clock, self.soc)
        )
        if self.truck.id not in trace.closing:
            yield from self.stand(self.horizon)
            trace.closing[self.truck.id] = self.soc

    def finish_last_period(self, last: Task) -> None:
        """At time 0, the last round of the period before may still be under way."""
        if last.duration and (left := last.start + last.duration - self.horizon) > 0:
            used = self.use_of(last) * min(left / last.duration, 1.0)
            self.clock, self.planned = left, self.planned - used
            self.soc -= used * self.world.day.consumption

    def drive_round(self, stop: Deliver, task: Task) -> Story:
        trace, needed = self.world.trace, self.kind.reserve + self.use_of(task)
        if 0 < needed - self.soc <= SLACK * self.kind.battery:
            self.soc = needed  # the plan's powers are rounded
        start, soc = self.clock, self.soc
        try:
            yield from self.deliver(stop)
        except (StrandedError, NoRoadError):  # it is towed home, and goes on from there
            trace.losses.append(Loss(self.truck.id, task.id, self.clock, self.place))
            self.load, self.clock = None, max(self.clock, start + (task.duration or 0.0))
        self.planned -= self.use_of(task)
        if start < self.horizon < self.clock:
            share = (self.horizon - start) / (self.clock - start)
            trace.closing[self.truck.id] = soc + share * (self.soc - soc)

    def use_of(self, task: Task) -> float:
        return energy_rate(self.kind, loaded=True) * (task.distance or 0.0)

    def stand(self, leave: float) -> Story:
        """Stand at the depot until then."""
        arrive, soc, leave = self.clock, self.soc, max(leave, self.clock)
        if not self.kind.is_electric:
            self.clock = leave
            return
        last = bisect_left(self.draws, leave, lo=self.taken, key=lambda draw: draw.start)
        due, self.taken = self.draws[self.taken : last], last
        if self.yard is None:
            filling = fill(self.kind, soc, self.offered(due, arrive, leave))
        else:
            filling = yield from self.share_the_yard(self.yard, due, leave)
        refusal = (filling.refused, filling.refused_from)
        stay = (arrive, soc, filling.soc, self.kind.battery, *refusal, leave)
        self.world.trace.nights.append(Night(self.truck.id, self.place, *stay))
        self.world.trace.draws.extend(Flow(self.truck.id, self.place, *s) for s in filling.drawn)
        if filling.drawn:
            self.clock = filling.drawn[0].start
            self.spend("charging", filling.drawn[-1].end, filling.soc)
        self.clock, self.soc = leave, filling.soc

    def offered(self, due: Sequence[Draw], since: float, leave: float) -> list[Step]:
        """Return the schedule within those times. A truck without one charges on arrival."""
        schedule = None if self.truck.night is None else due
        return offers(self.world.scenario, schedule, self.rate, since, leave)

    def share_the_yard(
        self, yard: Yard, due: Sequence[Draw], leave: float
    ) -> Generator[simpy.Event, Any, Filling]:
        env, booked = self.world.env, [_step(d, self.world.scenario.units.power[0]) for d in due]
        gain = fsum(step.power * (step.end - step.start) for step in booked)
        self.planned += gain
        filling = Filling([], self.soc, 0.0, None)
        yield until(env, self.clock)
        yard.load.add(booked, -1)
        self.holds_first = self.holds_first or (gain > 0 and self.clock == 0)
        holds = gain or self.truck.night is None or (self.holds_first and leave == self.horizon)
        if yard.piles is None or not holds:
            return filling
        with yard.piles.request() as pile:
            yield pile | until(env, leave)
            if pile.triggered:
                since = max(self.clock, env.now)
                filling = fill(self.kind, self.soc, self.offered(due, since, leave))
                yard.load.add(filling.drawn)
                if is_short(level := min(self.planned, self.kind.battery), filling.soc):
                    kind = replace(self.kind, battery=level)
                    stand = Stand(self.truck.id, kind, self.soc, since, leave, due)
                    filling = catch_up(stand, filling, yard.load, self.rate, yard.limit)
                yield until(env, leave)
        return filling


def _step(draw: Draw, shown: float) -> Step:
    return Step(draw.start, draw.end, draw.power / shown)
