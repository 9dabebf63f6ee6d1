"""One day in full, for the page: the map that replays it, the timeline and the stations."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from haulwatt.reporting.causes import first_causes
from haulwatt.reporting.figures.geography import Geography, geography
from haulwatt.reporting.figures.loads import connections
from haulwatt.reporting.figures.names import place_names
from haulwatt.reporting.figures.plan_map import map_figure
from haulwatt.reporting.figures.power import power_figure
from haulwatt.reporting.figures.station import station_figure
from haulwatt.reporting.figures.style import ACTIVITIES
from haulwatt.reporting.figures.timeline import shown_activities, time_span, timeline_figure
from haulwatt.reporting.inlining import inline, on_page
from haulwatt.scenarios.plan import Deliver
from haulwatt.sim.power import is_metered
from haulwatt.sim.replay import charges
from haulwatt.validation.result import Result
from haulwatt.validation.summary import station_rows
from haulwatt.validation.wording import energy

SLIDER_STEPS = 1000


def day_view(whole: Result, day: str | None = None) -> dict[str, Any]:
    result = whole if day is None else _in_fleet_order(whole.day(day), whole)
    plan, trace = result.plan, result._trace
    where, span = geography(result), time_span(result)
    plan_map, timeline = map_figure(result, where), timeline_figure(result, legend=False)
    stations = []
    for row in station_rows(result._stations, trace):
        busy = sum(s.depart - s.start for s in trace.sessions if s.site == row.site)
        use = busy / max(row.piles, 1) / (span[1] - span[0])
        svg = inline(station_figure(result, row.site)) if row.charges else None
        stations.append({"row": row, "use": use, "svg": svg})
    return {
        "trucks": {truck.id: k for k, truck in enumerate(plan.trucks)},
        "stations": stations,
        "station_numbers": {station.site: k for k, station in enumerate(result._stations)},
        "without_pile": any(not station.piles for station in result._stations),
        "connections": power_view(result) if len(whole._days) > 1 else [],
        "charges_with_load": any(session.via for session in trace.sessions),
        "pauses": bool(trace.pauses),
        "driven": bool(trace.events),
        "causes": first_causes(result),
        "batteries": _by_type(result, "battery"),
        "reserves": _by_type(result, "reserve"),
        "activities": shown_activities(result),
        "computed_layout": where.computed,
        "map": inline(plan_map),
        "timeline": inline(timeline),
        "steps": SLIDER_STEPS,
        "data": _replay_data(result, where, plan_map, timeline),
    }


def power_view(result: Result) -> list[dict[str, Any]]:
    """Return the page's part on power, which is empty unless it matters when energy flows."""
    return [
        {
            "load": load,
            "peak": load.peak[1],
            "svg": inline(power_figure(result, [load], titles=False)),
        }
        for load in (connections(result) if is_metered(result.scenario) else ())
    ]


def _by_type(result: Result, figure: str) -> str:
    """Return that figure of each electric type on the timeline, where it is not 0."""
    used = {kind.name for kind in result._trace.kinds.values() if kind.is_electric}
    return " or ".join(
        energy(result.scenario.units, getattr(kind, figure))
        + (f" ({kind.name})" if kind.name else "")
        for kind in result.scenario.truck_types
        if kind.name in used and getattr(kind, figure)
    )


def _in_fleet_order(day: Result, whole: Result) -> Result:
    """Sort the trucks as the fleet lists them, which is where a reader looks for one."""
    order = {truck.id: k for k, truck in enumerate(whole.plan.trucks)}
    trucks = sorted(day.plan.trucks, key=lambda truck: order.get(truck.id, len(order)))
    return replace(day, plan=replace(day.plan, trucks=tuple(trucks)))


def _replay_data(
    result: Result, where: Geography, plan_map: Figure, timeline: Figure
) -> dict[str, Any]:
    plan, units, (start, end) = result.plan, result.scenario.units, time_span(result)
    way_number = {pair: k for k, pair in enumerate(where.ways)}
    station_number = {station.site: k for k, station in enumerate(result._stations)}
    trucks = {truck.id: truck for truck in plan.trucks}
    days: dict[str, list[list[Any]]] = {truck.id: [] for truck in plan.trucks}
    places = {place for e in result._trace.events for place in (e.origin, e.destination)}
    called = place_names(result.scenario.network, places)
    digits = 6 - math.floor(math.log10(end - start))
    for e in result._trace.events:
        stop = trucks[e.truck].stops[e.stop - 1] if e.stop <= len(trucks[e.truck].stops) else None
        aim = f"task {stop.task}" if isinstance(stop, Deliver) else called[e.destination]
        if e.via:
            aim += f", via {called[e.destination]}"
        if e.activity in ("break", "rest"):
            ends = f"between {called[e.origin]} and {called[e.destination]}"
            spot = ends if e.along[0] > 0 else f"at {called[e.origin]}"
            aim = f"{spot}, from {units.when(e.start)} until {units.when(e.end)}"
        way, place = (
            way_number.get((e.origin, e.destination), -1),
            where.number.get(e.destination, 0),
        )
        battery = result._trace.kinds[e.truck].battery
        charge = [
            round(100 * s / battery, 1) if battery else None for s in (e.soc_start, e.soc_end)
        ]
        times, along = [round(t, digits) for t in (e.start, e.end)], [round(s, 3) for s in e.along]
        days[e.truck].append([*times, e.activity, way, place, *charge, aim, *along])
    pauses: dict[str, list[list[Any]]] = {truck.id: [] for truck in plan.trucks}
    for p in result._trace.pauses:
        point = on_page(plan_map, where.along(p.origin, p.destination, p.along)[None])[0]
        pauses[p.truck].append([round(p.start, digits), round(p.end, digits), p.kind, *point])
    return {
        "span": [start, end],
        "clock": [units.when(time) for time in np.linspace(start, end, SLIDER_STEPS + 1).tolist()],
        "colours": ACTIVITIES,
        "points": on_page(plan_map, where.points),
        "ways": list(where.ways.values()),
        "rows": on_page(timeline, np.array([(start, -0.5), (end, len(plan.trucks) - 0.5)])),
        "stations": [where.number.get(station.site, 0) for station in result._stations],
        "trucks": [
            {
                "id": truck.id + (f" ({truck.type})" if truck.type else ""),
                "depot": where.number.get(truck.depot, 0),
                "stations": [station_number.get(charge.site, -1) for *_, charge in charges(truck)],
                "events": days[truck.id],
                "pauses": pauses[truck.id],
            }
            for truck in plan.trucks
        ],
    }
