"""A scenario as arrays. Tasks, then sites, then depots are the nodes of one routing problem.

Figures are in the units of its `scale`, in which a flat battery is always 0.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.scale import Scale

Records: TypeAlias = Any  # a structured array; kernels read its fields as attributes

HaulProblem: TypeAlias = Any  # a Problem whose `haul` is not None

NODE = np.dtype(
    [
        ("start", "f8"),
        ("time", "f8"),  # from the start of loading to the end of unloading
        ("energy", "f8"),
        ("lateness", "f8"),  # price
        ("fee", "f8"),  # for the loaded drive
        ("latest", "f8"),
        ("refill", "f8"),  # at a depot: its price above `Terms.least_price`
        ("exit", "i2"),  # its row of the arc table
        ("entry", "i2"),  # its column
        ("barred", "i4"),  # a bit for each kind of truck that cannot carry it
    ]
)
ARC = np.dtype([("time", "f8"), ("energy", "f8")])
SITE = np.dtype(
    [
        ("rate", "f8"),
        ("energy", "f8"),
        ("station", "f8"),
        ("pile", "f8"),
        ("built", "i4"),
        ("most", "i4"),
        ("closes", "f8"),  # an outage that a robust plan allows for
        ("reopens", "f8"),
        ("timed", "i8"),  # whether the tariff's surcharge comes on top of its price
        ("peak", "f8"),  # the most that any truck draws from one pile; 0 if that is not billed
        ("paid", "f8"),  # the power up to which no demand charge is due
        ("station_outlay", "f8"),
        ("pile_outlay", "f8"),
        ("wait", "f8"),  # for other people's trucks, before each visit joins our own queue
        ("max_stay", "f8"),  # on a pile, after plugging in
    ]
)
BAND = np.dtype([("low", "f8"), ("high", "f8"), ("rate", "f8")])
# From a time on: the price above the tariff's lowest, and its integral up to then.
SURCHARGE = np.dtype([("time", "f8"), ("price", "f8"), ("accrued", "f8")])
HOMECOMINGS = 13  # times, evenly from the start of a shift to its end, with a price of night energy
NIGHT = np.dtype(
    [
        ("rate", "f8"),
        ("slowest", "f8"),  # at which any truck's curve lets it charge there
        ("grid", "f8"),
        ("cheap", "f8"),  # the energy that a pile gives at the depot's `refill` price
        ("dearer", "f8"),  # what more than that costs on top
        ("price", "f8"),  # the depot's `refill` price, with no wear in it
        ("alone", "f8", HOMECOMINGS),  # the price for a truck alone, by when it comes home
        ("first_home", "f8"),  # the first of those times, and the step to each next
        ("home_step", "f8"),
        ("by_homecoming", "i8"),  # whether a truck pays for the rise in that price
        ("pile", "f8"),  # that a truck pays if it comes home short of full
        ("opens", "f8"),  # before this, a building leaves too little power to count on
    ]
)


# A type of truck. The first figures take the place of those in `Terms` along its routes.
OWN_FIGURES = (
    *("truck", "energy", "refill", "least_price", "battery", "reach", "cap", "rounding"),
    *("longest_charge", "empty", "laden", "wear", "empty_fee", "laden_fee"),
)
KIND = np.dtype(
    [
        *((name, "f8") for name in OWN_FIGURES),
        ("floor", "f8"),  # its empty battery, in the scenario's units
        ("outlay", "f8"),
        ("electric", "i4"),
        ("charges", "i4"),  # whether its battery matters at all
        ("first_band", "i4"),  # its curve, among those of all kinds
        ("last_band", "i4"),
        ("least", "i4"),  # trucks
        ("most", "i4"),
        ("type", "i8"),  # its place among the scenario's
    ]
)

# A task's time in its parts, and when it is due at its drop-off.
LOAD = np.dtype([("loading", "f8"), ("drive", "f8"), ("unloading", "f8"), ("due", "f8")])
# Where each task stands in a plan to start from: after a task, after a depot's node, or as below.
START = np.dtype([("follows", "i4"), ("kept", "i4"), ("kind", "i4"), ("site", "i4")])
NOWHERE, CARRIER = -1, -2


class Terms(NamedTuple):
    """The model's prices and limits."""

    travel: float  # with the driver's pay, as are `queueing` and each task's `fee`
    lateness: float
    queueing: float
    truck: float
    energy: float  # the lowest price at any site
    refill: float
    least_price: float  # of those two
    site: Records
    outsource: NDArray[np.float64]  # per task; infinite where that is not allowed
    penalty: float  # for running flat or missing a deadline; more than any valid plan costs
    battery: float
    reach: float  # the most energy that one leg can use: a battery, unless it may charge on the way
    cap: float  # where charging stops
    rounding: float  # a shortfall this small is float noise, not a flat battery
    curve: Records  # bands that cover the battery, or none
    plug_in: float
    longest_charge: float
    shift_start: float
    tasks: int
    sites: int
    depots: int
    max_trucks: int  # also the number of the carrier, whose route is the outsourced tasks
    max_tasks: int
    max_stations: int  # these three count what is already built too
    max_station_piles: int
    max_piles: int
    charge_before_return: bool
    partial: bool
    deadlines: bool
    outsourcing: bool
    grace: float  # by which each deadline is moved back: a shorter delay misses nothing
    room: NDArray[np.int64]  # the most trucks at each depot; empty where none can be overfilled
    # Bounds may leave these out, since each can only add to the cost.
    tariff: Records = np.zeros(0, SURCHARGE)
    demand: float = 0.0
    night: Records = np.zeros(0, NIGHT)  # per depot, if trucks must be full by the morning
    morning: float = np.inf
    top_up: bool = False  # whether a truck that could get home may have reason to charge
    # Types of truck. The tables hold the first kind's energies, and no other kind's bounds hold.
    kinds: Records = np.zeros(0, KIND)  # none where all trucks are alike and distance is free
    bit: int = 0  # of this kind, in a task's `barred`
    charges: bool = True
    empty: float = 1.0  # its energy, as a multiple of the tables'
    laden: float = 1.0
    wear: float = 0.0  # its price of distance, as far as that can be put on all energy
    empty_fee: float = 0.0  # and the rest of it, per unit of energy
    laden_fee: float = 0.0
    least_electric: float = 0.0  # of the loads' energies in the table, which go with distance
    max_outlay: float = np.inf


