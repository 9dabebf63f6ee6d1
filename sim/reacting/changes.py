"""What a policy's answer changes in a route, and whether it may."""

from collections import Counter
from collections.abc import Sequence

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.plan import Charge, Deliver, Stop, charges_in
from haulwatt.sim.reacting.outlook import Outlook


def lost_loads(outlook: Outlook, stops: Sequence[Stop]) -> list[str]:
    """Return the tasks that the stops leave out. Raise InputError if no truck could make them."""
    who = f"The policy for truck {outlook.truck.id}"
    if not all(isinstance(stop, Charge | Deliver) for stop in stops):
        raise InputError(f"{who} must return a list of Deliver and Charge stops.")
    before, after = (
        [stop.task for stop in route if isinstance(stop, Deliver)]
        for route in (outlook.stops, stops)
    )
    kept = set(after)
    if after != [task for task in before if task in kept]:
        raise InputError(f"{who} changed its loads or their order. It may only leave loads out.")
    if outlook.load and not (stops and getattr(stops[0], "task", None) == outlook.load.id):
        raise InputError(f"{who} must begin with task {outlook.load.id}, which is on board.")
    for charge in charges_in(stops):
        if charge.site not in outlook._stations:
            raise InputError(f"{who} charges at {charge.site}, where there is no station.")
    return [task for task in before if task not in kept]


class PlannedCharges:
    """Tells an added charge from a planned one, also where that has moved to another station."""

    def __init__(self, stops: Sequence[Stop]) -> None:
        self.left = Counter(charge.site for charge in charges_in(stops))

    def take(self, site: str) -> bool:
        """Tick off a planned charge at this site, and say whether there was one."""
        found = self.left[site] > 0
        self.left[site] -= found
        return found

    def move(self, site: str, to: str) -> None:
        self.left[to] += self.take(site)
