"""From a scenario to the optimizer's problem."""

import math
from dataclasses import astuple
from typing import Any

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model import tariffs
from haulwatt.opt.model import truck_types as fleets
from haulwatt.opt.model.erlang import mean_wait
from haulwatt.opt.model.long_haul import build_haul, longest_leg, most_in_a_row
from haulwatt.opt.model.problem import ARC, BAND, NODE, SITE, Haul, Hours, Problem, Records, Terms
from haulwatt.opt.model.scale import Scale, unit_for
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.trips import loaded_trips

LEGS_A_TASK = 3  # empty ones, at most: to the pickup, to a site, and home
FAR_OFF = 4.0  # horizons: a later deadline binds no plan, even on a bad day
WIDEST_PRICES = 2.0**24  # of the dearest purchase to the price that sets the unit of money


def build_problem(scenario: Scenario, scale: Scale | None = None) -> Problem:
    """Build the problem. Where no road leads, an arc takes infinite energy and a finite time."""
    whole, types = scenario, fleets.in_order(scenario) if fleets.has_kinds(scenario) else []
    node, arc = _nodes_and_arcs(fleets.as_only_truck(whole, types[0]) if types else whole)
    most = _most_energy(node[: len(whole.tasks)], arc)
    singles = [
        fleets.as_only_truck(whole, kind, 2 * most * max(fleets.multiples(kind, types[0])) or 1.0)
        for kind in types
    ]
    scenario = singles[0] if singles else whole
    site = _sites(scenario)
    scale = scale or _choose_scale(scenario, node, arc, site)
    _rescale(scale, node[: len(scenario.tasks)], node, arc, site)
    terms, refills = _with_nights(scenario, scale, _terms(scenario, scale, node, arc, site))
    node["refill"][-terms.depots :] = refills - terms.least_price
    haul = build_haul(scenario, scale, terms) if scenario.is_long_haul else None
    if types:
        each = [(terms, scale)]
        for kind, single in zip(types[1:], singles[1:], strict=True):
            each.append(
                _as_another_kind(
                    single, Problem(terms, node, arc, scale), most, fleets.multiples(kind, types[0])
                )
            )
        terms = fleets.with_kinds(whole, Problem(terms, node, arc, scale), each)
    terms = _with_horizon(terms, node, float(arc["time"].max()), haul)
    return Problem(terms, node, arc, scale, haul)


def _as_another_kind(
    scenario: Scenario, first: Problem, most: float, multiples: tuple[float, float]
) -> tuple[Terms, Scale]:
    """Return a type's battery and price, beside the first type's tables and prices of energy."""
    scale = first.scale._replace(floor=_lowest_charge(scenario, most * max(multiples)))
    own, terms = _terms(scenario, scale, first.node, first.arc, first.terms.site), first.terms
    reach = max(own.battery, terms.reach * max(multiples) * scenario.charging.en_route)
    prices = {key: getattr(terms, key) for key in ("energy", "refill", "least_price")}
    return own._replace(**prices, reach=reach), scale


def _with_nights(scenario: Scenario, scale: Scale, terms: Terms) -> tuple[Terms, Any]:
    """Add the nights to the problem, and return each depot's price of energy too."""
    if not scenario.shifts or not any(kind.is_electric for kind in scenario.truck_types):
        return terms, terms.refill
    (shift,), night = scenario.shifts, tariffs.nights(scenario, scale)
    length, trucks = (shift.morning - shift.end) / scale.time, terms.max_trucks
    refill = float(night["price"].min())
    largest = max(kind.battery - kind.reserve for kind in scenario.truck_types) / scale.energy
    terms = terms._replace(
        night=night,
        morning=(shift.morning - scale.origin) / scale.time,
        refill=refill,
        least_price=min(terms.energy, refill),
        top_up=terms.top_up or tariffs.may_be_short(night, largest, length, trucks),
    )
    return terms, night["price"]


