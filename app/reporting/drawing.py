"""The report's figures, one at a time."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.files import check_outputs
from haulwatt.sim.replay import bought
from haulwatt.validation.period.figures import day_rows
from haulwatt.validation.result import Result
from haulwatt.validation.summary import stations_listed_or_used

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figure(
    result: Result,
    name: str,
    path: str | os.PathLike[str] | None = None,
    *,
    site: str | None = None,
) -> Figure:
    """Draw a result's map, timeline, station, days, power or convergence, and save it if asked."""
    from haulwatt.reporting.figures import geography, plan_map, style, timeline

    if path is not None:
        check_outputs([Path(path)], result.scenario.files)
    makers: dict[str, Callable[[], Figure]] = {
        "map": lambda: plan_map.map_figure(result, geography.geography(result)),
        "timeline": lambda: timeline.timeline_figure(result),
        "station": lambda: _station(result, site),
        "days": lambda: _days(result),
        "power": lambda: _power(result, site),
        "convergence": lambda: _convergence(result),
    }
    if name not in makers:
        raise InputError(f'There is no figure "{name}". Choose one of {", ".join(makers)}.')
    drawn = makers[name]()
    if path is not None:
        style.save(drawn, path)
    return drawn


def _station(result: Result, site: str | None) -> Figure:
    from haulwatt.reporting.figures.station import station_figure

    sites = [
        built.site for built in stations_listed_or_used(result.scenario, result.plan, result._trace)
    ]
    if (site := str(site) if site else next(iter(sites), None)) not in sites:
        raise InputError(f"The plan's stations are: {', '.join(sites) or 'none'}.")
    return station_figure(result, str(site))


def _days(result: Result) -> Figure:
    from haulwatt.reporting.figures.days import days_figure, worth_drawing

    if not (rows := day_rows(result.plan, result._days)):
        raise InputError("Only a scenario with fleet.home_every_night and tasks has days.")
    fleet = len(bought(result.plan))
    return days_figure(rows, result.scenario.units, fleet, worth_drawing(rows) or ["cost"])


def _power(result: Result, site: str | None) -> Figure:
    from haulwatt.reporting.figures.loads import connections
    from haulwatt.reporting.figures.power import power_figure
    from haulwatt.reporting.figures.yard import yard_figure, yards

    depots = [depot for depot in yards(result) if not site or depot == str(site)]
    if depots and (site or result.scenario.as_driven):
        return yard_figure(result, depots[0])
    every = connections(result)
    if not (shown := [load for load in every if not site or load.at.place == str(site)]):
        places = ", ".join(dict.fromkeys(load.at.place for load in every))
        raise InputError(f"The places that draw power are: {places or 'none'}.")
    return power_figure(result, shown)


def _convergence(result: Result) -> Figure:
    from haulwatt.reporting.figures.curves import convergence_figure

    if (drawn := convergence_figure(result.plan.solver, result.scenario.units.money)) is None:
        raise InputError("This plan has no record of its convergence.")
    return drawn
