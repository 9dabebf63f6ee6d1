"""Plans to a target, beside the simple way to the same target. A fresh stress test judges both."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple

import haulwatt
from haulwatt import NoPlanError, Perturbation, Plan, Result, Scenario, Station

RUNS, SEED = 1_000, 7
SIMPLE_SHARE = 0.25  # of the time limit, for each plan of the simple way
RESERVES = range(15, 65, 5)  # in percent


class Target(NamedTuple):
    scenario: str
    days: str
    perturbation: Perturbation
    require: tuple[str, ...]
    seconds: int


TARGETS = (
    Target(
        "regional",
        "start 15, drive 10%",
        Perturbation(start_sd=15, drive_sd="10%"),
        ("truck_wait.p95<=5",),
        60,
    ),
    Target(
        "midlands-mixed",
        "start 15 min, consumption sd 10%, reacting",
        Perturbation(start_sd="15 min", consumption_sd="10%", react=True),
        ("lost<=0.5%", "flat<=1%"),
        120,
    ),
    Target(
        "midlands-mixed",
        "25% more consumption, 15% battery loss, reacting",
        Perturbation(extra_consumption="25%", battery_loss="15%", react=True),
        ("lost<=0.5%",),
        120,
    ),
    Target(
        "drayage.toml",
        "start 20 min, drive 10%, reacting",
        Perturbation(start_sd="20 min", drive_sd="10%", react=True),
        ("truck_wait.p95<=15min",),
        180,
    ),
)


def compare_targets(bench: Path, _: Path) -> list[dict[str, Any]]:
    rows = []
    for target in TARGETS:
        source = bench / target.scenario if "." in target.scenario else target.scenario
        scenario, began = haulwatt.load_scenario(source), monotonic()
        ours = haulwatt.plan(
            scenario, robust=target.perturbation, require=target.require, time_limit=target.seconds
        )
        row = {"target": target, "name": scenario.name, "took": monotonic() - began}
        row |= {"cost": ours.cost["total"], "met": _stressed(scenario, ours.plan, target).ok}
        nominal = haulwatt.plan(scenario, time_limit=SIMPLE_SHARE * target.seconds)
        ways = _more_piles if "wait" in target.require[0] else _larger_reserves
        tried = ways(source, nominal, target)
        met = (way for way in tried if _stressed(scenario, way[1].plan, target).ok)
        how, simple = next(met, ("none meets it", None))
        rows.append(row | {"how": how, "simple": simple and simple.cost["total"]})
        print(rows[-1], flush=True)
    return rows


def _stressed(scenario: Scenario, plan: Plan, target: Target) -> Any:
    days = {"runs": RUNS, "seed": SEED, "require": target.require}
    return haulwatt.stress(scenario, plan, target.perturbation, **days)


def _more_piles(_: object, nominal: Result, target: Target) -> Iterator[tuple[str, Result]]:
    """Add one pile after another, each where trucks wait most and the limits allow it."""
    scenario, result = nominal.scenario, nominal
    for added in count():
        yield "1 more pile" if added == 1 else f"{added} more piles", result
        waits = haulwatt.stress(scenario, result, target.perturbation).table("stations")
        piles = {station.site: station.piles for station in result.plan.stations}
        busiest = waits.assign(total=waits["charges"] * waits["wait_mean"]).nlargest(
            len(piles), "total"
        )
        for site in busiest["site"]:
            stations = tuple(Station(at, n + (at == site)) for at, n in piles.items())
            result = haulwatt.verify(scenario, replace(nominal.plan, stations=stations))
            if not any(finding.kind == "limit" for finding in result.findings):
                break
        else:
            return


def _larger_reserves(source: Any, nominal: Result, target: Target) -> Iterator[tuple[str, Result]]:
    yield "the nominal plan", nominal
    for reserve in RESERVES:
        careful = haulwatt.load_scenario(source, overrides={"fleet.reserve": f"{reserve}%"})
        try:
            found = haulwatt.plan(careful, time_limit=SIMPLE_SHARE * target.seconds)
        except NoPlanError:
            return
        yield f"a reserve of {reserve}%", found
