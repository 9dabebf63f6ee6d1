"""The log as arrays: each vehicle's spells on the road and at its depot, and what types cost."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from haulwatt.opt.depot.meter import Meter
from haulwatt.opt.depot.needs import Floats
from haulwatt.opt.model.problem import Records
from haulwatt.scenarios.scenario import Scenario, Task, TruckType

ROUND = -1
SPELL = np.dtype(
    [
        ("vehicle", "i8"),
        ("start", "f8"),
        ("end", "f8"),
        ("distance", "f8"),
        ("stop", "i8"),  # its number, or ROUND. A vehicle's last stop may run on into its first.
        ("chain", "i8"),  # spells of one chain follow each other, with one battery
    ]
)
TIGHT = 1e-9  # of a battery, by which rounding may leave it short


class Limits(NamedTuple):
    """On the fleet as a whole. Those that are not set are infinite, or 0."""

    most: Floats  # trucks, per type
    electric_distance: float
    outlay: float
    purchase: Floats  # per type
    owned: Floats


class Log(NamedTuple):
    """Tables have a row for each vehicle and a column for each type. Charges are those above the
    reserve."""

    spells: Records  # they fill each vehicle's period, in order
    stops: int
    horizon: float
    depot: Any  # per vehicle, a position in `meters`
    meters: list[Meter]
    distance: Floats  # per vehicle
    cost: Floats  # without electricity
    carries: Any
    usable: Floats  # per type; 0 for one that burns fuel
    use: Floats
    slowest: Floats  # per type, the power that its curve allows at any charge
    limits: Limits

    @property
    def electric(self) -> Any:
        return self.usable > 0


def rounds_by_vehicle(scenario: Scenario) -> dict[str, list[Task]]:
    """Return the vehicles in the order of the log, each with its rounds in order of time."""
    rounds = defaultdict(list)
    for task in scenario.tasks:
        rounds[str(task.vehicle)].append(task)
    return {name: sorted(own, key=lambda t: (t.start, t.duration)) for name, own in rounds.items()}


def use_of(kind: TruckType) -> float:
    """Return the energy per distance on a round, all of which counts as loaded."""
    if not kind.is_electric:
        return 0.0
    return kind.consumption if kind.consumption_loaded is None else kind.consumption_loaded


def read_log(scenario: Scenario) -> Log:
    rounds, kinds = list(rounds_by_vehicle(scenario).values()), scenario.truck_types
    horizon, depots = scenario.metered[1], scenario.fleet.depots
    rows, stops = [], 0
    for vehicle, own in enumerate(rounds):
        rows += [(vehicle, *spell, vehicle) for spell in _spells(own, horizon, stops)]
        stops += len(own)
    distance = np.array([sum(task.distance or 0.0 for task in own) for own in rounds])
    per_distance = np.array([kind.distance + (kind.fuel or 0.0) for kind in kinds])
    cap = scenario.rules.max_outlay
    return Log(
        spells=np.array(rows, SPELL),
        stops=stops,
        horizon=horizon,
        depot=np.array([depots.index(own[0].pickup) for own in rounds]),
        meters=[Meter(scenario, scenario.depot(depot), (0.0, horizon)) for depot in depots],
        distance=distance,
        cost=np.array([kind.cost for kind in kinds]) + distance[:, None] * per_distance,
        carries=np.array([[all(map(kind.carries, own)) for kind in kinds] for own in rounds]),
        usable=np.array([k.battery - k.reserve if k.is_electric else 0.0 for k in kinds]),
        use=np.array([use_of(kind) for kind in kinds]),
        slowest=np.array([min((power for _, power in k.curve), default=np.inf) for k in kinds]),
        limits=Limits(
            np.array([np.inf if kind.max_trucks is None else kind.max_trucks for kind in kinds]),
            scenario.rules.min_electric_share * float(distance.sum()),
            np.inf if cap is None else cap,
            np.array([kind.purchase for kind in kinds]),
            np.array([kind.owned for kind in kinds]),
        ),
    )


def _spells(
    rounds: Sequence[Task], horizon: float, first_stop: int
) -> Iterator[tuple[float, float, float, int]]:
    """A round that runs past the horizon goes on at time 0."""
    last, clock = rounds[-1], 0.0
    if last.duration and (over := last.start + last.duration - horizon) > 0:
        clock = over
        yield 0.0, over, (last.distance or 0.0) * over / last.duration, ROUND
    for number, task in enumerate(rounds, first_stop):
        yield clock, max(task.start, clock), 0.0, number
        clock, share = task.start + (task.duration or 0.0), 1.0
        if task.duration and clock > horizon:
            clock, share = horizon, (horizon - task.start) / task.duration
        yield task.start, clock, share * (task.distance or 0.0), ROUND
    if clock < horizon:
        yield clock, horizon, 0.0, first_stop


def between(spells: Records, times: Sequence[float], horizon: float) -> Records:
    """Return the spells from the first of those times to the last, cut at each."""
    parts = []
    for start, end in pairwise(times):
        began = (start <= spells["start"]) & ((spells["start"] < end) | (end >= horizon))
        part = spells[began | ((spells["start"] < start) & (start < spells["end"]))]
        whole = part["end"] - part["start"]
        part["start"], part["end"] = part["start"].clip(start, end), part["end"].clip(start, end)
        kept = part["end"] - part["start"]
        part["distance"] *= np.divide(kept, whole, out=np.ones(len(part)), where=whole > 0)
        parts.append(part)
    joined = np.concatenate(parts)
    return joined[np.argsort(joined["vehicle"], kind="stable")]


def most_gained(log: Log, spells: Records, power: float = np.inf) -> Floats:
    """Return what each spell can give a truck that has the depot to itself and takes that power."""
    gains = np.zeros(len(spells))
    for number, meter in enumerate(log.meters):
        slots = meter.slots(np.array([0.0, log.horizon]))
        most = np.minimum(slots["room"], min(meter.terms.rate, power))
        given = np.append(0.0, np.cumsum(most * (slots["end"] - slots["start"])))
        edges = np.append(0.0, slots["end"])
        here = (log.depot[spells["vehicle"]] == number) & (spells["stop"] != ROUND)
        until, since = (np.interp(spells[key][here], edges, given) for key in ("end", "start"))
        gains[here] = until - since
    return gains


def fullest_starts(log: Log, *, cautious: bool) -> Floats:
    """Return the highest charge at time 0 that each vehicle can repeat with each type.

    It is negative where that type cannot drive the rounds. With `cautious`, a truck takes no more
    power than its curve allows at any charge; without, the curve is ignored.
    """
    starts = np.where(log.carries, 0.0, -1.0)
    ends = np.flatnonzero(np.diff(log.spells["vehicle"])) + 1
    for kind in np.flatnonzero(log.electric):
        gains = most_gained(log, log.spells, log.slowest[kind] if cautious else np.inf)
        changes = gains - log.use[kind] * log.spells["distance"]
        for vehicle, own in enumerate(np.split(changes, ends)):
            if log.carries[vehicle, kind]:
                starts[vehicle, kind] = _fullest_start(own, log.usable[kind])
    return starts


def _fullest_start(changes: Floats, usable: float) -> float:
    # A charge is `usable` less the deepest fall since the battery was last full.
    path = np.append(0.0, np.cumsum(np.tile(changes, 2)))
    charge = usable - (np.maximum.accumulate(path) - path)
    holds = min(charge.min(), changes.sum()) >= -TIGHT * usable
    return max(float(charge[-1]), 0.0) if holds else -1.0
