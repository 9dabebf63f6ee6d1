"""Plan files: JSON in and out."""

import json
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from immutabledict import immutabledict

from haulwatt.scenarios.files import write_text
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.plan import (
    COST_PARTS,
    NOTHING,
    Charge,
    Deliver,
    Draw,
    NightPiles,
    Outsourced,
    Plan,
    Station,
    Stop,
    Truck,
    Workday,
)

FORMAT = 1
DELIVER_KEYS = ("task", "hold_until", "via", "expect", "notes")
CHARGE_KEYS = ("charge", "rank", "to", "stay", "expect", "notes")
TRUCK_KEYS = ("id", "depot", "type", "depart", "soc", "stops", "night", "expect")
PLAN_KEYS = (
    "format",
    "stations",
    "night_piles",
    "trucks",
    "days",
    "outsourced",
    "units",
    "cost",
    "solver",
)
HOMECOMING = ("arrive", "soc")
ANY_SIZE = sys.float_info.max


def save_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write a plan file atomically, one stop to a line."""
    write_text(Path(path), _layout(plan_to_json(plan), "") + "\n")


def plan_from_json(data: object, source: str) -> Plan:
    Section(source, "", data, None).check_format(FORMAT)
    document = Section(source, "", data, PLAN_KEYS)
    stations = document.sections("stations", ("site", "piles")) if "stations" in document else []
    trucks = document.sections("trucks", TRUCK_KEYS)
    piles = (
        document.sections("night_piles", ("depot", "piles")) if "night_piles" in document else []
    )
    days = document.sections("days", ("day", "trucks")) if "days" in document else []
    fleet = tuple(_truck(truck, number, document) for number, truck in enumerate(trucks, 1))
    _check_unique(trucks, "id", (truck.id for truck in fleet))
    bought = {truck.id: truck for truck in fleet}
    left = document.sections("outsourced", ("task", "reason")) if "outsourced" in document else []
    units = document.section("units", ("time", "energy", "zero"))
    plan = Plan(
        tuple(Station(station.text("site"), station.count("piles")) for station in stations),
        fleet,
        cost=_figures(document, "cost", (*COST_PARTS, "total")),
        outsourced=tuple(Outsourced(t.text("task"), t.optional_text("reason") or "") for t in left),
        units=immutabledict({key: units.text(key) for key in units.values if key in units}),
        solver=_solver(document.section("solver", None)),
        days=tuple(_workday(day, bought) for day in days),
        night_piles=tuple(NightPiles(at.text("depot"), at.count("piles")) for at in piles),
    )
    _check_unique(stations, "site", (station.site for station in plan.stations))
    _check_unique(piles, "depot", (at.depot for at in plan.night_piles))
    _check_unique(days, "day", (day.day for day in plan.days))
    return plan


def plan_to_json(plan: Plan) -> dict[str, Any]:
    trucks = [_truck_to_json(truck, None, bought=bool(plan.days)) for truck in plan.trucks]
    fleet = {truck.id: truck for truck in plan.trucks}
    days = [
        {"day": day.day, "trucks": [_truck_to_json(t, fleet.get(t.id)) for t in day.trucks]}
        for day in plan.days
    ]
    return {
        "format": FORMAT,
        "stations": [{"site": station.site, "piles": station.piles} for station in plan.stations],
        "trucks": trucks,
    } | _given(
        night_piles=[{"depot": at.depot, "piles": at.piles} for at in plan.night_piles] or None,
        days=days or None,
        outsourced=[_given(task=left.task, reason=left.reason or None) for left in plan.outsourced]
        or None,
        units=dict(plan.units),
        cost=dict(plan.cost),
        solver=dict(plan.solver),
    )


def _truck(truck: Section, number: int, plan: Section) -> Truck:
    """Read a truck of the plan's own list. With days, that list is only the fleet."""
    name = truck.optional_text("id") or f"T{number}"
    if plan.values.get("days"):
        for key in ("stops", "depart", "night", "soc"):
            if key in truck and truck.values[key] != []:
                truck.fail(key, 'belongs to a day. Move it to this truck\'s entry under "days".')
    depot, kind = truck.text("depot"), truck.optional_text("type")
    if "days" in plan and "stops" not in truck:
        return Truck(name, depot, (), expect=_figures(truck, "expect", HOMECOMING), type=kind)
    return _working(truck, name, depot, kind)


def _workday(day: Section, fleet: Mapping[str, Truck]) -> Workday:
    """A truck has the depot and the type of the fleet's, unless its entry says otherwise."""
    entries, trucks = day.sections("trucks", TRUCK_KEYS), []
    for truck in entries:
        name = truck.text("id")
        if name not in fleet and "depot" not in truck:
            truck.fail("id", f'"{name}" is not among the plan\'s "trucks". List it there too.')
        kind = truck.optional_text("type") or (fleet[name].type if name in fleet else None)
        trucks.append(
            _working(truck, name, truck.optional_text("depot") or fleet[name].depot, kind)
        )
    _check_unique(entries, "id", (truck.id for truck in trucks))
    return Workday(day.text("day"), tuple(trucks))


