"""What a plan buys."""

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


def night_piles(plan: Plan) -> dict[str, int]:
    return {listed.depot: listed.piles for listed in plan.night_piles}


def purchases(scenario: Scenario, plan: Plan) -> Iterator[Purchase]:
    for truck in bought(plan):
        kind = scenario.truck_type(truck.type)
        yield Purchase("truck", kind.cost, kind.purchase)
    for place, piles in {station.site: station.piles for station in plan.stations}.items():
        site = scenario.site(place)
        new = max(piles - site.built, 0)
        yield Purchase("station", site.station, site.station_purchase)
        yield Purchase("pile", new * site.pile, new * site.pile_purchase)
    for place, piles in night_piles(plan).items() if scenario.fleet.home_every_night else ():
        depot = scenario.depot(place)
        yield Purchase("night_pile", piles * depot.pile, piles * depot.pile_purchase)
