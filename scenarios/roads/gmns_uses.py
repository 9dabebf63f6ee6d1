"""Which GMNS links admit a truck: allowed_uses, by way of use_group.csv and use_definition.csv."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path

from haulwatt.scenarios.limits import MAX_ROWS
from haulwatt.scenarios.roads.access import FOR_OTHERS, NOT_ROADS
from haulwatt.scenarios.roads.base import Context
from haulwatt.scenarios.tables.table import Columns, Table
from haulwatt.scenarios.tables.table_file import read_table

GROUPS = Columns("groups", MAX_ROWS, ("use_group", "uses"), ())
USES = Columns("uses", MAX_ROWS, ("use",), ())
TRUCK = re.compile(r"(?!no|light|pickup)(.*(truck|hgv|freight|lorr).*|trk|sut|mut|hdv)")
MOTOR = {"auto", "motor", "motor_vehicle", "vehicle"}  # with trucks, unless the files say otherwise
CAR = re.compile(r"cars?|sov|hov.*|auto|all")
OTHER = re.compile(r"walk|ped.*|foot|bike|bicycle|bus|transit|rail.*|tram|taxi|parking|none")
FACILITIES = FOR_OTHERS | NOT_ROADS | {"sidewalk", "crosswalk", "bikeway", "rail", "railway"}


def open_to_trucks(links: Table, files: Mapping[str, Path], context: Context) -> list[bool]:
    groups, defined = _definitions(files, context)
    cells = links.cells.get("allowed_uses", [""] * len(links))
    listed = {cell: _names(cell) for cell in set(cells)}
    meant = {cell: _expand(names, groups) for cell, names in listed.items()}
    # Where trucks are named beside "auto", that word means cars.
    apart = [uses for uses in (defined, *listed.values(), *groups.values()) if _has_truck(uses)]
    wide = {"all"} | MOTOR.difference(*apart)
    admits = {cell: _has_truck(uses) or bool(uses & wide) for cell, uses in meant.items()}
    found = [
        admits[cell] if listed[cell] else road
        for cell, road in zip(cells, _built_for_motors(links), strict=True)
    ]
    if not any(found) and not apart:
        found = [any(map(CAR.fullmatch, meant[cell])) for cell in cells]
        if any(found):
            context.reading.warn(
                f"{links.source}: allowed_uses never names trucks, so they take the cars' links."
            )
    doubtful = {use for cell, uses in meant.items() if not admits[cell] for use in uses} - defined
    if unknown := sorted(u for u in doubtful if not CAR.fullmatch(u) and not OTHER.fullmatch(u)):
        context.reading.warn(
            f"{links.source}: allowed_uses has {', '.join(unknown[:10])}, which no table defines, "
            'so those links are closed to trucks. If one covers them, give it the use "truck" '
            "in use_group.csv."
        )
    return found


def _definitions(
    files: Mapping[str, Path], context: Context
) -> tuple[dict[str, set[str]], set[str]]:
    groups: dict[str, set[str]] = {}
    if path := files.get("use_group.csv"):
        table = read_table(path, GROUPS, context.style_for(path))
        for group, uses in zip(table.ids("use_group"), table.cells["uses"], strict=True):
            groups.setdefault(group.casefold(), set()).update(_names(uses))
    if path := files.get("use_definition.csv"):
        uses_table = read_table(path, USES, context.style_for(path))
        return groups, {use.casefold() for use in uses_table.ids("use")}
    return groups, set()


def _names(cell: str) -> set[str]:
    return {name.strip(" '\"[]") for name in re.split("[,;|]", cell.casefold())} - {"", "nan"}


def _expand(names: set[str], groups: Mapping[str, set[str]]) -> set[str]:
    """Expand groups, which may hold groups. One called "truck" or holding itself is a use too."""
    seen, waiting = set[str](), list(names)
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen.add(name)
            waiting += groups.get(name, ())
    return {name for name in seen if name in groups.get(name, {name}) or TRUCK.fullmatch(name)}


def _has_truck(uses: Collection[str]) -> bool:
    return any(map(TRUCK.fullmatch, uses))


def _built_for_motors(links: Table) -> list[bool]:
    """Whether a link with no listed uses is for motors. A connector does without `lanes`."""
    kinds = links.each("facility_type", lambda _, cell: cell.casefold())
    laneless = links.each("lanes", lambda _, cell: cell in ("0", "0.0"))
    counted = not all(laneless)
    return [
        kind not in FACILITIES and not (counted and none and not re.search("connect|centr", kind))
        for kind, none in zip(kinds, laneless, strict=True)
    ]
