"""The usual driver: charge enough, add a charge where that fails, and leave a dead station."""

from collections.abc import Sequence
from dataclasses import replace

from haulwatt.scenarios.plan import Charge, Deliver, Stop
from haulwatt.sim.reacting.calls import AddedCharge, Call, as_stops, calls_ahead
from haulwatt.sim.reacting.detours import best_detours
from haulwatt.sim.reacting.outlook import Outlook
from haulwatt.sim.trace import NOISE


def react(outlook: Outlook) -> Sequence[Stop]:
    """Return the stops to make. Where the plan's own hold, they are returned as they are."""
    planned = calls_ahead(outlook)
    calls = _with_enough(outlook, planned)
    if outlook.turned_away or _below_reserve(outlook, calls):
        calls = _with_enough(outlook, best_detours(outlook, planned))
        # Where a stay is limited, just enough at one station may be too little at the next.
        if _below_reserve(outlook, calls) > _below_reserve(outlook, full := _filled_up(calls)):
            calls = full
        idle = not any(isinstance(call.stop, Deliver) for call in calls)
        if idle and outlook.place == outlook.truck.depot:
            return ()
    return as_stops(calls)


def _with_enough(outlook: Outlook, calls: Sequence[Call]) -> list[Call]:
    """Raise each charge that falls short. A planned one should reach the next that is planned."""
    kind, raised = outlook.kind, list(calls)
    full, noise = kind.max_charge or kind.battery, NOISE * kind.battery
    to_any = to_planned = kind.reserve  # what the way to the next charge takes, with the reserve
    for k in reversed(range(len(calls))):
        place, stop, loaded, _ = calls[k]
        if isinstance(stop, Charge):
            added = isinstance(stop, AddedCharge)
            wanted = min(to_any if added else to_planned, full)
            if stop.to is not None and stop.to < wanted - noise:
                raised[k] = Call(place, replace(stop, to=wanted), loaded)
            to_any, to_planned = kind.reserve, to_planned if added else kind.reserve
        energy = calls[k].energy_from(calls[k - 1].place, outlook) if k else 0.0
        to_any, to_planned = to_any + energy, to_planned + energy
    return raised


def _below_reserve(outlook: Outlook, calls: Sequence[Call]) -> float:
    """Return how far the battery sinks below its reserve, in steps of what rounding may lose."""
    kind, here = outlook.kind, outlook.place
    soc, lowest = outlook.soc, kind.reserve
    for call in calls:
        here, soc = call.place, soc - call.energy_from(here, outlook)
        lowest = min(lowest, soc)
        if isinstance(call.stop, Charge):
            soc = outlook._stations[here].highest_level(kind, soc, call.stop.to)
    return (kind.reserve - lowest) // (NOISE * kind.battery)


def _filled_up(calls: Sequence[Call]) -> list[Call]:
    return [
        call._replace(stop=replace(call.stop, to=None)) if isinstance(call.stop, Charge) else call
        for call in calls
    ]
