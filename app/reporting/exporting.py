"""Schedules as CSV and Excel, and stations and routes as GeoJSON."""

from __future__ import annotations

import json
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from haulwatt.business.compare_answer import Comparison
from haulwatt.reporting.orders import with_orders
from haulwatt.reporting.plan_columns import with_decisions, with_notes
from haulwatt.reporting.workbook import as_workbook
from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.files import check_outputs, naming_output, write_bytes
from haulwatt.scenarios.plan import Deliver
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.period import day_of_tasks
from haulwatt.sim.power import is_metered
from haulwatt.sim.replay import bought
from haulwatt.validation.period.figures import depot_rows
from haulwatt.validation.result import Result

if TYPE_CHECKING:
    import pandas as pd

FORMATS = (".csv", ".xlsx", ".geojson")
FORMULA = re.compile(r"(?!-\d+([.,]\d+)?\Z)[-=+@\t\r]")  # a negative number is none
OFF_DUTY = ("waiting", "charging", "staying", "break", "rest")


def export(result: Result | Comparison, path: str | os.PathLike[str]) -> None:
    """Write the result in the format that the path names: .csv, .xlsx or .geojson.

    Of a comparison, that is its plan. Its workbook also has the cash flow.
    """
    comparison = result if isinstance(result, Comparison) else None
    result = result.planned if isinstance(result, Comparison) else result
    workbook = partial(_workbook, comparison=comparison)
    writers: dict[str, Callable[[Result], bytes]] = {
        ".csv": _csv,
        ".xlsx": workbook,
        ".geojson": _geojson,
    }
    check_exportable(result.scenario, path)
    check_outputs([Path(path)], result.scenario.files)
    with naming_output(Path(path)):  # a workbook is put together in temporary files
        data = writers[Path(path).suffix.casefold()](result)
    write_bytes(Path(path), data)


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
    """Write a table as CSV. A leading apostrophe keeps text from running as a formula."""

    def safe(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and FORMULA.match(value) else value

    text = table.map(safe).rename(columns=safe).to_csv(index=False, float_format="%.10g")
    return text.encode("utf-8-sig", "replace")


def _csv(result: Result) -> bytes:
    schedule = with_decisions(_schedule(result), result.plan, as_text=True)
    return as_csv(with_orders(schedule, result.scenario, as_text=True))


def _each_day(result: Result) -> list[Result]:
    return [result.day(day.shift.name) for day in result._days] or [result]


def _clock_first(table: pd.DataFrame) -> pd.DataFrame:
    """Put clock times first, for people. The minutes that programs read stay further right."""
    first = [name for name in table.columns if name == "day" or name.endswith("_at")]
    return table[[*first, *(name for name in table.columns if name not in first)]]


def _schedule(result: Result) -> pd.DataFrame:
    """List each truck's events in order, day by day."""
    import pandas as pd

    tables = [_schedule_of_day(day, bool(result._trace.pauses)) for day in _each_day(result)]
    return _clock_first(pd.concat([t for t in tables if len(t)] or tables[:1], ignore_index=True))


def _schedule_of_day(result: Result, with_pauses: bool) -> pd.DataFrame:
    order = {truck.id: k for k, truck in enumerate(result.plan.trucks)}
    tasks = {
        (truck.id, number): stop.task
        for truck in result.plan.trucks
        for number, stop in enumerate(truck.stops, 1)
        if isinstance(stop, Deliver)
    }
    table = result.events.sort_values("truck", key=lambda ids: ids.map(order), kind="stable")
    served = [tasks.get(at, "") for at in zip(table["truck"], table["stop"], strict=True)]
    table.insert(list(table.columns).index("stop") + 1, "task", served)
    if with_pauses:
        table["counts_as"] = _counts_as(result, table)
    return table


def _counts_as(result: Result, schedule: pd.DataFrame) -> list[str]:
    """Return for each stretch the break or rest that it is part of."""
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


def _workbook(result: Result, comparison: Comparison | None) -> bytes:
    sheets = _sheets(result)
    if comparison and comparison.shared:
        sheets = chain(sheets, [("shared out anew", comparison.shared.deliveries)])
    return as_workbook(
        ((name, with_orders(_clock_first(table), result.scenario)) for name, table in sheets),
        comparison._cash_flow if comparison else None,
    )


def _sheets(result: Result) -> Iterator[tuple[str, pd.DataFrame]]:
    import pandas as pd

    scenario, units = result.scenario, result.scenario.units
    yield "schedule", with_decisions(_schedule(result), result.plan, as_text=False)
    names = ["deliveries", "charges", *(["breaks"] if result._trace.pauses else []), "stations"]
    if scenario.fleet.home_every_night:
        names += ["days", "nights", "depots"]
    if scenario.as_driven:
        yield "vehicles", result.vehicles
        names = ["deliveries", "nights", "depots"]
    if is_metered(scenario):
        names += ["power"]
    yield from ((name, with_notes(getattr(result, name), result.plan)) for name in names)
    if result.plan.outsourced:
        left = pd.DataFrame([vars(left) for left in result.plan.outsourced])
        days = {"day": left["task"].map(day_of_tasks(scenario))} if scenario.shifts else {}
        yield "outsourced", left.assign(**days)
    if scenario.fleet.types:
        fleet = [(truck.id, truck.type, truck.depot) for truck in bought(result.plan)]
        yield "fleet", pd.DataFrame(fleet, columns=["truck", "type", "depot"])
    yield "cost", pd.DataFrame(list(result.cost.items()), columns=["part", units.money or "cost"])
    if units.time:
        power = {"power": units.power[1]} if is_metered(scenario) else {}
        named = {"time": "min", "distance": units.distance, "energy": units.energy} | power
        yield "units", pd.DataFrame([named])


def _geojson(result: Result) -> bytes:
    from haulwatt.reporting.figures.geography import geography

    where = geography(result)

    def feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> str:
        geometry = {"type": kind, "coordinates": coordinates.round(7).tolist()}
        return json.dumps({"type": "Feature", "geometry": geometry, "properties": properties})

    places = [(row["site"], {"kind": "station"} | row) for row in result._station_rows()]
    if result._days:
        depots = depot_rows(result.scenario, result.plan, result._days)
        places += [(row.depot, {"kind": "depot"} | row._asdict()) for row in depots]
    features = [
        feature("Point", where.points[where.number[place]], about)
        for place, about in places
        if place in where.number
    ]
    for day in _each_day(result):
        ways, when = where.routes(day), {"day": day._days[0].shift.name} if day._days else {}
        for truck in day.plan.trucks:
            if ways[truck.id]:
                tasks = [stop.task for stop in truck.stops if isinstance(stop, Deliver)]
                about = {"kind": "route", "truck": truck.id, "depot": truck.depot, "tasks": tasks}
                about |= {"type": truck.type} if truck.type else {}
                features.append(feature("LineString", where.points[ways[truck.id]], about | when))
        features += [feature("Point", where.along(*at), on | when) for at, on in _on_the_way(day)]
    return f'{{"type": "FeatureCollection", "features": [{", ".join(features)}]}}'.encode()


def _on_the_way(result: Result) -> Iterator[tuple[tuple[str, str, float], dict[str, Any]]]:
    """Describe loaded charges, breaks and rests, with how far along which leg each is."""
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
