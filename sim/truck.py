"""One truck's journey, as a SimPy process."""

import math
from collections.abc import Generator, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import simpy

from haulwatt.scenarios.network import Leg
from haulwatt.scenarios.plan import Charge, Deliver, Truck
from haulwatt.scenarios.scenario import Scenario, Task
from haulwatt.scenarios.trips import own_trip
from haulwatt.sim.days import Day
from haulwatt.sim.disciplines import Customer
from haulwatt.sim.fleet import energy_rate, kind_of
from haulwatt.sim.hours import Hours
from haulwatt.sim.paces import Stage
from haulwatt.sim.station import ChargingStation, charging_time, until
from haulwatt.sim.trace import (
    NOISE,
    Crossing,
    DeadEnd,
    Delivery,
    Event,
    Homecoming,
    Loss,
    Pause,
    Session,
    Stranding,
    Trace,
)

Story = Generator[simpy.Event, Any, None]
ALWAYS_NOTED = ("loaded", "charging")  # even if it takes no time, so that each stop has an event


@dataclass(frozen=True)
class World:
    env: simpy.Environment
    scenario: Scenario
    day: Day
    tasks: Mapping[str, Task]
    legs: Mapping[tuple[str, str], Leg]
    stations: Mapping[str, ChargingStation]
    trace: Trace
    zero: float  # the scenario's time at which this world's clock reads 0


class NoRoadError(Exception):
    pass


class StrandedError(Exception):
    pass


