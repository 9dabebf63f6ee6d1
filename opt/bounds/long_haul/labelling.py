"""The routes of negative reduced cost, by labelling. Every valid route has its like among them.

Here a driver may pause anywhere and wait for free, and the duty only caps the day's driving. A
pause is then best put off, until a limit forces it or the truck is early at a pickup. A route may
revisit a task unless it still remembers it (ng-routes).

Where the sites are known, each leg is driven straight or by one of its calls, and a call fills the
battery at once. The time for that energy passes only when the energy is used, unless the truck has
stood idle since. So a real truck with more charge than a label's `ready` is later by that much.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.bounds.heap import pop, push
from haulwatt.opt.bounds.long_haul.calls import Calls
from haulwatt.opt.bounds.long_haul.prospects import look_ahead, prospect_at
from haulwatt.opt.bounds.long_haul.tolls import cheaper_starts
from haulwatt.opt.model.problem import Hours, Records
from haulwatt.opt.runtime.compiling.decorators import entry, inline, kernel, widen

Floats = NDArray[np.float64]
DONE, PAUSED, OVERFLOWED = 0, 1, 2
STINTS = 5  # of driving in one leg, up to which every choice of breaks and rests is tried
WAYS = 2 ** (STINTS + 2)
STRAIGHT = -1  # as a way to call at sites
LOADED, EMPTY = 0, 1  # the legs from one pickup to the next

LEG = np.dtype(
    [
        ("time", "f8"),
        ("energy", "f8"),  # this and the next two include the load at its head
        ("cost", "f8"),
        ("least", "f8"),  # with the surcharge, and the lateness that is certain
    ]
)
JOB = np.dtype(
    [
        ("start", "f8"),
        ("latest", "f8"),
        ("loading", "f8"),
        ("drive", "f8"),
        ("due", "f8"),
        ("unloading", "f8"),
        ("energy", "f8"),
        ("homeward", "f8"),  # the least energy from its pickup to any depot
        ("price", "f8"),  # at a depot: for starting there, refunded for ending there
        ("last_leg", "f8"),  # at a depot: the least energy missing on coming home from a site
    ]
)
LABEL = np.dtype(
    [
        ("time", "f8"),
        ("cost", "f8"),
        ("since_break", "f8"),
        ("since_rest", "f8"),
        ("spare", "f8"),  # of the first battery
        ("soc", "f8"),  # at most; infinite where the sites are not known
        ("ready", "f8"),  # the part of that whose time on a pile is counted
        ("road", "f8"),  # still to drive
        ("begins", "f8", 2),  # per leg since the last pickup: its spell on a pile
        ("ends", "f8", 2),
        ("sites", "i4", 2),
        ("memory", "i4"),  # bits over the tasks that its task remembers
        ("served", "i4"),
        ("node", "i4"),
        ("parent", "i4"),
        ("number", "i4"),
        ("alive", "i4"),
    ]
)


class Net(NamedTuple):
    """Nodes are tasks, then depots."""

    tasks: int
    legs: Records
    job: Records
    hours: Hours
    shift_start: float
    tick: float  # 1, or 0 where time matters to nothing
    truck: float
    lateness: float
    break_cost: float
    battery: float
    surcharge: float
    refill: float  # the depot's price above the base
    travel: float
    base: float  # the price of all energy
    calls: Calls
    fullest: float  # the charge on setting off
    cap: float
    pace: float  # the least time on a pile, per unit of energy; 0 if it may be a driver's pause
    quickest_call: float
    plug_in: float
    grace: float  # by which two spells on one pile may overlap
    full_pace: float  # the same where a charge must fill the battery, or else 0
    moments: Floats  # at which piles have a toll
    tolls: Floats  # per site: their sum before each moment, and in all
    slices_a_time: float  # of the prospects; 0 where they are the same at all times
    max_tasks: int  # 0 where tasks are not counted
    latest_first: NDArray[np.int64]  # the tasks by falling start
    remembered: NDArray[np.int64]  # per task, the tasks that it remembers, itself first
    bit: NDArray[np.int8]  # where task j stands among those of task i, or -1


class Stretch(NamedTuple):
    """A leg at its least, and the work that comes before it."""

    side: int
    delay: float
    time: float
    energy: float


class Store(NamedTuple):
    labels: Records  # at pickups, as loading begins
    heap: NDArray[np.int32]
    front: Records  # per task, the labels that nothing beats
    size: NDArray[np.int32]
    ways: Records  # rows of scratch: loaded, empty, at the next pickup, and after a call
    prospect: Floats  # per slice of time and task: no way on from its pickup costs less
    glance: Floats  # per task: the cost of a label that is on time and fresh
    end_cost: Floats  # per task, the best way to end a route with it
    end_way: Records  # as it reaches its depot, with the number of its last pickup's label
    end_depot: NDArray[np.int32]
    used: NDArray[np.int64]  # labels made, and labels in the heap


@entry
def label_hauls(net: Net, store: Store, first: int, last: int, steps: int) -> int:
    """Label the routes among the depots `first` to `last`, going on from a pause if there was
    one."""
    if store.used[0] == 0:
        _begin(net, store, first, last)
    for _ in range(steps):
        if store.used[1] == 0:
            return DONE
        label = pop(store)
        if not label.alive:
            continue
        job, ways = net.job[label.node], store.ways[0]
        for call in range(STRAIGHT, net.calls.loaded.shape[1] * (label.node < net.tasks)):
            for way in range(_drive_loaded(net, store, label, call)):
                if ways[way].time <= job.due:
                    if label.node < net.tasks:
                        _end(net, store, ways[way], first, last)
                    if not _extend(net, store, ways[way]):
                        return OVERFLOWED
    return PAUSED


@inline
def _begin(net: Net, store: Store, first: int, last: int) -> None:
    for task in range(net.tasks):
        store.size[task], store.glance[task], store.end_cost[task] = 0, np.inf, 0.0
    look_ahead(net, store.prospect, first, last)
    for depot in range(first, last + 1):
        root = store.labels[store.used[0]]
        root.time, root.cost = net.shift_start, net.truck - net.job[depot].price
        root.since_break, root.since_rest, root.spare = 0.0, 0.0, net.battery
        root.soc, root.ready = net.fullest, net.battery
        root.memory, root.served, root.node, root.parent = 0, 0, depot, -1
        _keep(store, root)


@inline
def _drive_loaded(net: Net, store: Store, label: Any, call: int) -> int:
    """Fill in the ways from a pickup to its drop-off, and return how many there are."""
    job, store.ways[3, 0] = net.job[label.node], label
    way = store.ways[3, 0]
    way.sites[LOADED] = -1
    if call == STRAIGHT:
        return _straight(net, store.ways[LOADED], way, job.loading, job.drive, job.energy)
    inward = net.calls.loaded[label.node, call]
    onward = net.calls.unloaded[label.node, inward.site]
    leg = Stretch(widen(LOADED), job.loading, job.drive, job.energy)
    return _by_a_site(net, store.ways[LOADED], way, leg, inward, onward)


@inline
def _drive_empty(net: Net, store: Store, label: Any, node: int, call: int) -> int:
    """Fill in the ways from a drop-off, before unloading, to a pickup or a depot."""
    least, store.ways[3, 0] = net.legs[label.node, node], label
    way, unloading = store.ways[3, 0], net.job[label.node].unloading
    way.sites[EMPTY], energy = -1, least.energy - net.job[node].energy
    if call == STRAIGHT:
        return _straight(net, store.ways[EMPTY], way, unloading, least.time, energy)
    inward = net.calls.after[label.node, call]
    onward = net.calls.before[node, inward.site]
    leg = Stretch(widen(EMPTY), unloading, least.time, energy)
    return _by_a_site(net, store.ways[EMPTY], way, leg, inward, onward)


@inline
def _straight(net: Net, ways: Records, way: Any, delay: float, road: float, energy: float) -> int:
    _use(net, way, energy)
    return _drive(net, ways, way, delay, road) if way.soc >= 0 else 0


@kernel
def _by_a_site(net: Net, ways: Records, way: Any, leg: Stretch, inward: Any, onward: Any) -> int:
    """Fill in the ways to drive a leg with that call, which pay for the detour and the pile."""
    soc, time = max(net.cap, way.soc - inward.need) - onward.energy, way.time
    if way.soc < inward.need or soc < 0:
        return 0
    road = max(inward.time + onward.time, leg.time)
    detour = max(inward.energy + onward.energy - leg.energy, 0.0)
    way.cost += net.travel * (road - leg.time) + net.base * detour
    way.cost += net.surcharge * max(detour - way.spare, 0.0)
    way.spare = max(way.spare - detour, 0.0)
    spell = net.plug_in + net.full_pace * max(net.cap - way.soc + inward.need, 0.0) * inward.alone
    spell = max(spell - net.grace, 0.0)
    begins = time + leg.delay + inward.time + inward.delay - net.plug_in
    way.sites[leg.side], way.begins[leg.side] = inward.site, begins
    way.ends[leg.side] = begins + spell
    _use(net, way, leg.energy + detour)
    way.soc, lazy = soc, way.time - time
    count = _drive(net, ways, way, leg.delay + inward.delay, road)
    if len(net.moments):
        return cheaper_starts(net, ways, leg.side, inward.site, spell, lazy)
    return count


@inline
def _use(net: Net, way: Any, energy: float) -> None:
    way.time += net.pace * max(energy - way.ready, 0.0)
    way.soc, way.ready = way.soc - energy, max(way.ready - energy, 0.0)


@kernel
def _drive(net: Net, ways: Records, label: Any, delay: float, road: float) -> int:
    """Fill in the ways to drive the road after this delay, and return how many there are."""
    hours, count, done = net.hours, 1, 0
    ways[0] = label
    way = ways[0]
    way.time += net.tick * (delay + road)
    way.road = road
    if road > STINTS * min(hours.drive_before_break, hours.drive_per_day):
        # Too many choices: only the pauses that a fresh driver needs, and fresh again after it.
        rests = max(np.ceil(road / hours.drive_per_day) - 1, 0.0)
        breaks = np.ceil(road / hours.drive_before_break) - 1 - rests
        way.time += net.tick * rests * hours.rest if rests > 0 else 0.0
        way.time += net.tick * breaks * hours.break_ if breaks > 0 else 0.0
        way.since_break = way.since_rest = 0.0
        return count
    while done < count:
        way = ways[done]
        stint, day = (
            hours.drive_before_break - way.since_break,
            hours.drive_per_day - way.since_rest,
        )
        drive = min(way.road, stint, day)
        way.road -= drive
        way.since_break += drive if stint < np.inf else 0.0
        way.since_rest += drive if day < np.inf else 0.0
        if way.road <= 0:
            done += 1
        elif day <= stint:
            _rest(net, way)
        else:
            if hours.rest < np.inf:
                ways[count] = way
                _rest(net, ways[count])
                count += 1
            _break(net, way)
    return count


@inline
def _rest(net: Net, way: Any) -> None:
    way.time += net.tick * net.hours.rest
    way.since_break = way.since_rest = 0.0


@inline
def _break(net: Net, way: Any) -> None:
    way.time += net.tick * net.hours.break_
    way.cost += net.break_cost
    way.since_break = 0.0


@inline
def _extend(net: Net, store: Store, label: Any) -> bool:
    """Extend a label from a drop-off, before unloading, to every pickup."""
    here, ways, delay = label.node, store.ways[1], net.job[label.node].unloading
    saving = (net.surcharge + net.refill) * label.spare
    for task in range(0 if 0 < net.max_tasks <= label.served else net.tasks):
        leg, job = net.legs[here, task], net.job[task]
        least = label.cost + leg.least - job.price - saving
        soonest = label.time + net.tick * (delay + leg.time)
        if least >= store.glance[task] or soonest > job.latest:
            continue
        if not least + prospect_at(net, store.prospect, task, soonest) < 0:
            continue
        if (
            here < net.tasks
            and net.bit[here, task] >= 0
            and label.memory >> net.bit[here, task] & 1
        ):
            continue
        memory = _carry_memory(net, label, task)
        for call in range(STRAIGHT, net.calls.after.shape[1]):
            for k in range(_drive_empty(net, store, label, task, call)):
                way = ways[k]
                way.cost += leg.cost - job.price + net.surcharge * max(leg.energy - way.spare, 0.0)
                way.spare, way.memory = max(way.spare - leg.energy, 0.0), memory
                way.served, way.node, way.parent = way.served + 1, task, label.number
                if not _arrive(net, store, way):
                    return False
    return True


@inline
def _arrive(net: Net, store: Store, way: Any) -> bool:
    """Add the labels of a truck at a pickup. One that is early may rest or take a break first."""
    job, new = net.job[way.node], store.ways[2, 0]
    for pause in range(0 if way.time < job.start else 2, 3):
        store.ways[2, 0] = way
        if pause == 0:
            if net.hours.rest == np.inf:
                continue
            _rest(net, new)
        elif pause == 1:
            if way.since_break == 0:
                continue
            _break(net, new)
        if net.pace and new.time < job.start:
            new.ready = min(new.soc, new.ready + (job.start - new.time) / net.pace)
        new.time = max(new.time, job.start)
        new.cost += net.lateness * (new.time - job.start)
        # A call that is yet to come takes its time from the rest of the shift.
        busy_until = new.time + net.quickest_call * (new.soc < job.homeward)
        hope = new.cost - net.surcharge * new.spare
        hope += prospect_at(net, store.prospect, widen(way.node), busy_until)
        if new.time <= job.latest and hope < 0 and not _admit(net, store, new):
            return False
    return True


@inline
def _carry_memory(net: Net, label: Any, task: int) -> int:
    """Carry over the tasks that a label remembers, keeping those that could still be begun."""
    memory, bit = 0, 0
    while label.node < net.tasks and (label.memory | 1) >> bit:
        other = net.remembered[label.node, bit]
        theirs = net.bit[task, other]
        if (label.memory | 1) >> bit & 1 and theirs >= 0:
            ready = max(label.time, net.job[task].start) + net.tick * net.job[task].drive
            memory |= 1 << theirs if ready <= net.job[other].latest else 0
        bit += 1
    return widen(memory)


@inline
def _beats(net: Net, one: Any, other: Any) -> bool:
    margin = (
        other.cost - one.cost - (net.surcharge + net.refill) * max(other.spare - one.spare, 0.0)
    )
    ahead = other.time - one.time - net.pace * max(other.ready - one.ready, 0.0)
    if margin < 0 or ahead < 0 or one.soc < other.soc or one.memory & ~other.memory:
        return False
    if net.max_tasks and one.served > other.served:
        return False
    if ahead >= net.hours.rest:
        return True
    paused = ahead >= net.hours.break_ and margin >= net.break_cost
    return bool(
        one.since_rest <= other.since_rest and (paused or one.since_break <= other.since_break)
    )


@kernel
def _admit(net: Net, store: Store, new: Any) -> bool:
    task = new.node
    size = store.size[task]
    for k in range(size):
        if _beats(net, store.front[task, k], new):
            return True
    for k in range(size - 1, -1, -1):
        if _beats(net, new, store.front[task, k]):
            store.labels[store.front[task, k].number].alive = 0
            size -= 1
            store.front[task, k] = store.front[task, size]
    if size == store.front.shape[1] or store.used[0] == len(store.labels):
        return False
    _keep(store, new)
    store.front[task, size], store.size[task] = new, size + 1
    fresh = new.since_break == 0 and new.since_rest == 0 and new.time == net.job[task].start
    if fresh and new.memory == 0 and not net.max_tasks and new.soc == np.inf:
        store.glance[task] = min(store.glance[task], new.cost)
    return True


@inline
def _end(net: Net, store: Store, label: Any, first: int, last: int) -> None:
    task, ways = label.node, store.ways[1]
    for depot in range(first, last + 1):
        leg, home = net.legs[task, depot], net.job[depot]
        if leg.least == np.inf:
            continue
        for call in range(STRAIGHT, net.calls.after.shape[1]):
            for k in range(_drive_empty(net, store, label, depot, call)):
                way = ways[k]
                missing = min(net.battery - way.spare + leg.energy, home.last_leg)
                cost = way.cost + leg.cost + home.price
                cost += net.refill * max(missing, net.battery - way.soc)
                cost += net.surcharge * max(leg.energy - way.spare, 0.0)
                if way.time <= home.latest and cost < store.end_cost[task]:
                    store.end_cost[task] = cost
                    store.end_way[task], store.end_depot[task] = way, depot


@inline
def _keep(store: Store, label: Any) -> None:
    label.number, label.alive = store.used[0], 1
    store.labels[label.number] = label
    store.used[0] += 1
    push(store, label)
