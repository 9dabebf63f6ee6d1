"""A truck's own figures: the general ones, and those of each of `[[fleet.types]]`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

from haulwatt.scenarios.keys.section import Section, plain_key
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.limits import MAX_TYPES
from haulwatt.scenarios.scenario import Costs, TruckType
from haulwatt.scenarios.values.quantities import Measure

# Each key of a battery, and the section that has its general figure.
BATTERY_KEYS = {
    "battery": "fleet",
    "consumption": "fleet",
    "consumption_loaded": "fleet",
    "reserve": "fleet",
    "max_charge": "charging",
    "curve": "charging",
}
GENERAL = {key: (part, key) for key, part in BATTERY_KEYS.items()}
GENERAL |= {"cost": ("costs", "truck"), "distance": ("costs", "distance")}
TYPE_KEYS = ("name", *GENERAL, "max_trucks", "payload", "fuel", "co2", "owned")
UNREAD_BATTERY = 1e12  # after a problem: any level fits in it, so no second one is reported
NO_BATTERY = TruckType(name="", battery=1.0, consumption=1.0)  # where every type burns fuel


def as_written(fleet: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return the types, for a first look. What is wrong with them is said when they are read."""
    listed = fleet.get("types")
    return [
        {plain_key(key): value for key, value in kind.items() if value is not None}
        for kind in (listed if isinstance(listed, list | tuple) else ())
        if isinstance(kind, Mapping)
    ]


def measure_of(fleet: Mapping[str, Any]) -> Measure:
    """Tell from the first battery, or else the first price of fuel, whether there are units."""
    trucks = [{key: value for key, value in fleet.items() if value is not None}, *as_written(fleet)]
    battery, consumption, fuel = (
        next((truck[key] for truck in trucks if key in truck), None)
        for key in ("battery", "consumption", "fuel")
    )
    if battery is None and fuel is not None:
        measure = Measure.like("1 kWh" if "/" in str(fuel) or " per " in str(fuel) else 1, fuel)
        measure.told_by = "the first type's fuel"
        return measure
    measure = Measure.like(battery, consumption)
    if battery is not None and "battery" not in trucks[0]:
        measure.told_by = "the first type's battery"
    return measure


def read_trucks(
    document: Section, costs: Costs, settings: Settings
) -> tuple[TruckType, tuple[TruckType, ...]]:
    """Read the general figures of a battery, and the types."""
    fleet = document.section("fleet", None)
    listed = settings.reading.attempt(_listed, fleet, settings)
    types = tuple(_type(name, own, document, costs, settings) for name, own in listed or ())
    if listed == [] or ("battery" in fleet and "consumption" in fleet):
        general = _battery("", Section(fleet.source, "", {}, None), document, settings)
        return general, types
    return next((kind for kind in types if kind.is_electric), NO_BATTERY), types


def idle_general_keys(document: Section) -> Iterator[str]:
    types = as_written(document.values["fleet"])
    electric = [kind for kind in types if "fuel" not in kind]
    for own, (part, key) in GENERAL.items() if types else ():
        general, users = document.section(part, None), electric if own in BATTERY_KEYS else types
        if key in general and all(own in kind for kind in users):
            why = f"every {'electric ' if len(users) < len(types) else ''}type has its own {own}"
            yield f"{general.where(key)}: not used, as {why if users else 'no type is electric'}."


def _listed(fleet: Section, settings: Settings) -> list[tuple[str, Section]]:
    """Return each type's name, and its keys under that name."""
    items = fleet.values["types"] if "types" in fleet else []
    if not isinstance(items, list | tuple):
        fleet.fail("types", "expected a list. Begin each type with [[fleet.types]] and its name.")
    if len(items) > MAX_TYPES:
        fleet.fail("types", f"{len(items):,} types, and the limit is {MAX_TYPES}. Remove some.")
    named: dict[str, tuple[str, Section]] = {}
    for k, item in enumerate(items):
        path = f"fleet.types[{k}]"
        plain = Section(fleet.source, path, item, None)
        plain.values = {plain_key(key): value for key, value in plain.values.items()}
        if (name := plain.text("name")).casefold() in named:
            plain.fail("name", f'"{name}" is the name of an earlier type. Give each its own.')
        own = Section(fleet.source, f"fleet.types.{name}", item, TYPE_KEYS, settings.reading)
        named[name.casefold()] = name, own
    return list(named.values())