class Modes(NamedTuple):
    """Ways in which a stage of the search departs from the model. By default it does not."""

    # Tolls on the piles stand in for the queues.
    toll: NDArray[np.float64] = np.zeros((0, 0))  # per site: a pile's rent up to each period
    toll_rate: float = 0.0  # toll periods per unit of time; 0 where there are no tolls
    longest_wait: float = np.inf  # after which a truck shares a pile
    sharing: float = 0.0  # the price of that, per unit of time
    # A robust plan allows for noise.
    blur: float = 0.0  # half-width of the noise on times
    failure: float = 0.0  # what it would pay to avoid a day with a missed deadline
    hold_margin: float = 0.0  # a hold by choice ends this long before a deadline
    # One day of a period is routed on what was bought for all.
    fixed_fleet: bool = False  # each truck keeps its depot, and idle ones have one too
    shortfall: float = np.inf  # the price of each unit below `Terms.least_electric`
    # A plan to start from, and what is kept of it.
    start: Records = np.zeros(0, START)
    start_piles: NDArray[np.int32] = np.zeros(0, np.int32)
    keeps: bool = False  # some tasks stay where they are
    keeps_all: bool = False
    fleet: NDArray[np.int32] = np.zeros(0, np.int32)  # of a single shift, by depot and then kind


class Hours(NamedTuple):
    """Each is infinite where there is no such limit."""

    drive_before_break: float
    break_: float
    drive_per_day: float
    duty: float
    rest: float


class Haul(NamedTuple):
    """What a long-haul problem has besides. The arcs here are driven loaded."""

    en_route: bool
    in_a_row: int  # charges, at most
    hours: Hours
    driver: float  # the pay
    load: Records  # per task
    to_site: Records  # per task and site: from its pickup
    from_site: Records  # per task and site: to its drop-off
    between: Records  # per site and site


class Problem(NamedTuple):
    terms: Terms
    node: Records
    arc: Records  # by place, since many tasks share one
    scale: Scale = Scale()
    haul: Haul | None = None
    modes: Modes = Modes()

    def with_modes(self, **changes: Any) -> "Problem":
        return self._replace(modes=self.modes._replace(**changes))

    def arcs(self, origins: Any, destinations: Any) -> Records:
        """Return the arc from each origin node (row) to each destination node (column)."""
        return self.arc[np.ix_(self.node["exit"][origins], self.node["entry"][destinations])]

    @property
    def task_nodes(self) -> NDArray[np.intp]:
        return np.arange(self.terms.tasks)

    @property
    def site_nodes(self) -> NDArray[np.intp]:
        return self.terms.tasks + np.arange(self.terms.sites)

    @property
    def usable_sites(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.terms.site["most"])

    @property
    def depot_nodes(self) -> NDArray[np.intp]:
        return self.terms.tasks + self.terms.sites + np.arange(self.terms.depots)


