"""The plan's decisions as columns of its schedule, from which it can be read back."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from haulwatt.reporting.orders import distinct
from haulwatt.scenarios.plan import Charge, Plan, Stop, Truck, charges_in, routes_of
from haulwatt.scenarios.readers.plans.columns import EXPORT_HEADERS

if TYPE_CHECKING:
    import pandas as pd


def with_decisions(schedule: pd.DataFrame, plan: Plan, *, as_text: bool) -> pd.DataFrame:
    """Add each decision to the first row that it applies to. `as_text` keeps all their digits."""
    import pandas as pd

    rows, seen = list[dict[str, Any]](), set[tuple[object, ...]]()
    for truck, key, stop, via in _stops_of(schedule, plan):
        row = {} if key[:2] in seen else _of_truck(truck)
        if stop and key[:3] not in seen:
            row |= _of_stop(stop)
        if via and key not in seen:
            row |= _of_stop(via)
        seen |= {key[:2], key[:3], key}
        rows.append({k: repr(v) if as_text and isinstance(v, float) else v for k, v in row.items()})
    rest = list(_rest(plan, _note_headers(schedule, plan)))
    if not rows:
        schedule, rows = schedule.reindex(range(len(rest))), [{} for _ in rest]
    each = math.ceil(len(rest) / len(rows)) if rest else 1
    for row, first in zip(rows, range(0, len(rest), each), strict=False):
        row["rest"] = json.dumps(rest[first : first + each], ensure_ascii=False)
    decisions = pd.DataFrame(rows, schedule.index, list(EXPORT_HEADERS), dtype=object)
    return with_notes(schedule, plan).join(decisions.rename(columns=EXPORT_HEADERS))


def with_notes(table: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """Add the columns that the plan's own table had, such as a driver's name."""
    headers = _note_headers(table, plan)
    if not headers or "stop" not in table:
        return table
    notes: list[Mapping[str, str]] = [
        {**(stop.notes if stop else {}), **(via.notes if via else {})}
        for _, _, stop, via in _stops_of(table, plan)
    ]
    columns = {shown: [row.get(own, "") for row in notes] for own, shown in headers.items()}
    return table.assign(**columns)


def _note_headers(table: pd.DataFrame, plan: Plan) -> dict[str, str]:
    stops = [stop for _, truck in routes_of(plan) for stop in truck.stops]
    own = list(dict.fromkeys(name for stop in (*stops, *charges_in(stops)) for name in stop.notes))
    shown = distinct(own, [*table.columns, *EXPORT_HEADERS.values()], " (plan)")
    return dict(zip(own, shown, strict=True))


def _stops_of(
    table: pd.DataFrame, plan: Plan
) -> Iterator[tuple[Truck, tuple[object, ...], Stop | None, Charge | None]]:
    """Yield for each row its truck, a key, its stop unless it is the way home, and any `via`."""
    trucks = {(day, truck.id): truck for day, truck in reversed(routes_of(plan))}
    days: Sequence[Any] = table["day"].tolist() if plan.days else [None] * len(table)
    vias = table["via"].tolist() if "via" in table else [0] * len(table)
    for key in zip(days, table["truck"], table["stop"], vias, strict=True):
        day, name, number, via = key
        truck = trucks[day, name]
        stop = truck.stops[number - 1] if number <= len(truck.stops) else None
        yield truck, key, stop, getattr(stop, "via", ())[via - 1] if via else None


def _of_truck(truck: Truck) -> dict[str, Any]:
    draws = [[draw.start, draw.end, draw.power] for draw in truck.night or ()]
    night = None if truck.night is None else json.dumps(draws)
    return {"depot": truck.depot, "set_off": _plain(truck.depart), "night": night}


def _of_stop(stop: Stop) -> dict[str, Any]:
    if isinstance(stop, Charge):
        figures = {"to": stop.to, "stay": stop.stay, "rank": stop.rank or None}
        return {"charge": stop.site} | {name: _plain(value) for name, value in figures.items()}
    return {"hold_until": _plain(stop.hold_until)}


def _plain(value: float | None) -> float | None:
    return None if value is None else float(value)


def _rest(plan: Plan, notes: Mapping[str, str]) -> Iterator[Sequence[object]]:
    """Yield what belongs to no stop."""
    yield from (["station", station.site, station.piles] for station in plan.stations)
    yield from (["night_piles", at.depot, at.piles] for at in plan.night_piles)
    yield from (["truck", t.id, t.depot, t.type] for t in plan.trucks if plan.days)
    yield from (["soc", t.id, t.soc] for t in plan.trucks if t.soc is not None)
    yield from (["outsourced", left.task, left.reason] for left in plan.outsourced)
    yield from (["note", header] for header in notes.values())
