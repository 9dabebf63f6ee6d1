"""`haulwatt queue`: one station's queue, simulated beside theory. Times are in minutes."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from haulwatt.inputs import whole
from haulwatt.lab.answers import MOST_PILES, formulas, observe, size_station
from haulwatt.lab.runs import (
    HOUR,
    MOST_TRUCKS,
    REPLICATIONS,
    Times,
    by_the_hour,
    listed_run,
    read_distribution,
    read_minutes,
    read_rates,
    sample_runs,
)
from haulwatt.lab.text import describe_lab
from haulwatt.lab.theory import limited_queue
from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.paths import Floats
from haulwatt.scenarios.readers.session_log import read_sessions
from haulwatt.sim.disciplines import Discipline
from haulwatt.sim.lab import Distribution

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

OVERLOADED_TRUCKS = 2_000  # a run that never settles has nothing to gain from more
LAB_DISCIPLINES = ("fcfs", "shortest-charge", "lowest-charge", "line-per-pile")


@dataclass(frozen=True, repr=False)
class QueueResult:
    _answers: dict[str, Any]
    _sessions: Floats = field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        """Return what `queue --json` prints."""
        return dict(self._answers)

    def table(self) -> pd.DataFrame:
        """Return each truck after the warm-up, with its arrival, charging time and wait.

        The wait of one that drove on is NaN.
        """
        import pandas as pd

        return pd.DataFrame(self._sessions, columns=["arrival", "duration", "wait"])

    def figure(self) -> Figure:
        from haulwatt.reporting.figures.curves import waits_figure

        at, waits, curve = self._answers, self._sessions[:, 2], None
        waits = waits[~np.isnan(waits)]
        if at["stable"] and "max_queue" not in at:
            times, spare = (
                np.linspace(0, waits.max(initial=0) or 1.0, 400),
                at["piles"] * (1 - at["load"]),
            )
            curve = (
                times,
                at["theory"]["erlang_c_waiting"] * np.exp(-times * spare / at["charging"]["mean"]),
            )
        return waits_figure(waits, curve)

    def __repr__(self) -> str:
        return describe_lab(self._answers)


def queue(
    arrivals: Times | None = None,
    charging: Times | None = None,
    piles: int | None = None,
    *,
    log: str | os.PathLike[str] | None = None,
    log_options: Mapping[str, object] | None = None,
    target: str | None = None,
    discipline: Discipline = "fcfs",
    trucks: int = 50_000,
    until: float | str | None = None,
    seed: int = 0,
    per_hour: Sequence[float] | None = None,
    max_queue: int | None = None,
) -> QueueResult:
    """Give distributions of the gaps and the charging times, two lists of times, or a log.

    With a `target` such as "p95<10", it also finds the fewest piles that meet it.
    `per_hour` replaces the gaps by the trucks that arrive in each hour. A truck that finds
    `max_queue` others waiting drives on. A `discipline` may be a function that gives each waiting
    truck a key, of which the lowest goes first.
    """
    rates = None if per_hour is None else read_rates(per_hour)
    if rates is not None:
        if arrivals is not None or log is not None:
            raise InputError("Arrivals by the hour replace the gaps or a log. Give only one.")
        arrivals = float(HOUR / rates.mean())
    if max_queue is not None:
        max_queue = whole("max_queue", max_queue, 0, MOST_TRUCKS // 100)
        if target is not None:
            raise InputError(
                "A target does not go with max_queue, as it would count no lost truck."
            )
    if not callable(discipline) and discipline not in LAB_DISCIPLINES:
        raise InputError(f"The lab's disciplines are {', '.join(LAB_DISCIPLINES)}.")
    if (log is None) == (arrivals is None and charging is None) or (
        piles is None and target is None
    ):
        raise InputError("Give arrivals and charging times, or a log; and piles, or a target.")
    stop = None if until is None else read_minutes(until)
    if log is None and (isinstance(arrivals, str | float | int) or hasattr(arrivals, "rvs")):
        gap, charge = (
            read_distribution("arrivals", arrivals),
            read_distribution("charging", charging),
        )
        size = whole("trucks", trucks, 20 * REPLICATIONS, MOST_TRUCKS) // REPLICATIONS
        reach = stop if rates is None or stop is None else stop + HOUR * len(rates)
        runs = sample_runs(gap, charge, size, reach, whole("seed", seed, 0, 2**63))
        if rates is not None:
            runs, gap = [by_the_hour(run, rates) for run in runs], gap._replace(shape="by the hour")
    else:
        runs = [
            listed_run(arrivals, charging)
            if log is None
            else read_sessions(Path(log), log_options or {})
        ]
        gap, charge = (
            Distribution("recorded", float(t.mean()), float(t.std()))
            for t in (np.diff(runs[0][0]), runs[0][1])
        )
    offered, sizing = charge.mean / gap.mean, None
    if target is not None:
        sizing = size_station(runs, gap, charge, target, discipline, stop)
    piles = whole(
        "piles", sizing["piles"] if piles is None and sizing else piles or 0, 1, MOST_PILES
    )
    stable = max_queue is not None or offered < piles * (1 - 1e-12)
    if not stable and len(runs) > 1:
        runs = [(a[:OVERLOADED_TRUCKS], d[:OVERLOADED_TRUCKS]) for a, d in runs]
    answers, sessions = observe(runs, piles, discipline, stop, stable, max_queue)
    named = discipline if isinstance(discipline, str) else "a discipline of your own"
    about = {"piles": piles, "load": offered / piles, "stable": stable, "discipline": named}
    about |= {"arrivals": _described(gap), "charging": _described(charge), "sizing": sizing}
    if max_queue is None:
        about["theory"] = formulas(gap, charge, piles) if stable else None
    else:
        about["max_queue"] = max_queue
        about["theory"] = limited_queue(offered, piles, max_queue, charge.mean)
    return QueueResult(about | answers, sessions)


def _described(times: Distribution) -> dict[str, Any]:
    return {"shape": times.shape, "mean": times.mean, "sd": times.sd}