def building_cost(terms: Terms, piles: NDArray[Any]) -> NDArray[np.float64]:
    """Return what each site costs with these piles."""
    new = np.maximum(piles - terms.site["built"], 0)
    return np.asarray(terms.site["station"] * (piles > 0) + terms.site["pile"] * new)


def with_standing(problem: Problem, piles: NDArray[np.int32]) -> Problem:
    """Return the problem with these piles standing and paid for."""
    terms, site = problem.terms, problem.terms.site.copy()
    spent = site["station_outlay"] @ (piles > 0) + site["pile_outlay"] @ (piles - site["built"])
    site["built"], site["most"] = piles, np.maximum(piles, site["most"])
    site["station"][piles > 0] = site["station_outlay"][piles > 0] = 0.0
    terms = terms._replace(
        site=site,
        max_station_piles=int(site["most"].max(initial=0)),
        max_outlay=terms.max_outlay - float(spent),
    )
    return problem._replace(terms=terms)


def with_stations(problem: Problem, piles: NDArray[np.int32]) -> Problem:
    """Return the problem with exactly these piles."""
    terms = with_standing(problem, piles).terms
    terms.site["most"], terms.site["station"] = piles, 0.0
    terms = terms._replace(
        max_stations=int((piles > 0).sum()),
        max_station_piles=int(piles.max(initial=0)),
        max_piles=int(piles.sum()),
    )
    return problem._replace(terms=terms)


def is_mixed(terms: Terms) -> bool:
    return len(terms.kinds) > 1


def own_terms(terms: Terms, number: int) -> Terms:
    """Return the terms that hold along the routes of one type of truck."""
    if not is_mixed(terms):
        return terms
    kind = terms.kinds[number]
    figures: dict[str, Any] = {name: float(kind[name]) for name in OWN_FIGURES}
    return terms._replace(
        **figures,
        curve=terms.curve[kind["first_band"] : kind["last_band"]],
        charges=bool(kind["charges"]),
        charge_before_return=terms.charge_before_return and bool(kind["electric"]),
        bit=1 << number,
    )


def of_one_kind(problem: Problem, number: int) -> Problem:
    """Return one type's problem. No route of that type costs more there than it really does."""
    if not is_mixed(problem.terms):
        return problem
    terms, node, arc = own_terms(problem.terms, number), problem.node.copy(), problem.arc.copy()
    site, barred, haul = terms.site.copy(), node["barred"] & terms.bit > 0, problem.haul
    node["energy"] = np.where(barred, np.inf, node["energy"] * terms.laden)
    node["refill"] *= terms.charges
    arc["energy"] *= terms.empty
    site["energy"] += terms.wear
    if haul is None:
        node["fee"] += terms.laden_fee * np.nan_to_num(node["energy"], posinf=0.0)
    else:
        tables = {key: getattr(haul, key).copy() for key in ("to_site", "from_site", "between")}
        for table in tables.values():
            table["energy"] *= terms.laden
        haul = haul._replace(**tables)
    if not terms.charges:
        site["most"] = site["built"] = 0
        terms = terms._replace(max_stations=0, max_piles=0, night=terms.night[:0])
    terms = terms._replace(site=site, kinds=terms.kinds[:0], empty=1.0, laden=1.0, wear=0.0)
    scale = problem.scale._replace(floor=float(problem.terms.kinds["floor"][number]))
    return problem._replace(terms=terms, node=node, arc=arc, haul=haul, scale=scale)


def with_dearer_trucks(problem: Problem, more: float) -> Problem:
    terms, kinds = problem.terms, problem.terms.kinds.copy()
    kinds["truck"] += more
    return problem._replace(terms=terms._replace(truck=terms.truck + more, kinds=kinds))


def with_prices_times(
    problem: Problem, *, truck: float = 1.0, station: float = 1.0, pile: float = 1.0
) -> Problem:
    terms, kinds, site = problem.terms, problem.terms.kinds.copy(), problem.terms.site.copy()
    kinds["truck"] *= truck
    site["station"] *= station
    site["pile"] *= pile
    return problem._replace(terms=terms._replace(truck=terms.truck * truck, kinds=kinds, site=site))


def fewest_trucks(terms: Terms) -> int:
    return -(-int(np.isinf(terms.outsource).sum()) // max(terms.max_tasks, 1))


def outsourced_only(problem: Problem, tasks: Iterable[int]) -> Problem:
    """Put these tasks beyond any battery, so that every bound counts their outsourcing price."""
    node = problem.node.copy()
    node["energy"][list(tasks)] = np.inf
    return problem._replace(node=node)


def has_public_terms(terms: Terms) -> bool:
    """Whether some site has other people's trucks or a longest stay, which no MILP here models."""
    return bool((terms.site["wait"] > 0).any() or np.isfinite(terms.site["max_stay"]).any())
