"""The problem to solve. Readers check the figures; these types only hold them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from haulwatt.scenarios.network import Network
from haulwatt.scenarios.series import Series
from haulwatt.scenarios.trips import loaded_trips
from haulwatt.scenarios.units import Units

INSTANT = 1e-6
INSTANTS_PER_TRIP = 10_000  # at least, in the longest loaded trip
TICKS_PER_INSTANT = 32  # at least, of the clock's floating-point number
OTHERS_STAY = 45.0  # minutes

Tariff = Series  # of prices of energy


class Price(float):
    """The outlay on one purchase, less any grant, with what a cash flow needs to know of it."""

    lifetime: float = math.inf
    resale: float = 0.0

    @classmethod
    def of(cls, outlay: float, lifetime: float, resale: float = 0.0) -> "Price":
        price = cls(outlay)
        price.lifetime, price.resale = lifetime, resale
        return price


@dataclass(frozen=True, slots=True)
class Task:
    id: str
    pickup: str
    dropoff: str
    start: float
    loading: float = 0.0
    unloading: float = 0.0
    latest: float | None = None  # for loading to begin
    outsource: float | None = None  # the price of leaving it to others
    due: float | None = None  # for reaching the drop-off
    weight: float | None = None  # in tonnes, where the scenario has units
    distance: float | None = None  # a round has these two in place of the road's
    duration: float | None = None
    vehicle: str | None = None  # that drove it

    @property
    def is_round(self) -> bool:
        return self.duration is not None


@dataclass(frozen=True, repr=False)
class Orders:
    """The order list as its owner wrote it, for exports. Standing orders share their row."""

    headers: tuple[str, ...]
    rows: Mapping[str, tuple[object, ...]]  # by task id


@dataclass(frozen=True, kw_only=True)
class TruckType:
    """With the general figures filled in. One that burns fuel has no use for a battery's."""

    name: str
    cost: float = 0.0
    purchase: float = 0.0  # its part of the outlay: 0 unless its cost was given as a purchase
    max_trucks: int | None = None
    payload: float | None = None
    distance: float = 0.0  # tolls and upkeep, per unit of distance
    fuel: float | None = None  # per unit of distance
    co2: float | None = None  # kg per unit of distance, from its fuel
    battery: float = 0.0
    consumption: float = 0.0
    consumption_loaded: float | None = None
    reserve: float = 0.0
    max_charge: float | None = None
    curve: tuple[tuple[float, float], ...] = ()
    reserve_share: float | None = field(default=None, compare=False, repr=False)  # if given so
    max_charge_share: float | None = field(default=None, compare=False, repr=False)
    owned: int = 0  # trucks that are there already, and need no outlay

    @property
    def is_electric(self) -> bool:
        return self.fuel is None

    def carries(self, task: Task) -> bool:
        return self.payload is None or task.weight is None or task.weight <= self.payload


@dataclass(frozen=True, kw_only=True)
class Shift:
    """A working day that has tasks. Its times are the scenario's, across any change of clocks."""

    name: str  # the date on which it starts, as 2025-03-03; without dates, its number from 1
    start: float
    end: float
    morning: float  # when trucks must be full: the start of the next shift that has tasks
    tasks: tuple[int, ...] = field(repr=False)  # positions in `Scenario.tasks`


@dataclass(frozen=True, kw_only=True)
class Depot:
    """A row of the depot table. None or () stands for the figure of `[charging.overnight]`."""

    id: str
    rate: float | None = None
    pile: float | None = None
    grid_limit: float | None = None
    tariff: Tariff = ()
    max_trucks: int | None = None
    pile_purchase: float = 0.0  # goes with its own `pile`
    connection: float | None = None
    other_load: Series = ()


@dataclass(frozen=True, kw_only=True)
class Overnight:
    """The night piles of every depot, or of one with its own figures filled in."""

    rate: float = 1.0
    pile: float = 0.0
    grid_limit: float | None = None
    tariff: Tariff = ()  # for one depot, never empty
    max_trucks: int | None = None  # only ever one depot's own
    pile_purchase: float = 0.0
    connection: float | None = None  # at the meter, for the building and all piles
    other_load: Series = ()  # the building's power

    @property
    def has_one_meter(self) -> bool:
        return self.connection is not None or bool(self.other_load)


@dataclass(frozen=True, kw_only=True)
class Fleet:
    depots: tuple[str, ...]
    battery: float
    consumption: float
    max_trucks: int | None = None
    consumption_loaded: float | None = None
    reserve: float = 0.0
    shift_start: float = 0.0
    shift_end: float | None = None
    reserve_share: float | None = field(default=None, compare=False, repr=False)  # if given so
    home_every_night: bool = False  # then the two above span all of `Scenario.shifts`
    table: tuple[Depot, ...] = ()
    types: tuple[TruckType, ...] = ()  # with any, only their figures of a truck count