def _nodes_and_arcs(scenario: Scenario) -> tuple[Records, Records]:
    tasks, fleet, costs = scenario.tasks, scenario.fleet, scenario.costs
    places = [*scenario.charging.sites, *fleet.depots]
    exits, exit_of = np.unique([task.dropoff for task in tasks] + places, return_inverse=True)
    entries, entry_of = np.unique([task.pickup for task in tasks] + places, return_inverse=True)
    time, distance = scenario.network.table(exits.tolist(), entries.tolist())
    longest = float(time.max(where=np.isfinite(time), initial=0.0))
    arc = np.empty(time.shape, ARC)
    arc["time"] = np.minimum(time, longest, out=time)
    arc["energy"] = _energy(distance, fleet.consumption)

    loaded = np.array(loaded_trips(scenario)).reshape(-1, 2)
    drive, laden = np.nan_to_num(loaded[:, 0], posinf=longest), fleet.consumption_loaded
    node = np.zeros(len(exit_of), NODE)
    node["exit"], node["entry"], node["latest"] = exit_of, entry_of, np.inf
    loads, depots = node[: len(tasks)], node[-len(fleet.depots) :]
    loads["start"] = [task.start for task in tasks]
    loads["time"] = drive + [task.loading + task.unloading for task in tasks]
    loads["energy"] = _energy(loaded[:, 1], fleet.consumption if laden is None else laden)
    loads["lateness"] = costs.lateness
    loads["fee"] = costs.travel * drive + costs.driver * loads["time"]
    loads["latest"] = [np.inf if task.latest is None else task.latest for task in tasks]
    # To be there when it is due, a load must begin this early even if nothing stops it on the way.
    due = np.array([np.inf if task.due is None else task.due - task.loading for task in tasks])
    loads["latest"] = np.minimum(loads["latest"], due - drive)
    depots["latest"] = np.inf if fleet.shift_end is None else fleet.shift_end
    return node, arc


def _energy(distance: NDArray[np.float64], consumption: float) -> NDArray[np.float64]:
    return np.multiply(distance, consumption, out=distance, where=np.isfinite(distance))


def _choose_scale(scenario: Scenario, node: Records, arc: Records, site: Records) -> Scale:
    """Choose the scale by a typical task, so that a limit which never binds has no say in it."""
    fleet, costs, loads = scenario.fleet, scenario.costs, node[: len(scenario.tasks)]
    floor = _lowest_charge(scenario, _most_energy(loads, arc))
    energy = _typical(loads["energy"]) or _typical(arc["energy"]) or fleet.battery - floor
    time = _typical(loads["time"]) or _typical(arc["time"]) or _typical(energy / site["rate"])
    running = max(costs.travel, costs.lateness, costs.queueing, costs.driver) * time
    running += max(_typical(site["energy"]), costs.refill) * energy
    outsource = _typical(np.array([task.outsource or 0.0 for task in scenario.tasks]))
    bought = np.array([costs.truck, outsource, *site["station"], *site["pile"]])
    money = max(running or _typical(bought), bought.max() / WIDEST_PRICES)

    # To set off any sooner than this is only to wait longer at the first pickup.
    first, unit = float(min(loads["start"], default=0.0)), unit_for(time)
    way = float(arc["time"].max())
    if scenario.is_long_haul:
        charging = scenario.charging
        slowest = min([*site["rate"], *(power for _, power in charging.curve), np.inf])
        charge = charging.plug_in + (fleet.battery - floor) / slowest
        charge += site["wait"].max(initial=0)
        way = longest_leg(way, most_in_a_row(scenario), charge, Hours(*astuple(scenario.drivers)))
    sets_off = max(fleet.shift_start, first - way)
    origin = min(first, sets_off, float(node["latest"].min())) // unit * unit
    return Scale(origin, floor, unit, unit_for(energy), unit_for(money))


def _most_energy(loads: Records, arc: Records) -> float:
    """Return the most energy that one truck could use, if it did all the work."""
    longest = float(arc["energy"].max(where=np.isfinite(arc["energy"]), initial=0.0))
    loaded = loads["energy"].sum(where=np.isfinite(loads["energy"]))
    return float(loaded + LEGS_A_TASK * len(loads) * longest)


def _lowest_charge(scenario: Scenario, most: float) -> float:
    """Return the reserve, or more where no truck could get that low."""
    fleet = scenario.fleet
    top = scenario.charging.max_charge or fleet.battery
    return max(fleet.reserve, float(top - FAR_OFF * most)) if most else fleet.reserve


