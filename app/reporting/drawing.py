"""The report's figures, one at a time."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.files import check_outputs
from haulwatt.validation.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figure(
    result: Result,
    name: str,
    path: str | os.PathLike[str] | None = None,
    *,
    site: str | None = None,
) -> Figure:
    """The map, timeline, station or convergence of a result; also saved if a path is given."""
    from haulwatt.reporting.figures import curves, geography, plan_map, station, style, timeline

    if path is not None:
        check_outputs([Path(path)], result.scenario.files)
    sites = [built.site for built in result.plan.stations]
    drawn: Figure | None
    if name == "map":
        drawn = plan_map.map_figure(result, geography.geography(result))
    elif name == "timeline":
        drawn = timeline.timeline_figure(result)
    elif name == "station":
        if (site := str(site) if site else next(iter(sites), None)) not in sites:
            raise InputError(f"The plan's stations are: {', '.join(sites) or 'none'}.")
        drawn = station.station_figure(result, str(site))
    elif name == "convergence":
        drawn = curves.convergence_figure(result.plan.solver, result.scenario.units.money)
    else:
        raise InputError(
            f'There is no figure "{name}". Choose map, timeline, station or convergence.'
        )
    if drawn is None:
        raise InputError("This plan has no record of its convergence.")
    if path is not None:
        style.save(drawn, path)
    return drawn