@dataclass(frozen=True, kw_only=True)
class Site:
    """A row of the site table. None stands for the scenario's general figure."""

    id: str
    rate: float | None = None
    energy: float | None = None
    station: float | None = None
    pile: float | None = None
    max_piles: int | None = None
    grid_limit: float | None = None
    built: int = 0
    station_purchase: float = 0.0  # these go with its own `station` and `pile`
    pile_purchase: float = 0.0
    public: bool = False  # its `built` piles are someone else's
    busy: float = 0.0  # the share of the time that other trucks hold each of them
    max_stay: float | None = None  # on a pile, with the time to plug in


@dataclass(frozen=True, kw_only=True)
class SiteTerms:
    """A site's figures with the general ones filled in."""

    rate: float
    energy: float
    station: float
    pile: float
    built: int
    max_piles: int | None
    limited_by: str  # the key that sets max_piles
    tariff: Tariff = ()  # if there is one, it replaces `energy`
    station_purchase: float = 0.0
    pile_purchase: float = 0.0
    public: bool = False
    busy: float = 0.0
    max_stay: float | None = None


@dataclass(frozen=True, kw_only=True)
class Charging:
    sites: tuple[str, ...] = ()
    rate: float = 1.0
    max_stations: int | None = None
    max_piles_per_station: int | None = None
    max_piles: int | None = None
    plug_in: float = 0.0
    partial: bool = False
    max_charge: float | None = None
    curve: tuple[tuple[float, float], ...] = ()  # from this charge on, at most this power
    en_route: bool = False  # anywhere, and not only after a drop-off
    table: tuple[Site, ...] = ()
    tariff: Tariff = ()  # for sites with no price of their own
    overnight: Overnight = Overnight()
    co2: float | None = None  # kg per unit of energy, wherever it is charged
    max_charge_share: float | None = field(default=None, compare=False, repr=False)  # if given so
    others_stay: float = OTHERS_STAY  # the mean, of other people's trucks at a busy site
    efficiency: float = 1.0  # the share of the metered energy that reaches the battery

    @property
    def public(self) -> set[str]:
        return {site.id for site in self.table if site.public}


@dataclass(frozen=True, kw_only=True)
class Costs:
    travel: float = 0.0
    lateness: float = 0.0
    energy: float = 0.0
    queueing: float = 0.0
    truck: float = 0.0
    station: float = 0.0
    pile: float = 0.0
    refill: float = 0.0
    driver: float = 0.0
    demand: float = 0.0  # for the whole plan, per unit of a place's highest power
    distance: float = 0.0
    outsource_distance: float = 0.0  # each task's `outsource` has it in already
    interest: float = 0.0  # a share a year; the costs of purchases have it in already
    truck_purchase: float = 0.0  # parts of the outlay: 0 unless the cost was given as a purchase
    station_purchase: float = 0.0
    pile_purchase: float = 0.0
    stranded: float | None = None  # each time that a truck runs flat on a sampled day
    lost: float | None = None  # each load that is then not delivered; by default, its `outsource`
    demand_interval: float | None = None  # a peak is the mean over such a clock interval
    # Where each month is billed anew: when it begins, and its price in place of `demand`.
    demand_months: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True, kw_only=True)
class Rules:
    max_tasks_per_truck: int | None = None
    charge_before_return: bool = False
    max_charges_in_a_row: int | None = None
    min_electric_share: float = 0.0  # of the loaded distance of all tasks
    max_outlay: float | None = None