def _typical(values: NDArray[np.float64]) -> float:
    sized = values[(values > 0) & np.isfinite(values)]
    return float(np.median(sized[:: len(sized) // 10_000 + 1])) if len(sized) else 0.0


def _rescale(scale: Scale, loads: Records, node: Records, arc: Records, site: Records) -> None:
    loads["start"] -= scale.origin
    node["latest"] -= scale.origin
    for table, key, unit in (
        *((node, key, scale.time) for key in ("start", "time", "latest")),
        (node, "energy", scale.energy),
        (node, "lateness", scale.money / scale.time),
        (node, "fee", scale.money),
        (arc, "time", scale.time),
        (arc, "energy", scale.energy),
        (site, "rate", scale.energy / scale.time),
        (site, "peak", scale.energy / scale.time),
        (site, "energy", scale.money / scale.energy),
        (site, "station", scale.money),
        (site, "pile", scale.money),
        (site, "wait", scale.time),
        (site, "max_stay", scale.time),
    ):
        table[key] /= unit


def _terms(scenario: Scenario, scale: Scale, node: Records, arc: Records, site: Records) -> Terms:
    fleet, charging, costs = scenario.fleet, scenario.charging, scenario.costs
    per_time, per_energy = scale.time / scale.money, scale.energy / scale.money
    battery, usable = (fleet.battery - scale.floor) / scale.energy, site[site["most"] > 0]
    curve, plug_in = _curve(scenario, scale, usable), charging.plug_in / scale.time
    refill, price = costs.refill * per_energy, max(costs.energy, costs.refill) * per_energy
    energy = float(usable["energy"].min()) if len(usable) else price
    outsource = np.array([np.inf if t.outsource is None else t.outsource for t in scenario.tasks])
    # A few ticks of the clock inside the instant, which the replay's rounding may use up.
    ticks = 8 * math.ulp(scale.on_clock(node["start"].max() + node["time"].sum()))
    grace = (scenario.instant - min(ticks, scenario.instant / 4)) / scale.time
    legs = np.append(node["energy"], arc["energy"].max(where=np.isfinite(arc["energy"]), initial=0))
    farthest = float(legs.max(where=np.isfinite(legs), initial=battery))
    return Terms(
        travel=(costs.travel + costs.driver) * per_time,
        lateness=costs.lateness * per_time,
        queueing=(costs.queueing + costs.driver) * per_time,
        truck=costs.truck / scale.money,
        energy=energy,
        refill=refill,
        least_price=min(energy, refill),
        site=site,
        outsource=outsource / scale.money,
        penalty=np.inf,
        battery=battery,
        reach=farthest if charging.en_route else battery,
        cap=((charging.max_charge or fleet.battery) - scale.floor) / scale.energy,
        rounding=1e-12 * (battery + fleet.reserve / scale.energy),
        curve=curve,
        plug_in=plug_in,
        longest_charge=float(plug_in + battery / min([*usable["rate"], *curve["rate"], np.inf])),
        shift_start=max(fleet.shift_start - scale.origin, 0.0) / scale.time,
        tasks=len(scenario.tasks),
        sites=len(site),
        depots=len(fleet.depots),
        **_limits(scenario, site),
        charge_before_return=scenario.rules.charge_before_return,
        partial=charging.partial,
        deadlines=False,
        outsourcing=bool(np.isfinite(outsource).any()),
        grace=grace,
        room=_room(scenario),
        tariff=tariffs.surcharges(scenario, scale),
        demand=costs.demand * scale.energy / scale.time / scale.money,
        top_up=scenario.rules.charge_before_return,
    )


def _with_horizon(terms: Terms, node: Records, longest: float, haul: Haul | None) -> Terms:
    """Set the penalty, drop the deadlines that no plan comes near, and give the rest grace."""
    charge = max([terms.longest_charge, *terms.kinds["longest_charge"][terms.kinds["charges"] > 0]])
    charge += terms.site["wait"].max(initial=0)
    busy = node["time"].sum() + terms.tasks * (LEGS_A_TASK * longest + charge)
    if haul is not None:
        drive = max(longest, haul.load["drive"].max(initial=0))
        each = longest_leg(drive, haul.in_a_row, charge, haul.hours)
        busy += terms.tasks * LEGS_A_TASK * each
    horizon = float(node["start"].max(initial=terms.shift_start) + busy)
    far_off = np.inf if len(terms.tariff) else FAR_OFF * horizon  # a cheap hour may be far off too
    node["latest"] = np.where(node["latest"] > far_off, np.inf, node["latest"] + terms.grace)
    return terms._replace(
        penalty=2 * _dearest_plan(terms, node, float(busy), horizon, haul) or 1.0,
        deadlines=bool(np.isfinite(node["latest"]).any()),
    )


def _dearest_plan(
    terms: Terms, node: Records, busy: float, horizon: float, haul: Haul | None
) -> float:
    charges = 1 if haul is None else 1 + LEGS_A_TASK * haul.in_a_row
    site, outsource = terms.site, terms.outsource
    price = site["energy"].max(initial=0) + terms.tariff["price"].max(initial=0)
    price += terms.least_price + node["refill"].max() + terms.night["dearer"].max(initial=0)
    kinds = terms.kinds
    fees = price * kinds["charges"] + kinds["wear"] + kinds["empty_fee"] + kinds["laden_fee"]
    dearest = kinds["truck"] + fees * kinds["battery"] * np.where(kinds["charges"], charges, 1)
    each_task = (
        (terms.lateness + terms.queueing) * horizon
        + price * terms.battery * charges
        + terms.demand * site["peak"].sum()
        + max([terms.truck, *dearest])
        + (site["station"] + site["pile"]).sum()
    )
    others = outsource.sum(where=np.isfinite(outsource))
    return float(terms.travel * busy + others + terms.tasks * each_task)


def _curve(scenario: Scenario, scale: Scale, usable: Records) -> Records:
    """Return the charging curve, which is empty if the truck accepts all that any pile gives."""
    curve = scenario.charging.curve
    edges = [-np.inf, *((level - scale.floor) / scale.energy for level, _ in curve), np.inf]
    powers = [np.inf, *(power * scale.time / scale.energy for _, power in curve)]
    depots = scenario.fleet.depots if scenario.shifts else ()
    piles = [scenario.depot(depot).rate * scale.time / scale.energy for depot in depots]
    binds = min(powers) < max([usable["rate"].max(initial=0), *piles])
    return np.array(list(zip(edges, edges[1:], powers, strict=False)) * bool(binds), BAND)


def _limits(scenario: Scenario, site: Records) -> dict[str, Any]:
    charging, existing = scenario.charging, int((site["built"] > 0).sum())
    vacant, room = int((site["most"] > 0).sum()) - existing, site["most"] - site["built"]
    return {
        "max_trucks": _most_trucks(scenario),
        "max_tasks": _least(len(scenario.tasks), scenario.rules.max_tasks_per_truck),
        "max_stations": existing + _least(vacant, charging.max_stations, charging.max_piles),
        "max_station_piles": int(site["most"].max(initial=0)),
        "max_piles": int(site["built"].sum()) + _least(int(room.sum()), charging.max_piles),
    }


def _most_trucks(scenario: Scenario) -> int:
    may_work = scenario.rules.max_tasks_per_truck != 0
    return _least(len(scenario.tasks), scenario.fleet.max_trucks) * may_work


def _room(scenario: Scenario) -> NDArray[np.int64]:
    trucks, own = _most_trucks(scenario), {row.id: row.max_trucks for row in scenario.fleet.table}
    room = np.array([_least(trucks, own.get(depot)) for depot in scenario.fleet.depots], np.int64)
    return room if (room < trucks).any() else room[:0]


def _sites(scenario: Scenario) -> Records:
    charging, trucks, rows = scenario.charging, _most_trucks(scenario), []
    lowest = tariffs.station_prices(scenario)[1].min() if charging.tariff else 0.0
    for site in map(scenario.site, charging.sites):
        new = None if charging.max_piles is None else site.built + charging.max_piles
        most = max(site.built, _least(trucks, site.max_piles, new))
        if charging.max_stations == 0 and not site.built:
            most = 0
        prices = (lowest if site.tariff else site.energy, site.station, site.pile)
        power = (bool(site.tariff), tariffs.billed_peak(scenario, site), 0)
        outlay = (site.station_purchase, site.pile_purchase)
        wait = mean_wait(site.built, site.busy, charging.others_stay)
        stay = np.inf if site.max_stay is None else site.max_stay - charging.plug_in
        rows.append((site.rate, *prices, site.built, most, 0, 0, *power, *outlay, wait, stay))
    return np.array(rows, SITE)


def _least(natural: int, *limits: int | None) -> int:
    return min([natural, *(limit for limit in limits if limit is not None)])
