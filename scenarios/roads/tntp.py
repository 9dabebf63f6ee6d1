"""Link and node files in the TNTP format of transport research."""

import re
from pathlib import Path

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.files import read_text
from haulwatt.scenarios.limits import MAX_LINKS, check_count
from haulwatt.scenarios.tables.table import Columns, Table

LINK_FIELDS = {"from": 0, "to": 1, "distance": 3, "time": 4}
NODE_FIELDS = {"id": 0, "x": 1, "y": 2}
LINK_WIDTH = 10  # fields, unless a header says otherwise
UNITS = {
    "distance": r"length\s*\((ft|feet|miles?|mi|km|m|meters|metres)\)",
    "time": r"(?:time|fftt)\s*\((min|minutes|h|hours?|s|sec|seconds)\)",
}
TAG = re.compile(r"<([^>]*)>(.*)")


def read_links(path: Path, columns: Columns, encoding: str | None) -> tuple[Table, set[str]]:
    """Return the links, and the zones: nodes below FIRST THRU NODE."""
    table, tags = _read(path, columns, LINK_FIELDS, encoding)
    stated = _whole_tag(path, tags, "NUMBER OF LINKS")
    if stated is not None and stated != len(table.places):
        raise InputError(
            f"{path}: <NUMBER OF LINKS> is {stated:,} but {len(table.places):,} links follow. "
            "The file may be cut short; if it is whole, correct the figure."
        )
    for end in ("from", "to"):
        table.refuse(
            {row: f'node "{node}" is not a whole number, as TNTP nodes must be.'
             for row, node in enumerate(table.cells[end]) if not re.fullmatch(r"\d{1,18}", node)}
        )  # fmt: skip
    first_thru = _whole_tag(path, tags, "FIRST THRU NODE") or 0
    nodes = {*table.cells["from"], *table.cells["to"]}
    return table, {node for node in nodes if int(node) < first_thru}


def read_nodes(path: Path, encoding: str | None) -> Table:
    columns = Columns("nodes", MAX_LINKS, ("id", "x", "y"), ("x", "y"))
    return _read(path, columns, NODE_FIELDS, encoding)[0]


def _read(
    path: Path, columns: Columns, fields: dict[str, int], encoding: str | None
) -> tuple[Table, dict[str, str]]:
    tags, places, rows, above = {}, list[str](), list[list[str]](), list[str]()
    needed = max(fields[name] for name in columns.required) + 1
    width = needed if fields is NODE_FIELDS else LINK_WIDTH
    for number, raw in enumerate(read_text(path, encoding).split("\n"), 1):
        line = raw.strip()
        data = re.split("[~#]", line)[0].strip().rstrip(";").strip()
        if tag := TAG.match(line):
            tags[" ".join(tag[1].upper().split())] = tag[2].strip()
        if not rows and not data[:1].isdigit():
            above += [line.casefold()] if line else []
            named = [name for name in line.strip("~; \t").split("\t") if name.strip()]
            width = len(named) if not tag and len(named) >= needed else width
        if tag or not (cells := _cells(data, needed, width)) or not (rows or cells[0].isdigit()):
            continue
        if len(cells) < needed:
            raise InputError(
                f"{path}, line {number}: {len(cells)} values where TNTP needs at least {needed}. "
                "Separate them with tabs or spaces."
            )
        places.append(f"line {number}")
        rows.append(cells)
        check_count(str(path), len(rows), columns.most, columns.things)
    if not rows:
        raise InputError(f"{path}: no {columns.things} found. Is this a TNTP file?")
    if fields is NODE_FIELDS and above and re.match(r"\W*\w+\s+(y|lat\w*)\s", above[-1]):
        fields = fields | {"x": fields["y"], "y": fields["x"]}
    table = {name: [row[k] if k < len(row) else "" for row in rows] for name, k in fields.items()}
    stated = {kind: re.findall(pattern, "\n".join(above)) for kind, pattern in UNITS.items()}
    units = {kind: found[-1] for kind, found in stated.items() if found}
    return Table(str(path), places, table, columns, None, ".", units), tags


def _cells(line: str, needed: int, width: int) -> list[str]:
    """Split a line. Two tabs in a row pad a full line, but are a missing value in a short one."""
    values, cells = line.split(), [cell.strip() for cell in line.split("\t")]
    by_tabs = len(cells) >= needed and all(cells[:2]) and not any(" " in cell for cell in cells)
    return cells if by_tabs and len(values) < width else values


def _whole_tag(path: Path, tags: dict[str, str], name: str) -> int | None:
    if name not in tags:
        return None
    if not (whole := re.fullmatch(r"(\d{1,18})\s*(~.*)?", tags[name])):
        raise InputError(f'{path}: <{name}> is "{tags[name]}". It must be a whole number.')
    return int(whole[1])
