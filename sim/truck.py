"""One truck's day, as a SimPy process."""

import math
from collections.abc import Generator, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import simpy

from haulwatt.scenarios.network import Leg
from haulwatt.scenarios.plan import Charge, Deliver, Truck
from haulwatt.scenarios.scenario import Scenario, Task
from haulwatt.sim.days import Day
from haulwatt.sim.disciplines import Customer
from haulwatt.sim.station import ChargingStation, charging_time, until
from haulwatt.sim.trace import DeadEnd, Delivery, Event, Homecoming, Session, Trace

Story = Generator[simpy.Event, Any, None]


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


class Driver:
    """Follows the plan's decisions whatever happens; judging the outcome is left to others."""

    def __init__(self, world: World, truck: Truck, order: int) -> None:
        self.world, self.truck, self.order = world, truck, order
        self.place, self.soc = truck.depot, world.scenario.fleet.battery
        # Exact, whereas SimPy's clock runs an instant ahead at a station's gate.
        self.clock = world.scenario.fleet.shift_start - world.zero
        self.stop = 0
        self.paces: Iterator[float] = iter(())  # each leg takes the next

    def work(self) -> Story:
        try:
            for stop in self.truck.stops:
                self.stop += 1
                match stop:
                    case Deliver() if stop.task in self.world.tasks:
                        yield from self.deliver(self.world.tasks[stop.task], stop.hold_until)
                    case Charge():
                        yield from self.charge(stop)
            self.stop += 1
            yield from self.drive_home()
        except NoRoadError as error:
            dead_end = DeadEnd(self.truck.id, self.stop, self.clock, self.place, error.args[0])
            self.world.trace.dead_ends.append(dead_end)

    def deliver(self, task: Task, hold_until: float | None) -> Story:
        self.paces = iter(self.world.day.pace.get(task.id, ()))
        yield from self.drive(task.pickup, "empty")
        arrive, start = self.clock, task.start - self.world.zero
        begin = max(arrive, start, (hold_until or 0.0) - self.world.zero)
        self.spend("waiting", begin)
        self.spend("loading", begin + task.loading)
        depart = self.clock
        yield from self.drive(task.dropoff, "loaded")
        self.spend("unloading", self.clock + task.unloading)
        times = (arrive, depart, self.clock, begin - start)
        self.world.trace.deliveries.append(
            Delivery(self.truck.id, self.stop, task.id, *times, self.soc)
        )

    def charge(self, stop: Charge) -> Story:
        yield from self.drive(stop.site, "empty")
        if stop.site not in self.world.stations:
            return
        scenario = self.world.scenario
        arrive, soc = self.clock, self.soc
        full = scenario.charging.max_charge or scenario.fleet.battery
        target = max(soc, full if stop.to is None else min(stop.to, full))
        station = self.world.stations[stop.site]
        duration = scenario.charging.plug_in + charging_time(
            soc, target, station.power, scenario.charging.curve
        )
        customer = Customer(arrive, duration, soc, self.next_start(), (stop.rank, self.order))
        pile, start = yield from station.charge(customer)
        self.spend("queueing", start)
        self.spend("charging", start + duration, soc=target)
        times = (arrive, start - arrive, start, self.clock)
        self.world.trace.sessions.append(
            Session(self.truck.id, self.stop, stop.site, pile, *times, soc, target - soc)
        )

    def next_start(self) -> float:
        for stop in self.truck.stops[self.stop : self.stop + 1]:
            if isinstance(stop, Deliver) and stop.task in self.world.tasks:
                return self.world.tasks[stop.task].start
        return math.inf

    def drive_home(self) -> Story:
        yield from self.drive(self.truck.depot, "empty")
        self.world.trace.homecomings.append(
            Homecoming(self.truck.id, self.stop, self.place, self.clock, self.soc)
        )

    def drive(self, destination: str, activity: str) -> Story:
        leg = self.world.legs.get((self.place, destination))
        if leg is None or math.isinf(leg.time):
            raise NoRoadError(destination)
        fleet = self.world.scenario.fleet
        laden = fleet.consumption_loaded if activity == "loaded" else None
        soc = (
            self.soc
            - (fleet.consumption if laden is None else laden)
            * leg.distance
            * self.world.day.consumption
        )
        time = leg.time * next(self.paces, 1.0)
        self.world.trace.driving.append(time)
        self.spend(activity, self.clock + time, destination, leg.distance, soc)
        yield until(self.world.env, self.clock)

    def spend(
        self,
        activity: str,
        end: float,
        place: str | None = None,
        distance: float = 0.0,
        soc: float | None = None,
    ) -> None:
        place = place or self.place
        soc = self.soc if soc is None else soc
        if (end, place, soc) != (self.clock, self.place, self.soc) or activity == "loaded":
            stretch = (self.clock, end, self.place, place, distance, self.soc, soc)
            self.world.trace.events.append(Event(self.truck.id, self.stop, activity, *stretch))
        self.clock, self.place, self.soc = end, place, soc
