"""Who suffers in a stress test: each station, truck and task, with its damage and its chances."""

import math
from typing import Any

import numpy as np

from haulwatt.sim.replay import piles_standing
from haulwatt.validation.stress.tally import MISHAPS, STATION, TASK, TRUCK, Tally, risks_of
from haulwatt.validation.stress.trials import Trial

Row = dict[str, Any]


def who_suffers(trial: Trial, main: Tally, nominal: Tally) -> dict[str, list[Row]]:
    """Return the three tables, each with the most damage first.

    Damage is the mean cost of waits, lateness and drivers' pay beyond the plan's own.
    """
    scenario, prices, runs = trial.scenario, trial.scenario.costs, len(trial.runs)
    digits = 3 - math.floor(math.log10(trial.instant))  # what lies beyond is noise

    def extra(table: str) -> list[Any]:
        beyond = getattr(main, table) / runs - getattr(nominal, table)
        return list(np.round(beyond, digits).tolist())

    piles = piles_standing(scenario, trial.plan)
    stations = [
        {"site": site, "damage": (prices.queueing + prices.driver) * wait, "extra_wait": wait}
        | _use(main, number, piles[site])
        for number, (site, (wait, _, _)) in enumerate(zip(piles, extra("stations"), strict=True))
    ]
    trucks = [
        {
            "truck": truck.id,
            "damage": prices.lateness * late + prices.queueing * wait + prices.driver * paid,
            "extra_lateness": late,
            "extra_wait": wait,
        }
        for truck, (late, wait, paid) in zip(trial.plan.trucks, extra("trucks"), strict=True)
    ]
    tasks = [
        {"task": task.id, "damage": prices.lateness * late, "extra_lateness": late}
        for task, late in zip(scenario.tasks, extra("tasks"), strict=True)
    ]
    others = [risk for risk in risks_of(scenario) if risk != "reserve"]
    _add_chances(trucks, main, TRUCK, ["reserve", *others, "lost"])
    _add_chances(tasks, main, TASK, ["lost", "deadline"])
    _add_chances(stations, main, STATION, [])
    tables: dict[str, list[Row]] = {"stations": stations, "trucks": trucks, "tasks": tasks}
    return {name: sorted(rows, key=lambda row: -row["damage"]) for name, rows in tables.items()}


def column_for(mishap: str) -> str:
    return "below_reserve" if mishap == "reserve" else mishap


def _use(tally: Tally, station: int, piles: int) -> Row:
    """Return a station's charges a run, the share of the time that they take, and their waits."""
    waits = tally.waits["wait"][tally.waits["site"] == station]
    _, held, length = tally.stations[station]
    p50, p95 = np.percentile(waits, [50, 95]).tolist() if len(waits) else (0.0, 0.0)
    return {
        "charges": len(waits) / len(tally.runs),
        "use": float(held / (piles * length)) if length else 0.0,
        "wait_mean": float(waits.mean()) if len(waits) else 0.0,
        "wait_p50": p50,
        "wait_p95": p95,
    }


def _add_chances(rows: list[Row], tally: Tally, subject: int, shown: list[str]) -> None:
    """Give each row its chance of each mishap and of any, and the first run that has one."""
    own, runs = tally.mishaps[tally.mishaps["subject"] == subject], len(tally.runs)
    for mishap in shown:
        hit = np.bincount(own["number"][own["what"] == MISHAPS.index(mishap)], minlength=len(rows))
        for row, count in zip(rows, hit.tolist(), strict=True):
            row[column_for(mishap)] = count / runs
    numbers, in_run = np.unique(np.stack([own["number"], own["run"]]), axis=1)
    first = dict(zip(numbers[::-1].tolist(), in_run[::-1].tolist(), strict=True))
    for number, count in enumerate(np.bincount(numbers, minlength=len(rows)).tolist()):
        rows[number] |= {"chance": count / runs, "run": first.get(number)}
