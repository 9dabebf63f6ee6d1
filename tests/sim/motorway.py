"""One long load, and a site on its way: a, 250 to m, and 150 more to b."""

from haulwatt import Charge, Deliver, Plan, Station, Truck
from tests.making import scenario

EU = {"drive_before_break": 270, "break": 45, "drive_per_day": 540, "duty": 780, "rest": 660}
KEYS = {
    "links": [("a", "m", 250), ("m", "b", 150)],
    "tasks": [("a", "b", 0)],
    "battery": 400,
    "sites": ["m"],
    "rate": 10,
    "en_route": True,
    "driver": 1,
    "drivers": EU,
}
FULL, BREAK, REST = Charge("m"), Charge("m", stay=45), Charge("m", stay=660)


def motorway(**changes):
    return scenario(**KEYS | changes)


def haul(loaded=FULL, empty=FULL, trucks=1, depart=None):
    """Each truck takes one task, and may charge on its way there and on its way back."""
    via, back = (loaded,) if loaded else (), (empty,) if empty else ()
    return Plan(
        (Station("m", 1),) if via or back else (),
        tuple(
            Truck(f"T{k}", "a", (Deliver(str(k), via=via), *back), depart=depart)
            for k in range(1, trucks + 1)
        ),
    )