def _working(truck: Section, name: str, depot: str, kind: str | None) -> Truck:
    stops = truck.sections("stops", tuple(dict.fromkeys(DELIVER_KEYS + CHARGE_KEYS)))
    night = truck.sections("night", ("from", "until", "power")) if "night" in truck else None
    return Truck(
        name,
        depot,
        tuple(_stop(stop) for stop in stops),
        expect=_figures(truck, "expect", HOMECOMING),
        depart=truck.number("depart") if "depart" in truck else None,
        night=None if night is None else tuple(map(_draw, night)),
        type=kind,
        soc=truck.number("soc") if "soc" in truck else None,
    )


def _draw(spell: Section) -> Draw:
    draw = Draw(spell.number("from"), spell.number("until"), spell.number("power"))
    if draw.end < draw.start:
        spell.fail("until", 'is before "from". Both are minutes from the scenario\'s time 0.')
    return draw


def _stop(stop: Section) -> Stop:
    if "task" not in stop and "charge" not in stop:
        stop.fail("task", 'missing. A stop names a "task" or the site of a "charge".')
    keys = DELIVER_KEYS if "task" in stop else CHARGE_KEYS
    for key in stop.values:
        if key in stop and key not in keys:
            stop.fail(key, f'does not belong with "{keys[0]}". Make a stop for each, or remove it.')
    if "charge" in stop:
        return _charge(stop)
    return Deliver(
        stop.text("task"),
        hold_until=stop.number("hold_until") if "hold_until" in stop else None,
        via=tuple(map(_charge, stop.sections("via", CHARGE_KEYS))) if "via" in stop else (),
        expect=_figures(stop, "expect", ("arrive", "depart", "deliver", "soc", "within")),
        notes=_notes(stop),
    )


def _charge(stop: Section) -> Charge:
    rank = stop.number("rank", signed=True) if "rank" in stop else 0.0
    return Charge(
        stop.text("charge"),
        rank=int(rank) if rank.is_integer() else rank,
        to=stop.number("to") if "to" in stop else None,
        stay=stop.number("stay") if "stay" in stop else None,
        expect=_figures(stop, "expect", ("arrive", "wait", "depart", "soc", "within")),
        notes=_notes(stop),
    )


def _notes(stop: Section) -> Mapping[str, str]:
    if "notes" not in stop:
        return NOTHING
    notes = stop.section("notes", None)
    return immutabledict({name: notes.text(name) for name in notes.values if name in notes})


def _figures(parent: Section, key: str, names: Sequence[str]) -> Mapping[str, float]:
    section = parent.section(key, names)
    return immutabledict(
        (name, section.number(name, signed=True, most=ANY_SIZE))
        for name in names
        if name in section
    )


def _solver(section: Section) -> Mapping[str, Any]:
    """Read the solver's record. Other tools may put anything here, and only the bound is used."""
    values = dict(section.values)
    if "bound" in section:
        values["bound"] = section.number("bound", signed=True, most=ANY_SIZE)
    return immutabledict(values)


def _check_unique(sections: Sequence[Section], key: str, values: Iterable[str]) -> None:
    first: dict[str, Section] = {}
    for section, value in zip(sections, values, strict=True):
        if first.setdefault(value, section) is not section:
            section.fail(key, f'"{value}" is also in {first[value].path}. List each once.')


def _truck_to_json(truck: Truck, listed: Truck | None, *, bought: bool = False) -> dict[str, Any]:
    """Write a truck. `listed` is its entry in the fleet, whose depot a day does not repeat."""
    stops = [_stop_to_json(stop) for stop in truck.stops]
    night = [{"from": d.start, "until": d.end, "power": d.power} for d in truck.night or ()]
    return _given(
        id=truck.id,
        depot=None if listed and listed.depot == truck.depot else truck.depot,
        type=truck.type or None,
        depart=truck.depart,
        soc=truck.soc,
        stops=None if bought and not stops else stops,
        night=None if truck.night is None else night,
        expect=dict(truck.expect),
    )


def _stop_to_json(stop: Stop) -> dict[str, Any]:
    rest = _given(expect=dict(stop.expect), notes=dict(stop.notes))
    if isinstance(stop, Deliver):
        via = [_stop_to_json(charge) for charge in stop.via] or None
        return _given(task=stop.task, hold_until=stop.hold_until, via=via) | rest
    return _given(charge=stop.site, rank=stop.rank or None, to=stop.to, stay=stop.stay) | rest


def _given(**values: object) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None and value != {}}


def _layout(value: object, indent: str) -> str:
    """Write JSON with lists, and objects that hold lists, opened out."""
    inner = indent + "  "
    if isinstance(value, list) and value:
        items, brackets = [_layout(item, inner) for item in value], "[]"
    elif isinstance(value, dict) and any(isinstance(item, list) for item in value.values()):
        items = [f"{json.dumps(key)}: {_layout(item, inner)}" for key, item in value.items()]
        brackets = "{}"
    else:
        return json.dumps(value, ensure_ascii=False)
    body = ",\n".join(inner + item for item in items)
    return f"{brackets[0]}\n{body}\n{indent}{brackets[1]}"