@dataclass(frozen=True, kw_only=True)
class Drivers:
    """The limits on a driver's hours. All are infinite where there is none."""

    drive_before_break: float = math.inf
    break_: float = math.inf  # the shortest spell off duty that is a break
    drive_per_day: float = math.inf
    duty: float = math.inf
    rest: float = math.inf


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """Roads, tasks, limits and costs. Make one with `load_scenario` or `build_scenario`."""

    name: str
    network: Network
    tasks: tuple[Task, ...] = field(repr=False)
    fleet: Fleet
    charging: Charging = Charging()
    costs: Costs = Costs()
    rules: Rules = Rules()
    units: Units = field(default_factory=Units)
    files: tuple[Path, ...] = field(default=(), compare=False, repr=False)  # it was read from
    drivers: Drivers = Drivers()
    shifts: tuple[Shift, ...] = field(default=(), repr=False)  # if trucks are home every night
    horizon: float | None = field(default=None, compare=False)  # that purchases are charged for
    orders: Orders | None = field(default=None, compare=False, repr=False)
    as_driven: bool = False  # each vehicle does its own rounds, and the horizon repeats

    @property
    def has_night_piles(self) -> bool:
        return self.fleet.home_every_night or self.as_driven

    @cached_property
    def rounds(self) -> frozenset[str]:
        """The ids of the tasks that have a distance and a duration of their own."""
        return frozenset(task.id for task in self.tasks if task.is_round)

    @cached_property
    def obeys_triangle(self) -> bool:
        """Whether no way by a third place or by a round is quicker than the road."""
        one_way = any(task.is_round and task.pickup != task.dropoff for task in self.tasks)
        return self.network.obeys_triangle and not one_way

    @property
    def metered(self) -> tuple[float, float]:
        """From when until when the depots' meters run."""
        if not self.shifts:
            return 0.0, self.horizon or 0.0
        first = self.units.day_of(self.shifts[0].start)
        return max(self.units.time_of(first, 0), 0.0), self.shifts[-1].morning

    def site(self, place: str) -> SiteTerms:
        charging, costs = self.charging, self.costs
        own = next((site for site in charging.table if site.id == place), Site(id=place))
        rate = own.rate or charging.rate
        limits = {"max_piles_per_station": charging.max_piles_per_station}
        if own.max_piles is not None:
            limits = {"its max_piles": own.max_piles}
        if own.grid_limit is not None:
            limits["what its grid_limit allows"] = int(
                own.grid_limit * charging.efficiency / rate + 1e-9
            )
        if own.public:
            limits = {"what this public site has": own.built}
        most, key = min(((v, k) for k, v in limits.items() if v is not None), default=(None, ""))
        return SiteTerms(
            rate=rate,
            energy=costs.energy if own.energy is None else own.energy,
            station=0.0 if own.built else costs.station if own.station is None else own.station,
            pile=costs.pile if own.pile is None else own.pile,
            built=own.built,
            max_piles=None if most is None else max(most, own.built),
            limited_by=key,
            tariff=charging.tariff if own.energy is None else (),
            station_purchase=0.0
            if own.built
            else (costs if own.station is None else own).station_purchase,
            pile_purchase=(costs if own.pile is None else own).pile_purchase,
            public=own.public,
            busy=own.busy,
            max_stay=own.max_stay,
        )

    def depot(self, place: str) -> Overnight:
        general = self.charging.overnight
        own = next((depot for depot in self.fleet.table if depot.id == place), Depot(id=place))
        return Overnight(
            rate=own.rate or general.rate,
            pile=general.pile if own.pile is None else own.pile,
            grid_limit=general.grid_limit if own.grid_limit is None else own.grid_limit,
            tariff=own.tariff or general.tariff or ((0.0, self.costs.refill),),
            max_trucks=own.max_trucks,
            pile_purchase=(general if own.pile is None else own).pile_purchase,
            connection=general.connection if own.connection is None else own.connection,
            other_load=own.other_load or general.other_load,
        )

    @cached_property
    def truck_types(self) -> tuple[TruckType, ...]:
        """The types that are listed, or else one without a name."""
        fleet, charging, costs = self.fleet, self.charging, self.costs
        only = TruckType(
            name="",
            cost=costs.truck,
            purchase=costs.truck_purchase,
            distance=costs.distance,
            battery=fleet.battery,
            consumption=fleet.consumption,
            consumption_loaded=fleet.consumption_loaded,
            reserve=fleet.reserve,
            max_charge=charging.max_charge,
            curve=charging.curve,
            reserve_share=fleet.reserve_share,
            max_charge_share=charging.max_charge_share,
        )
        return fleet.types or (only,)

    def truck_type(self, name: str | None) -> TruckType:
        """Return the type of that name, or the first for a truck that names none of them."""
        return next((kind for kind in self.truck_types if kind.name == name), self.truck_types[0])

    def with_types(self, *types: TruckType) -> "Scenario":
        return replace(self, fleet=replace(self.fleet, types=types))

    def on(self, shift: Shift) -> "Scenario":
        """Return that day's tasks and shift alone. Purchases keep their prices for the whole
        plan."""
        return replace(
            self,
            tasks=tuple(self.tasks[number] for number in shift.tasks),
            fleet=replace(self.fleet, shift_start=shift.start, shift_end=shift.end),
            shifts=(replace(shift, tasks=tuple(range(len(shift.tasks)))),),
            orders=None,
        )

    @property
    def is_long_haul(self) -> bool:
        """Whether trucks may charge on the way, or drivers have hours or pay."""
        return self.charging.en_route or self.drivers != Drivers() or self.costs.driver > 0

    @cached_property
    def instant(self) -> float:
        """Times closer than this are one moment, for a queue and for a deadline.

        It is 1e-6, unless the unit of time is so large that trips take only a few of those, or the
        clock runs so high that its numbers cannot tell them apart.
        """
        trips = [trip.time for trip in loaded_trips(self) if 0 < trip.time < math.inf]
        last = max([self.fleet.shift_start, *(task.start for task in self.tasks)]) + sum(trips)
        fine = min(INSTANT, max(trips, default=math.inf) / INSTANTS_PER_TRIP)
        return max(fine, TICKS_PER_INSTANT * math.ulp(last))

    @property
    def cost_parts(self) -> tuple[str, ...]:
        """The seven that every scenario has, and those that this one adds."""
        always = ("travel", "lateness", "energy", "queueing", "truck", "station", "pile")
        outsource = any(task.outsource is not None for task in self.tasks)
        costs, nights = self.costs, self.has_night_piles
        added = {"refill": costs.refill or nights, "outsource": outsource, "driver": costs.driver}
        added |= {"night_pile": nights, "demand": costs.demand}
        added["fuel"] = not all(kind.is_electric for kind in self.truck_types)
        added["distance"] = any(kind.distance for kind in self.truck_types)
        return always + tuple(part for part, used in added.items() if used)
