"""Types of truck, in the optimizer's terms.

Every type is a truck with a battery. One that burns fuel gets a battery that never runs out, so
that its energy measures its distance. A price of distance is then mostly a price on energy.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from haulwatt.opt.model.problem import KIND, OWN_FIGURES, Problem, Records, Terms, is_mixed
from haulwatt.opt.model.scale import Scale
from haulwatt.scenarios.scenario import Scenario, TruckType

JUST_ENOUGH = 1e-10  # of an electric share or a cap on the outlay: float noise


def has_kinds(scenario: Scenario) -> bool:
    rules = scenario.rules
    limited = rules.min_electric_share > 0 or rules.max_outlay is not None
    return bool(scenario.fleet.types or scenario.costs.distance or limited)


def charges(kind: TruckType) -> bool:
    return kind.is_electric and bool(kind.consumption or kind.consumption_loaded)


def in_order(scenario: Scenario) -> list[TruckType]:
    """Order the types, with the longest electric range first, since the tables are made for it."""

    def reach(kind: TruckType) -> float:
        return (kind.battery - kind.reserve) / max(_rates(kind)) if charges(kind) else 0.0

    return sorted(scenario.truck_types, key=reach, reverse=True)


def as_only_truck(scenario: Scenario, kind: TruckType, endless: float = 1.0) -> Scenario:
    """Make that type's figures the general ones. No route empties an `endless` battery."""
    fleet, charging = scenario.fleet, scenario.charging
    costs, rules = scenario.costs, scenario.rules
    if not charges(kind):
        kind = replace(kind, battery=endless, consumption=1.0, consumption_loaded=None)
        kind = replace(kind, reserve=0.0, max_charge=None, curve=())
        if not any(map(charges, scenario.truck_types)):
            charging, costs = replace(charging, max_stations=0), replace(costs, refill=0.0)
            rules = replace(rules, charge_before_return=False)
    own: dict[str, Any] = {
        key: getattr(kind, key)
        for key in ("battery", "consumption", "consumption_loaded", "reserve", "reserve_share")
    }
    most = sum(math.inf if t.max_trucks is None else t.max_trucks for t in scenario.truck_types)
    most = min(most, math.inf if fleet.max_trucks is None else fleet.max_trucks)
    return replace(
        scenario,
        fleet=replace(fleet, **own, max_trucks=None if most == math.inf else int(most)),
        charging=replace(
            charging,
            curve=kind.curve,
            max_charge=kind.max_charge,
            max_charge_share=kind.max_charge_share,
        ),
        costs=replace(costs, truck=kind.cost),
        rules=rules,
    )


def with_kinds(scenario: Scenario, problem: Problem, each: list[tuple[Terms, Scale]]) -> Terms:
    """Add each type's own terms to the problem, and note which types cannot carry which tasks."""
    terms, types, rules = problem.terms, in_order(scenario), scenario.rules
    kinds, loads = np.zeros(len(types), KIND), problem.node[: terms.tasks]
    bands = np.cumsum([0, *(len(own.curve) for own, _ in each)])
    kinds["first_band"], kinds["last_band"] = bands[:-1], bands[1:]
    for number, (kind, (own, scale)) in enumerate(zip(types, each, strict=True)):
        _fill_in(kinds[number], kind, _with_wear(own, scale, kind, types[0]), scale)
        kinds["type"][number] = scenario.truck_types.index(kind)
        loads["barred"] |= np.array([not kind.carries(task) for task in scenario.tasks]) << number
    distance = loads["energy"].sum(where=np.isfinite(loads["energy"]))
    terms = terms._replace(
        kinds=kinds,
        curve=np.concatenate([own.curve for own, _ in each]),
        least_electric=float(rules.min_electric_share * distance * (1 - JUST_ENOUGH)),
        max_outlay=np.inf if rules.max_outlay is None else rules.max_outlay * (1 + JUST_ENOUGH),
    )
    return terms if is_mixed(terms) else _as_one_kind(terms, loads)


def _rates(kind: TruckType) -> tuple[float, float]:
    """Return a type's consumption, empty and loaded."""
    if not charges(kind):
        return 1.0, 1.0
    laden = kind.consumption if kind.consumption_loaded is None else kind.consumption_loaded
    return kind.consumption, laden


def multiples(kind: TruckType, first: TruckType) -> tuple[float, float]:
    (empty, laden), (base_empty, base_laden) = _rates(kind), _rates(first)
    return empty / base_empty if base_empty else 1.0, laden / base_laden if base_laden else 1.0


def _with_wear(terms: Terms, scale: Scale, kind: TruckType, first: TruckType) -> Terms:
    """Add a price per distance to the price of energy, all of which is bought somewhere."""
    price = (kind.distance + (kind.fuel or 0.0)) * scale.energy / scale.money
    fees = [price and price / rate for rate in _rates(kind)]
    wear, bought, (empty, laden) = min(fees), float(charges(kind)), multiples(kind, first)
    return terms._replace(
        energy=terms.energy * bought + wear,
        refill=terms.refill * bought + wear,
        least_price=terms.least_price * bought + wear,
        empty=empty,
        laden=laden,
        wear=wear,
        empty_fee=fees[0] - wear,
        laden_fee=fees[1] - wear,
    )


def _fill_in(row: Records, kind: TruckType, terms: Terms, scale: Scale) -> None:
    for name in OWN_FIGURES:
        row[name] = getattr(terms, name)
    row["floor"], row["outlay"] = scale.floor, kind.purchase
    row["electric"], row["charges"] = kind.is_electric, charges(kind)
    row["most"] = min(
        terms.max_trucks, terms.max_trucks if kind.max_trucks is None else kind.max_trucks
    )


def _as_one_kind(terms: Terms, loads: Records) -> Terms:
    """Put the only type's price per distance into the prices, where the bounds see it too."""
    kind, site = terms.kinds[0], terms.site.copy()
    figures: dict[str, Any] = {name: float(kind[name]) for name in OWN_FIGURES} | {"wear": 0.0}
    site["energy"] += kind["wear"]
    loads["energy"][loads["barred"] > 0] = np.inf
    return terms._replace(**figures, site=site, charges=bool(kind["charges"]), bit=1)
