"""A plan: decisions, with the planner's optional predictions (`expect`, `cost`, `solver`)."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

from immutabledict import immutabledict

NOTHING: Mapping[str, Any] = immutabledict()
COST_PARTS = (
    "travel",
    "lateness",
    "energy",
    "queueing",
    "truck",
    "station",
    "pile",
    "refill",
    "outsource",
    "driver",
    "night_pile",
    "demand",
    "fuel",
    "distance",
)


@dataclass(frozen=True)
class Station:
    site: str
    piles: int


@dataclass(frozen=True)
class Charge:
    site: str
    _: KW_ONLY
    rank: float = 0
    to: float | None = None
    expect: Mapping[str, float] = NOTHING
    stay: float | None = None  # on the pile after plugging in, at least
    notes: Mapping[str, str] = NOTHING  # the other columns of a table, for the exports


@dataclass(frozen=True)
class Deliver:
    task: str
    _: KW_ONLY
    hold_until: float | None = None
    expect: Mapping[str, float] = NOTHING
    via: tuple[Charge, ...] = ()  # between the pickup and the drop-off
    notes: Mapping[str, str] = NOTHING


Stop = Deliver | Charge


@dataclass(frozen=True)
class Draw:
    """A spell in which a truck charges at one power, at its depot."""

    start: float
    end: float
    power: float  # in the unit that the scenario shows, such as kW


@dataclass(frozen=True)
class Truck:
    id: str
    depot: str
    stops: tuple[Stop, ...]
    _: KW_ONLY
    expect: Mapping[str, float] = NOTHING
    depart: float | None = None  # from its depot; by default at the start of the shift
    night: tuple[Draw, ...] | None = None  # after this day; by default, full power on arrival
    type: str | None = None  # where the scenario lists types
    soc: float | None = None  # as driven: at time 0. Then `night` has all its draws, day or night.


@dataclass(frozen=True)
class Workday:
    """The trucks that work on one day. Each has the id and depot of one of the plan's fleet."""

    day: str  # a shift's name
    trucks: tuple[Truck, ...]


@dataclass(frozen=True)
class NightPiles:
    depot: str
    piles: int


@dataclass(frozen=True)
class Outsourced:
    """A task left to a diesel truck or a carrier."""

    task: str
    reason: str = ""


@dataclass(frozen=True)
class Plan:
    """With `days`, its `trucks` are the fleet that is bought, and have no stops themselves."""

    stations: tuple[Station, ...]
    trucks: tuple[Truck, ...]
    _: KW_ONLY
    outsourced: tuple[Outsourced, ...] = ()
    units: Mapping[str, str] = NOTHING  # of its times and energies, where the scenario has units
    cost: Mapping[str, float] = NOTHING
    solver: Mapping[str, Any] = NOTHING
    days: tuple[Workday, ...] = ()
    night_piles: tuple[NightPiles, ...] = ()


def without_predictions(plan: Plan) -> Plan:
    """Return the decisions alone."""

    def charge(stop: Charge) -> Charge:
        return replace(stop, expect=NOTHING)

    def bare(stop: Stop) -> Stop:
        if isinstance(stop, Charge):
            return charge(stop)
        return replace(stop, expect=NOTHING, via=tuple(map(charge, stop.via)))

    def each(trucks: tuple[Truck, ...]) -> tuple[Truck, ...]:
        return tuple(replace(t, expect=NOTHING, stops=tuple(map(bare, t.stops))) for t in trucks)

    days = tuple(Workday(day.day, each(day.trucks)) for day in plan.days)
    return replace(plan, trucks=each(plan.trucks), days=days, cost=NOTHING, solver=NOTHING)


def routes_of(plan: Plan) -> list[tuple[str | None, Truck]]:
    """Return each truck that has stops, with its day if the plan has days."""
    dated = [(day.day, truck) for day in plan.days for truck in day.trucks]
    return [(day, t) for day, t in [*((None, truck) for truck in plan.trucks), *dated] if t.stops]


def tasks_of(truck: Truck) -> list[str]:
    return [stop.task for stop in truck.stops if isinstance(stop, Deliver)]


def charges_in(stops: Iterable[Stop]) -> Iterator[Charge]:
    for stop in stops:
        yield from [stop] if isinstance(stop, Charge) else stop.via
