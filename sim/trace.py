"""What happened in a replay: flat records, also offered as pandas tables."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from haulwatt.scenarios.plan import Stop
from haulwatt.scenarios.scenario import INSTANT, TruckType

if TYPE_CHECKING:
    import pandas as pd

NOISE = 1e-9  # the share of a figure that floating-point arithmetic may lose


class Event(NamedTuple):
    """A stretch of one truck's day. All parts of a leg, and its stops, name the leg's ends."""

    truck: str
    stop: int  # counted from 1; the way home is one past the last
    # empty, waiting, loading, loaded, unloading, queueing, charging, staying (on a pile, but
    # drawing no power), or a break or rest at the roadside
    activity: str
    start: float
    end: float
    origin: str
    destination: str
    distance: float
    soc_start: float
    soc_end: float
    via: int = 0  # the task's charge on the way that it is at or bound for, counted from 1
    along: tuple[float, float] = (0.0, 1.0)  # the share of the leg behind it, before and after


class Delivery(NamedTuple):
    truck: str
    stop: int
    task: str
    arrive: float
    depart: float
    deliver: float
    lateness: float
    soc: float  # on delivery


class Session(NamedTuple):
    truck: str
    stop: int
    site: str
    pile: int
    arrive: float
    wait: float
    start: float
    depart: float
    soc: float  # on arrival
    energy: float
    via: int = 0


class Pause(NamedTuple):
    """A spell off duty that counted."""

    truck: str
    stop: int
    kind: str  # break or rest
    at: str  # roadside, pile or pickup
    start: float
    end: float
    origin: str
    destination: str
    along: float  # at the roadside, the share of the leg behind it
    via: int


class Homecoming(NamedTuple):
    truck: str
    stop: int
    depot: str
    arrive: float
    soc: float


class DeadEnd(NamedTuple):
    """A truck stops for good where no road leads on."""

    truck: str
    stop: int
    time: float
    origin: str
    destination: str
    via: int = 0


class Stranding(NamedTuple):
    """On a sampled day, a truck stops for good where its battery is empty."""

    truck: str
    stop: int
    via: int
    time: float
    origin: str
    destination: str
    along: float  # the share of the leg behind the truck
    soc: float  # at the start of the leg
    needed: float  # for the whole leg


class Loss(NamedTuple):
    """A load that is not delivered, as its truck is stranded or would be."""

    truck: str
    task: str
    time: float
    place: str  # where the truck last was by then


class Reaction(NamedTuple):
    truck: str
    kind: str  # an added charge at this site, or a diversion from it
    site: str
    time: float


class Crossing(NamedTuple):
    """The moment at which a battery sinks below its reserve, or below 0."""

    truck: str
    stop: int
    via: int
    activity: str  # empty or loaded; with the three above, it tells which leg this is
    level: float
    time: float
    along: float  # the share of the leg behind the truck


class Flow(NamedTuple):
    """A spell in which a truck draws one power, as energy per time."""

    truck: str
    place: str
    start: float
    end: float
    power: float


class Night(NamedTuple):
    """A truck's stay at its depot."""

    truck: str
    depot: str
    arrive: float
    soc: float
    soc_end: float
    battery: float
    refused: float = 0.0  # energy on offer that its curve did not let in
    refused_from: float | None = None  # when that first happened
    leave: float | None = None  # as driven, where a truck stays between any two rounds


@dataclass(frozen=True)
class Trace:
    events: list[Event] = field(default_factory=list)
    deliveries: list[Delivery] = field(default_factory=list)
    sessions: list[Session] = field(default_factory=list)
    homecomings: list[Homecoming] = field(default_factory=list)
    dead_ends: list[DeadEnd] = field(default_factory=list)
    pauses: list[Pause] = field(default_factory=list)
    legs: list[Event] = field(default_factory=list)  # each whole, whatever stops it was cut by
    crossings: list[Crossing] = field(default_factory=list)
    strandings: list[Stranding] = field(default_factory=list)
    losses: list[Loss] = field(default_factory=list)
    reactions: list[Reaction] = field(default_factory=list)
    routes: dict[str, tuple[Stop, ...]] = field(default_factory=dict)  # driven, where not planned
    paid: list[tuple[str, float]] = field(default_factory=list)  # each truck, and its driver's time
    driving: list[float] = field(default_factory=list)  # each leg's time; a high clock blurs it
    power: dict[str, float] = field(default_factory=dict)  # of each site's piles, on this day
    instant: float = INSTANT  # the scenario's
    kinds: dict[str, TruckType] = field(default_factory=dict)  # of each truck that set off
    burnt: list[tuple[str, float]] = field(default_factory=list)  # each leg's fuel, as a distance
    nights: list[Night] = field(default_factory=list)  # these two are added after the day's replay
    draws: list[Flow] = field(default_factory=list)  # from night piles
    closing: dict[str, float] = field(default_factory=dict)  # as driven: charges at the horizon

    def later_by(self, time: float) -> Trace:
        """Return the same day on a clock that reads `time` more."""

        def moved(records: list[Any], *names: str) -> list[Any]:
            return [r._replace(**{n: getattr(r, n) + time for n in names}) for r in records]

        return replace(
            self,
            events=moved(self.events, "start", "end"),
            deliveries=moved(self.deliveries, "arrive", "depart", "deliver"),
            sessions=moved(self.sessions, "arrive", "start", "depart"),
            homecomings=moved(self.homecomings, "arrive"),
            dead_ends=moved(self.dead_ends, "time"),
            pauses=moved(self.pauses, "start", "end"),
            legs=moved(self.legs, "start", "end"),
            crossings=moved(self.crossings, "time"),
            strandings=moved(self.strandings, "time"),
            losses=moved(self.losses, "time"),
            reactions=moved(self.reactions, "time"),
        )

    def events_table(self) -> pd.DataFrame:
        return _table(self.events, Event, "start").drop(columns="along")

    def deliveries_table(self) -> pd.DataFrame:
        return _table(self.deliveries, Delivery, "depart")

    def charges_table(self) -> pd.DataFrame:
        return _table(self.sessions, Session, "start")

    def pauses_table(self) -> pd.DataFrame:
        return _table(self.pauses, Pause, "start")

    def trucks_table(self) -> pd.DataFrame:
        return _table(self.homecomings, Homecoming, "arrive").drop(columns="stop")


def _table(records: list[Any], kind: Any, order: str) -> pd.DataFrame:
    import pandas as pd

    table = pd.DataFrame(records, columns=kind._fields)
    return table.sort_values(order, kind="stable", ignore_index=True)
