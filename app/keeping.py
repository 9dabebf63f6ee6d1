"""Whether the stations and trucks of an earlier plan can be kept in a scenario."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from haulwatt.inputs import PlanLike, as_plan, as_stations
from haulwatt.opt.model.kept import Kept
from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.plan import Plan, Station, Truck
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.trips import loaded_distances
from haulwatt.sim.replay import bought
from haulwatt.validation.decisions import stations_at_sites, within_limits
from haulwatt.validation.wording import money


def read_kept(
    scenario: Scenario, stations_from: PlanLike | None, fleet_from: PlanLike | None
) -> Kept:
    """Read what is to be kept. Raise InputError if it breaks a limit, which no search can mend."""
    stations = None if stations_from is None else _stations(scenario, stations_from)
    if fleet_from is None:
        return Kept(stations)
    given = as_plan(fleet_from, scenario)
    fleet = given.trucks if given.days or scenario.shifts else bought(given) or given.trucks
    kept = Kept(stations, fleet)
    faults = list(_without_room(scenario, fleet))
    faults = faults or [*_above_cap(scenario, kept), *_without_electric(scenario, fleet)]
    if faults:
        raise InputError("That fleet does not fit this scenario.", *faults)
    return kept


def on_top_of(scenario: Scenario, earlier: Plan) -> Kept:
    """Keep that plan's stations, piles and electric trucks. More may be added."""
    fleet = (Truck(truck.id, truck.depot, (), type=truck.type) for truck in earlier.trucks)
    electric = [truck for truck in fleet if scenario.truck_type(truck.type).is_electric]
    return Kept(earlier.stations, electric, exactly=False)


def _stations(scenario: Scenario, source: PlanLike) -> Sequence[Station]:
    layout = Plan(as_stations(source, scenario), ())
    if faults := [*stations_at_sites(scenario, layout), *within_limits(scenario, layout)]:
        raise InputError("Those stations do not fit this scenario.", *map(str, faults))
    return layout.stations


def _without_room(scenario: Scenario, fleet: Sequence[Truck]) -> Iterator[str]:
    homes = Counter(truck.depot for truck in fleet)
    for depot in homes:
        if depot not in scenario.fleet.depots:
            yield f"{depot} is not one of its depots."
    types = Counter(truck.type or "" for truck in fleet)
    known = {kind.name: kind.max_trucks for kind in scenario.truck_types}
    for name in types:
        if name not in known:
            yield f'"{name}" is not one of its types.'
    rooms = [(f"Depot {depot}", homes[depot], scenario.depot(depot).max_trucks) for depot in homes]
    rooms += [(f"Type {name}", types[name], known.get(name)) for name in types]
    for who, count, most in [*rooms, ("The fleet", len(fleet), scenario.fleet.max_trucks)]:
        if most is not None and count > most:
            yield f"{who} has {count} trucks, and max_trucks is {most}."


def _above_cap(scenario: Scenario, kept: Kept) -> Iterator[str]:
    from haulwatt.opt.period.design.space import DesignSpace

    space, cap = DesignSpace(scenario, kept), scenario.rules.max_outlay
    if cap is None or space.affords(space.least):
        return
    outlay = space.outlay(space.least)
    spent, most = (money(scenario.units, amount, outlay - cap) for amount in (outlay, cap))
    included = "any night piles"
    if kept.stations:
        included += " and the kept stations"
    yield (
        f"The fleet is above the cap: with {included} its outlay is {spent}, but "
        f"rules.max_outlay is {most}. Raise the cap, or leave out --fleet-from."
    )


def _without_electric(scenario: Scenario, fleet: Sequence[Truck]) -> Iterator[str]:
    share = scenario.rules.min_electric_share
    electric = any(scenario.truck_type(truck.type).is_electric for truck in fleet)
    if share and not electric and any(loaded_distances(scenario)):
        yield (
            f"It has no electric truck, but rules.min_electric_share is {100 * share:g}%. "
            "Remove that rule, or leave out --fleet-from."
        )
