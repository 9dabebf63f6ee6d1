"""What a plan buys."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.replay import bought

PARTS = ("truck", "station", "pile", "night_pile")


class Purchase(NamedTuple):
    part: str
    cost: float  # for the period of the plan
    outlay: float  # 0 unless its cost was given as a purchase
    each: float = 0.0  # the outlay on one of them, which knows its lifetime and resale
    owned: bool = False  # it is there already


def night_piles(plan: Plan) -> dict[str, int]:
    return {listed.depot: listed.piles for listed in plan.night_piles}


def purchases(scenario: Scenario, plan: Plan) -> Iterator[Purchase]:
    counts = Counter[str]()
    for truck in bought(plan):
        kind = scenario.truck_type(truck.type)
        counts[kind.name] += 1
        if counts[kind.name] <= kind.owned:
            yield Purchase("truck", kind.cost, 0.0, owned=True)
        else:
            yield _several("truck", 1, kind.cost, kind.purchase)
    for place, piles in {station.site: station.piles for station in plan.stations}.items():
        site = scenario.site(place)
        yield _several("station", 1, site.station, site.station_purchase)
        yield _several("pile", max(piles - site.built, 0), site.pile, site.pile_purchase)
    for place, piles in night_piles(plan).items() if scenario.has_night_piles else ():
        depot = scenario.depot(place)
        yield _several("night_pile", piles, depot.pile, depot.pile_purchase)


def _several(part: str, count: int, cost: float, price: float) -> Purchase:
    return Purchase(part, count * cost, count * price, price)
