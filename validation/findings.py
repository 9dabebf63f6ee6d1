"""What the verifier reports."""

from dataclasses import KW_ONLY, dataclass

from haulwatt.scenarios.plan import Charge, Truck

# Every kind of finding, with what must hold for there to be none.
CHECKS = {
    "coverage": "every task is served exactly once",
    "layout": "depots and stations are where the scenario allows",
    "limit": "trucks, stations and piles are within their limits",
    "rule": "every route follows the rules",
    "road": "a road leads to every stop",
    "battery": "no battery runs flat or falls below its reserve",
    "deadline": "no latest pickup or end of shift is missed",
    "prediction": "predicted times and charges match the simulation",
    "cost": "predicted costs match the simulation",
}


@dataclass(frozen=True)
class Finding:
    """One way in which a plan fails. For a limit or a rule, `predicted` is the allowed value."""

    kind: str
    message: str
    _: KW_ONLY
    truck: str | None = None
    stop: int | None = None  # counted from 1; the way home is one past the last
    quantity: str | None = None
    predicted: float | None = None
    simulated: float | None = None
    time: float | None = None  # when it first shows

    def __str__(self) -> str:
        return self.message


def name_stop(truck: Truck, number: int) -> str:
    if number > len(truck.stops):
        return f"Truck {truck.id}, return to {truck.depot}"
    stop = truck.stops[number - 1]
    what = f"charge at {stop.site}" if isinstance(stop, Charge) else f"task {stop.task}"
    return f"Truck {truck.id}, stop {number} ({what})"
