"""A driver who asks a policy before setting off, and whenever there is news of the stations."""

from dataclasses import replace

from haulwatt.scenarios.plan import Charge, Deliver, Stop, Truck
from haulwatt.sim.reacting.changes import PlannedCharges, lost_loads
from haulwatt.sim.reacting.detours import charges_allowed
from haulwatt.sim.reacting.outlook import Outlook, Policy
from haulwatt.sim.trace import Loss, Reaction
from haulwatt.sim.truck import Driver, Story, World


class ReactingDriver(Driver):
    def __init__(self, world: World, truck: Truck, order: int, policy: Policy) -> None:
        super().__init__(world, truck, order)
        self.policy, self.planned = policy, PlannedCharges(truck.stops)
        self.closed: frozenset[str] = frozenset()
        self.turned_away: set[tuple[str, float]] = set()  # where and when
        self.allowed = self.charges_allowed(after_drop_off=False)

    def work(self) -> Story:
        self.stops = self.ask(self.stops)
        yield from super().work()
        if self.stops != self.truck.stops:
            self.world.trace.routes[self.truck.id] = self.stops

    def deliver(self, stop: Deliver) -> Story:
        self.allowed = self.charges_allowed(after_drop_off=False)
        yield from super().deliver(stop)
        self.allowed = self.charges_allowed(after_drop_off=True)
        if self.closed_now() != self.closed:
            self.stops = (*self.stops[: self.stop], *self.ask(self.stops[self.stop :]))

    def plug_in(self, stop: Charge) -> Story:
        here = (self.place, self.clock)
        if self.place in self.closed_now() and here not in self.turned_away:
            self.turned_away.add(here)
            instead = self.choose_again()
            if instead is None or instead.site != self.place:
                self.note("diversion")
                if instead:
                    self.planned.move(self.place, instead.site)
                self.take_back_stop()
                return
            stop = instead
        if not self.planned.take(self.place):
            self.note("added charge")
        self.allowed -= 1
        yield from super().plug_in(stop)

    def choose_again(self) -> Charge | None:
        """Replace the rest of the route from this charge on. Return the charge that is now next."""
        done, (current, *later) = self.stops[: self.stop - 1], self.stops[self.stop - 1 :]
        if isinstance(current, Charge):
            stops = self.ask((current, *later), turned_away=True)
            self.stops = (*done, *stops)
            return stops[0] if stops and isinstance(stops[0], Charge) else None
        made, ahead = current.via[: self.via - 1], current.via[self.via - 1 :]
        carried, *later = self.ask((replace(current, via=ahead), *later), turned_away=True)
        assert isinstance(carried, Deliver)
        self.stops = (*done, replace(current, via=(*made, *carried.via)), *later)
        return carried.via[0] if carried.via else None

    def take_back_stop(self) -> None:
        """Count this charge as not yet made, so that whatever has taken its place comes next."""
        if self.load:
            self.via -= 1
        else:
            self.stop -= 1

    def ask(self, ahead: tuple[Stop, ...], turned_away: bool = False) -> tuple[Stop, ...]:
        world, self.closed = self.world, self.closed_now()
        now = (self.clock + world.zero, self.place, self.soc, self.load, ahead, self.closed)
        known = (world.scenario, world.tasks, world.legs, world.stations, world.day.consumption)
        outlook = Outlook(self.truck, self.kind, *now, turned_away, *known, self.allowed)
        stops = tuple(self.policy(outlook))
        for task in lost_loads(outlook, stops) if stops != ahead else ():
            world.trace.losses.append(Loss(self.truck.id, task, self.clock, self.place))
        return stops

    def closed_now(self) -> frozenset[str]:
        if not self.world.day.outages:
            return frozenset()
        stations = self.world.stations.items()
        return frozenset(site for site, station in stations if station.is_closed(self.clock))

    def charges_allowed(self, after_drop_off: bool) -> float:
        scenario = self.world.scenario
        most = scenario.rules.max_charges_in_a_row
        return charges_allowed(scenario.charging.en_route, most, after_drop_off)

    def note(self, kind: str) -> None:
        self.world.trace.reactions.append(Reaction(self.truck.id, kind, self.place, self.clock))
