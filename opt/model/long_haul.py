"""What only a long-haul problem has: loaded legs by way of sites, and drivers' hours."""

import math
from dataclasses import astuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import ARC, LOAD, Haul, Hours, Records, Terms
from haulwatt.opt.model.scale import Scale
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.trips import loaded_trips


def build_haul(scenario: Scenario, scale: Scale, terms: Terms) -> Haul:
    tasks = scenario.tasks
    load = np.zeros(len(tasks), LOAD)
    load["loading"] = [task.loading for task in tasks]
    load["drive"] = np.nan_to_num([trip.time for trip in loaded_trips(scenario)], posinf=0.0)
    load["unloading"] = [task.unloading for task in tasks]
    load["due"] = [np.inf if task.due is None else task.due - scale.origin for task in tasks]
    for key in ("loading", "drive", "unloading", "due"):
        load[key] /= scale.time
    load["due"] += terms.grace
    sites = list(scenario.charging.sites) * scenario.charging.en_route
    to_site = _laden(scenario, scale, [task.pickup for task in tasks], sites)
    from_site = _laden(scenario, scale, sites, [task.dropoff for task in tasks]).T.copy()
    for arcs in (to_site, from_site):  # nobody charges within a round
        arcs["energy"][[task.is_round for task in tasks]] = np.inf
    return Haul(
        en_route=scenario.charging.en_route,
        in_a_row=most_in_a_row(scenario),
        hours=Hours(*(limit / scale.time for limit in astuple(scenario.drivers))),
        driver=scenario.costs.driver * scale.time / scale.money,
        load=load,
        to_site=to_site,
        from_site=from_site,
        between=_laden(scenario, scale, sites, sites),
    )


def most_in_a_row(scenario: Scenario) -> int:
    """Return the most charges in a row. No useful chain is longer than the sites plus one."""
    most = len(scenario.charging.sites) + 1 if scenario.charging.en_route else 1
    limit = scenario.rules.max_charges_in_a_row
    return most if limit is None else min(most, limit)


def longest_leg(drive: float, charges: int, charge: float, hours: Hours) -> float:
    """Return a time that no useful leg exceeds, with that many detours, charges and rests."""
    pause = max((spell for spell in (hours.break_, hours.rest) if math.isfinite(spell)), default=0)
    drive *= charges + 1
    stints = drive / min(hours.drive_before_break, hours.drive_per_day, hours.duty)
    return drive + charges * charge + (2 * stints + 2 * charges + 2) * pause


def _laden(scenario: Scenario, scale: Scale, origins: list[str], ends: list[str]) -> Records:
    """Return the loaded arcs. Where no road leads, an arc takes infinite energy and no time."""
    fleet, arcs = scenario.fleet, np.zeros((len(origins), len(ends)), ARC)
    if arcs.size:
        time, distance = scenario.network.table(origins, ends)
        road: NDArray[np.bool_] = np.isfinite(time)
        laden = fleet.consumption if fleet.consumption_loaded is None else fleet.consumption_loaded
        arcs["time"] = np.where(road, time, 0.0) / scale.time
        arcs["energy"] = (
            np.where(road, np.where(road, distance, 0.0) * laden, np.inf) / scale.energy
        )
    return arcs