def _type(
    name: str, own: Section, document: Section, costs: Costs, settings: Settings
) -> TruckType:
    attempt = settings.reading.attempt
    if "fuel" in own:
        for key in filter(own.__contains__, BATTERY_KEYS):
            attempt(own.fail, key, "a type with fuel has no battery. Remove this key, or fuel.")
        kind = TruckType(
            name=name,
            fuel=settings.get(own, "fuel", "price of distance") or 0.0,
            co2=settings.get(own, "co2", "CO2 of distance"),
        )
    else:
        if "co2" in own:
            problem = "only a type with fuel has it. For electricity, set charging.co2."
            attempt(own.fail, "co2", problem)
        kind = _battery(name, own, document, settings)
    owned = attempt(own.count, "owned") if "owned" in own else 0
    distance = settings.get(own, "distance", "price of distance")
    return replace(
        kind,
        cost=(settings.get(own, "cost", "capital") or 0.0) if "cost" in own else costs.truck,
        purchase=settings.purchase(own, "cost") if "cost" in own else costs.truck_purchase,
        max_trucks=attempt(own.limit, "max_trucks"),
        owned=owned or 0,
        payload=settings.get(own, "payload", "weight", positive=True),
        distance=costs.distance if distance is None else distance,
    )


def _battery(name: str, own: Section, document: Section, settings: Settings) -> TruckType:
    """Read a type's battery, or without a name the general one."""
    attempt, at = settings.reading.attempt, dict[str, Section]()
    for key, part in BATTERY_KEYS.items():
        general = document.section(part, None)
        at[key] = own if key in own or (name and key not in general) else general
        if name and key in ("reserve", "max_charge", "curve"):  # these may fail for one type alone
            general.source += f" (for the type {name})"
    battery = settings.need(at["battery"], "battery", "energy", positive=True) or UNREAD_BATTERY
    curve = attempt(_curve, at["curve"], battery, settings) if "curve" in at["curve"] else ()
    kind = TruckType(
        name=name,
        battery=battery,
        consumption=settings.need(at["consumption"], "consumption", "consumption") or 0.0,
        consumption_loaded=settings.get(
            at["consumption_loaded"], "consumption_loaded", "consumption"
        ),
        reserve=settings.level(at["reserve"], "reserve", battery) or 0.0,
        reserve_share=settings.share(at["reserve"], "reserve"),
        max_charge=settings.level(at["max_charge"], "max_charge", battery),
        max_charge_share=settings.share(at["max_charge"], "max_charge"),
        curve=curve or (),
    )
    if kind.reserve >= battery:
        problem = "leaves nothing to drive on. Make it less than the battery."
        attempt(at["reserve"].fail, "reserve", problem)
    if kind.max_charge is not None and kind.max_charge <= kind.reserve:
        attempt(at["max_charge"].fail, "max_charge", f"must be above {at['reserve'].path}.reserve.")
    return kind


def _curve(keys: Section, battery: float, settings: Settings) -> tuple[tuple[float, float], ...]:
    steps = keys.values["curve"]
    if not isinstance(steps, list | tuple) or not all(
        isinstance(s, list | tuple) and len(s) == 2 for s in steps
    ):
        keys.fail("curve", 'expected pairs of charge and power, such as [["80%", "150 kW"]].')
    curve = []
    for k, (level, power) in enumerate(steps):
        step = Section(
            keys.source, f"{keys.path}.curve[{k}]", {"from": level, "power": power}, None
        )
        curve.append(
            (
                settings.level(step, "from", battery) or 0.0,
                settings.quantity(step, "power", "power", True),
            )
        )
    if any(a[0] >= b[0] for a, b in pairwise(curve)):
        keys.fail("curve", "its charges must rise from one pair to the next.")
    return tuple(curve)