class Driver:
    """Follows the plan's decisions whatever happens; judging the outcome is left to others."""

    def __init__(self, world: World, truck: Truck, order: int) -> None:
        self.world, self.truck, self.order = world, truck, order
        self.kind = world.trace.kinds[truck.id] = kind_of(world.scenario, truck, world.day.battery)
        self.place, self.soc = truck.depot, world.day.soc.get(truck.id, self.kind.battery)
        self.load: Task | None = None
        ready = world.day.home.get(truck.id, -math.inf)
        # Exact, whereas SimPy's clock runs an instant ahead at a station's gate.
        self.clock = max(world.scenario.fleet.shift_start, truck.depart or 0.0, ready) - world.zero
        self.hours = Hours(world.scenario.drivers, self.clock, world.trace.instant)
        self.stops = truck.stops
        self.stop = self.via = 0  # how many stops it has begun, and charges with the load on board
        self.paces: Iterator[float] = iter(())  # each leg takes the next

    def work(self) -> Story:
        depart = self.clock
        if first := self.next_task():
            self.paces = self.world.day.paces(first.id, Stage.FIRST_CHARGES)
        try:
            while self.stop < len(self.stops):
                self.stop += 1
                match stop := self.stops[self.stop - 1]:
                    case Deliver() if stop.task in self.world.tasks:
                        yield from self.deliver(stop)
                    case Charge():
                        yield from self.charge(stop)
            self.stop += 1
            yield from self.drive_home()
        except NoRoadError as error:
            where = (self.place, error.args[0], self.via)
            self.world.trace.dead_ends.append(DeadEnd(self.truck.id, self.stop, self.clock, *where))
        except StrandedError:
            self.give_up()
        self.world.trace.paid.append((self.truck.id, self.clock - depart - self.hours.rested))

    def give_up(self) -> None:
        """Lose the load on board and the later ones. With nights, the truck is towed home."""
        trace, fleet = self.world.trace, self.world.scenario.fleet
        for stop in self.stops[self.stop - 1 :]:
            if isinstance(stop, Deliver):
                trace.losses.append(Loss(self.truck.id, stop.task, self.clock, self.place))
        if fleet.home_every_night and fleet.shift_end is not None:
            home, last = max(fleet.shift_end - self.world.zero, self.clock), len(self.stops)
            trace.homecomings.append(Homecoming(self.truck.id, last + 1, self.truck.depot, home, 0))

    def deliver(self, stop: Deliver) -> Story:
        task = self.world.tasks[stop.task]
        self.paces = self.world.day.paces(task.id, Stage.TO_LOAD)
        yield from self.drive(task.pickup)
        arrive, start = self.clock, task.start - self.world.zero
        begin = max(arrive, start, (stop.hold_until or 0.0) - self.world.zero)
        self.spend("waiting", begin)
        self.off_duty(begin - arrive, "pickup", self.place)
        self.spend("loading", begin + task.loading)
        depart = self.clock
        yield from self.carry(task)
        self.spend("unloading", self.clock + task.unloading)
        times = (arrive, depart, self.clock, begin - start)
        self.world.trace.deliveries.append(
            Delivery(self.truck.id, self.stop, task.id, *times, self.soc)
        )
        self.paces = self.world.day.paces(task.id, Stage.FROM_LOAD)

    def carry(self, task: Task) -> Story:
        self.load, self.paces = task, self.world.day.paces(task.id, Stage.LOADED)
        while not task.is_round and self.via < len(via := self.charges_on_the_way()):
            self.via += 1
            yield from self.charge(via[self.via - 1])
        self.via = 0
        yield from self.drive(task.dropoff)
        self.load = None

    def charges_on_the_way(self) -> tuple[Charge, ...]:
        stop = self.stops[self.stop - 1]
        return stop.via if isinstance(stop, Deliver) else ()

    def charge(self, stop: Charge) -> Story:
        yield from self.drive(stop.site)
        if stop.site in self.world.stations and self.kind.is_electric:
            yield from self.plug_in(stop)

    def plug_in(self, stop: Charge) -> Story:
        charging, station = self.world.scenario.charging, self.world.stations[stop.site]
        arrive, soc = self.clock, self.soc
        target = station.highest_level(self.kind, soc, stop.to)
        filling = charging_time(soc, target, station.power, self.kind.curve)
        plugged_in = max(filling, min(stop.stay or 0.0, station.max_stay))
        duration = charging.plug_in + plugged_in
        customer = Customer(arrive, duration, soc, self.next_due(), (stop.rank, self.order))
        pile, start = yield from station.charge(customer)
        self.spend("queueing", start)
        self.spend("charging", start + (charging.plug_in + filling), soc=target)
        self.spend("staying", start + duration)
        self.off_duty(plugged_in, "pile", self.place)
        times = (arrive, start - arrive, start, self.clock)
        self.world.trace.sessions.append(
            Session(self.truck.id, self.stop, stop.site, pile, *times, soc, target - soc, self.via)
        )

    def drive_home(self) -> Story:
        yield from self.drive(self.truck.depot)
        self.world.trace.homecomings.append(
            Homecoming(self.truck.id, self.stop, self.place, self.clock, self.soc)
        )

    def drive(self, destination: str) -> Story:
        """Drive to the end of the leg, or on a sampled day as far as the battery lasts."""
        own = own_trip(self.load) if self.load else None
        leg = own or self.world.legs.get((self.place, destination))
        if leg is None or math.isinf(leg.time):
            raise NoRoadError(destination)
        start, soc, energy = self.clock, self.soc, self.energy_for(leg)
        strands = self.world.day.sampled and energy > soc + NOISE * self.kind.battery
        reach = max(soc, 0.0) / energy if strands else 1.0
        time, distance = reach * leg.time * next(self.paces, 1.0), reach * leg.distance
        activity, trace = "loaded" if self.load else "empty", self.world.trace
        self.cover(activity, destination, leg, time, reach)
        whole = (start, self.clock, self.place, destination, distance, soc, self.soc, self.via)
        trace.legs.append(Event(self.truck.id, self.stop, activity, *whole, (0.0, reach)))
        trace.driving.append(time)
        if strands:
            where = (self.clock, self.place, destination, reach)
            trace.strandings.append(
                Stranding(self.truck.id, self.stop, self.via, *where, soc, energy)
            )
            raise StrandedError
        if not self.kind.is_electric:
            trace.burnt.append((self.truck.id, distance * self.world.day.consumption))
        self.place = destination
        yield until(self.world.env, self.clock)

    def cover(self, activity: str, destination: str, leg: Leg, time: float, reach: float) -> None:
        """Cover that share of the leg, with a stop at the roadside wherever the hours run out."""
        soc, energy = self.soc, self.energy_for(leg)
        left, done = time, 0.0  # the time still to drive, and the share of the leg behind
        while True:
            spell = self.hours.may_drive(self.clock, left)
            self.hours.drove(spell)
            left -= spell
            along = (done, done := reach * (1 - left / time) if left else reach)
            if spell or not left:
                road = (destination, leg.distance * (done - along[0]), along)
                self.watch_battery(activity, spell, soc - energy * done, along)
                self.spend(activity, self.clock + spell, soc - energy * done, *road)
            if not left:
                return
            self.pull_over(destination, done)

    def watch_battery(
        self, activity: str, spell: float, soc: float, along: tuple[float, float]
    ) -> None:
        """Record where the spell of driving ahead, which ends with `soc`, passes a line."""
        reserve = self.kind.reserve
        if soc >= reserve:
            return
        for level in (reserve, 0.0) if reserve else (0.0,):
            if soc < level - NOISE * self.kind.battery <= self.soc:
                share = max(0.0, (self.soc - level) / (self.soc - soc))
                at = (self.clock + share * spell, along[0] + share * (along[1] - along[0]))
                self.world.trace.crossings.append(
                    Crossing(self.truck.id, self.stop, self.via, activity, level, *at)
                )

    def pull_over(self, destination: str, done: float) -> None:
        spell = self.hours.stop_due(self.clock)
        activity = "rest" if spell == self.hours.limits.rest else "break"
        self.spend(activity, self.clock + spell, destination=destination, along=(done, done))
        self.off_duty(spell, "roadside", destination, done)

    def off_duty(self, spell: float, at: str, destination: str, along: float = 0.0) -> None:
        """Note a spell off duty that has just ended, which may have been a break or a rest."""
        if kind := self.hours.off_duty(spell, self.clock):
            where = (self.clock - spell, self.clock, self.place, destination, along, self.via)
            self.world.trace.pauses.append(Pause(self.truck.id, self.stop, kind, at, *where))

    def energy_for(self, leg: Leg) -> float:
        rate = energy_rate(self.kind, loaded=self.load is not None)
        return rate * leg.distance * self.world.day.consumption

    def next_task(self) -> Task | None:
        ahead = (stop.task for stop in self.stops[self.stop :] if isinstance(stop, Deliver))
        return next((self.world.tasks[task] for task in ahead if task in self.world.tasks), None)

    def next_due(self) -> float:
        """Return when the load on board is due or the next task starts, whichever is sooner."""
        task, due = self.next_task(), self.load.due if self.load else None
        return min(task.start if task else math.inf, math.inf if due is None else due)

    def spend(
        self,
        activity: str,
        end: float,
        soc: float | None = None,
        destination: str | None = None,
        distance: float = 0.0,
        along: tuple[float, float] = (0.0, 1.0),
    ) -> None:
        soc, destination = self.soc if soc is None else soc, destination or self.place
        if (end, destination, soc) != (
            self.clock,
            self.place,
            self.soc,
        ) or activity in ALWAYS_NOTED:
            stretch = (self.clock, end, self.place, destination, distance, self.soc, soc)
            self.world.trace.events.append(
                Event(self.truck.id, self.stop, activity, *stretch, self.via, along)
            )
        self.clock, self.soc = end, soc
