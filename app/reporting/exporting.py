"""Schedules as CSV and Excel, and stations and routes as GeoJSON."""

from __future__ import annotations

import io
import json
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.files import check_outputs, write_bytes
from haulwatt.scenarios.plan import Deliver
from haulwatt.scenarios.scenario import Scenario
from haulwatt.validation.result import Result

if TYPE_CHECKING:
    import pandas as pd

FORMATS = (".csv", ".xlsx", ".geojson")
OFF_DUTY = ("waiting", "charging", "staying", "break", "rest")
NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def export(result: Result, path: str | os.PathLike[str]) -> None:
    """The format is the path's: .csv, .xlsx or .geojson."""
    writers = {".csv": lambda r: as_csv(_schedule(r)), ".xlsx": _workbook, ".geojson": _geojson}
    check_exportable(result.scenario, path)
    check_outputs([Path(path)], result.scenario.files)
    write_bytes(Path(path), writers[Path(path).suffix.casefold()](result))


def check_exportable(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Refuse an export that no plan for this scenario could fill, before there is one."""
    if (suffix := Path(path).suffix.casefold()) not in FORMATS:
        raise InputError(f"{path}: an export is one of {', '.join(FORMATS)}.")
    if suffix != ".geojson":
        return
    network = scenario.network
    ends = (end for task in scenario.tasks for end in (task.pickup, task.dropoff))
    places = (*scenario.fleet.depots, *scenario.charging.sites, *ends)
    lacking = [place for place in places if "x" not in network.graph.nodes[place]]
    if lacking or not network.geographic:
        which = f'"{lacking[0]}" has' if network.geographic else "this scenario's places have"
        raise InputError(
            f"{path}: GeoJSON needs latitudes and longitudes, and {which} none. "
            "Give them in network.nodes, or export .csv or .xlsx."
        )


def as_csv(table: pd.DataFrame) -> bytes:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""

    def safe(value: Any) -> Any:
        risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
        return f"'{value}" if risky else value

    return table.map(safe).to_csv(index=False, float_format="%.10g").encode("utf-8-sig", "replace")


def _schedule(result: Result) -> pd.DataFrame:
    """Each truck's day in order."""
    order = {truck.id: k for k, truck in enumerate(result.plan.trucks)}
    tasks = {
        (truck.id, number): stop.task
        for truck in result.plan.trucks
        for number, stop in enumerate(truck.stops, 1)
        if isinstance(stop, Deliver)
    }
    table = result.events.sort_values("truck", key=lambda ids: ids.map(order), kind="stable")
    table.insert(
        2, "task", [tasks.get(at, "") for at in zip(table["truck"], table["stop"], strict=True)]
    )
    if result._trace.pauses:
        table["counts_as"] = _counts_as(result, table)
    return table


def _counts_as(result: Result, schedule: pd.DataFrame) -> list[str]:
    """For each stretch, the break or rest that it is part of."""
    pauses = defaultdict(list)
    for pause in result._trace.pauses:
        pauses[pause.truck].append(pause)
    instant = result._trace.instant
    return [
        next((p.kind for p in pauses[truck] if p.start + instant < end <= p.end), "")
        if activity in OFF_DUTY
        else ""
        for truck, activity, end in schedule[["truck", "activity", "end"]].itertuples(index=False)
    ]


def _workbook(result: Result) -> bytes:
    import openpyxl
    import pandas as pd

    units = result.scenario.units
    tables = {
        "schedule": _schedule(result),
        "deliveries": result.deliveries,
        "charges": result.charges,
        "breaks": result.breaks if result._trace.pauses else pd.DataFrame(),
        "stations": result.stations,
        "outsourced": pd.DataFrame([vars(left) for left in result.plan.outsourced]),
        "cost": pd.DataFrame(list(result.cost.items()), columns=["part", units.money or "cost"]),
        "units": pd.DataFrame(
            {"time": ["min"], "distance": units.distance, "energy": units.energy}
            if units.time
            else {}
        ),
    }
    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for name, table in tables.items():
        if not len(table.columns):
            continue
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for row in [tuple(table.columns), *table.itertuples(index=False)]:
            sheet.append([_cell(value) for value in row])
        for column in sheet.columns:
            sheet.column_dimensions[column[0].coordinate[:-1]].width = (
                19 if str(column[0].value).endswith("_at") else 13
            )
            for cell in column:
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # never a formula
                elif isinstance(cell.value, float):
                    cell.number_format = "#,##0.00"
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)  # Excel has no time zones
    return NOT_XML.sub(" ", value) if isinstance(value, str) else value


def _geojson(result: Result) -> bytes:
    from haulwatt.reporting.figures.geography import geography

    where = geography(result)

    def feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
        geometry = {"type": kind, "coordinates": coordinates.round(7).tolist()}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    features = [
        feature("Point", where.points[where.number[row["site"]]], {"kind": "station"} | row)
        for row in result.to_dict()["stations"]
        if row["site"] in where.number
    ]
    ways = where.routes(result)
    for truck in result.plan.trucks:
        if ways[truck.id]:
            tasks = [stop.task for stop in truck.stops if isinstance(stop, Deliver)]
            about = {"kind": "route", "truck": truck.id, "depot": truck.depot, "tasks": tasks}
            features.append(feature("LineString", where.points[ways[truck.id]], about))
    features += [feature("Point", where.along(*at), about) for at, about in _on_the_way(result)]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def _on_the_way(result: Result) -> Iterator[tuple[tuple[str, str, float], dict[str, Any]]]:
    """Charges with a load, breaks and rests: how far along which leg each is, and its facts."""
    trucks, units = {truck.id: truck for truck in result.plan.trucks}, result.scenario.units

    def times(start: float, end: float) -> dict[str, Any]:
        clock = {"start_at": units.when(start), "end_at": units.when(end)} if units.clock else {}
        return {"start": start, "end": end} | clock

    for s in result._trace.sessions:
        if isinstance(stop := trucks[s.truck].stops[s.stop - 1], Deliver):
            about = {"kind": "via", "truck": s.truck, "task": stop.task, "site": s.site}
            yield (s.site, s.site, 0.0), about | {"energy": s.energy} | times(s.start, s.depart)
    for p in result._trace.pauses:
        about = {"kind": p.kind, "truck": p.truck, "at": p.at}
        yield (p.origin, p.destination, p.along), about | times(p.start, p.end)
