"""`haulwatt queue`: one station's queue, simulated beside theory. Times are in minutes."""

from __future__ import annotations

import math
import operator
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from haulwatt.api import whole
from haulwatt.lab_text import describe_lab
from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.numerals import parse_number
from haulwatt.scenarios.paths import Floats
from haulwatt.scenarios.quantities import Measure
from haulwatt.scenarios.session_log import read_sessions
from haulwatt.sim.lab import SHAPES, Distribution, serve
from haulwatt.validation import theory
from haulwatt.validation.estimates import mean_of
from haulwatt.validation.outcomes import ABSOLUTE

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Times = str | float | Sequence[float]
Run = tuple[Floats, Floats]  # arrivals and charging times
REPLICATIONS, MOST_TRUCKS, MOST_PILES = 10, 2_000_000, 1_000
OVERLOADED_TRUCKS = 2_000  # a run that never settles has nothing to gain from more
LAB_DISCIPLINES = ("fcfs", "shortest-charge", "lowest-charge", "line-per-pile")


@dataclass(frozen=True, repr=False)
class QueueResult:
    _answers: dict[str, Any]
    _sessions: Floats = field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        """What `queue --json` prints."""
        return dict(self._answers)

    def table(self) -> pd.DataFrame:
        """Each truck after the warm-up: its arrival, charging time and wait."""
        import pandas as pd

        return pd.DataFrame(self._sessions, columns=["arrival", "duration", "wait"])

    def figure(self) -> Figure:
        from haulwatt.figures.curves import waits_figure

        at, waits, curve = self._answers, self._sessions[:, 2], None
        if at["stable"]:
            times, spare = np.linspace(0, waits.max() or 1.0, 400), at["piles"] * (1 - at["load"])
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
    discipline: str = "fcfs",
    trucks: int = 50_000,
    until: float | str | None = None,
    seed: int = 0,
) -> QueueResult:
    """Give distributions of the gaps and the charging times, two lists of times, or a log.

    With a `target` such as "p95<10", it also finds the fewest piles that meet it.
    """
    if discipline not in LAB_DISCIPLINES:
        raise InputError(f"The lab's disciplines are {', '.join(LAB_DISCIPLINES)}.")
    if (log is None) == (arrivals is None and charging is None) or (
        piles is None and target is None
    ):
        raise InputError("Give arrivals and charging times, or a log; and piles, or a target.")
    stop = None if until is None else _minutes(until)
    if log is None and isinstance(arrivals, str | float | int):
        gap, charge = _distribution("arrivals", arrivals), _distribution("charging", charging)
        size = whole("trucks", trucks, 20 * REPLICATIONS, MOST_TRUCKS) // REPLICATIONS
        runs = _sample(gap, charge, size, stop, whole("seed", seed, 0, 2**63))
    else:
        runs = [
            _listed(arrivals, charging)
            if log is None
            else read_sessions(Path(log), log_options or {})
        ]
        gap, charge = (
            Distribution("recorded", float(t.mean()), float(t.std()))
            for t in (np.diff(runs[0][0]), runs[0][1])
        )
    offered, sizing = charge.mean / gap.mean, None
    if target is not None:
        sizing = _size(runs, offered, charge.mean, target, discipline)
    piles = whole(
        "piles", sizing["piles"] if piles is None and sizing else piles or 0, 1, MOST_PILES
    )
    stable = offered < piles * (1 - 1e-12)
    if not stable and len(runs) > 1:
        runs = [(a[:OVERLOADED_TRUCKS], d[:OVERLOADED_TRUCKS]) for a, d in runs]
    answers, sessions = _observe(runs, piles, discipline, stop, stable)
    about = {"piles": piles, "load": offered / piles, "stable": stable, "discipline": discipline}
    about |= {"arrivals": gap._asdict(), "charging": charge._asdict(), "sizing": sizing}
    return QueueResult(
        about | answers | {"theory": _theory(gap, charge, piles) if stable else None}, sessions
    )


def _observe(
    runs: Sequence[Run], piles: int, discipline: str, stop: float | None, stable: bool
) -> tuple[dict[str, Any], Floats]:
    """Intervals come from independent runs. A single given run is reported as it was."""
    if stop is not None:
        runs = [
            (arrivals[arrivals <= stop], durations[arrivals <= stop])
            for arrivals, durations in runs
        ]
    waits = [np.maximum(serve(*run, piles, discipline) - run[0], 0) for run in runs]
    warm_up = _warm_up(np.mean(waits, axis=0)) if len(runs) > 1 and stable else 0
    figures, sessions = [], []
    for (arrivals, durations), wait in zip(runs, waits, strict=True):
        begin, end, kept = arrivals[warm_up], arrivals[-1] if stop is None else stop, wait[warm_up:]
        # The queue's length is measured over time, so that Little's law is a real check.
        queued = np.clip(arrivals + wait, begin, end) - np.clip(arrivals, begin, end)
        span = max(end - begin, 1e-9)
        figures.append(
            (
                kept.mean(),
                *np.percentile(kept, [50, 95]),
                (kept > ABSOLUTE).mean(),
                queued.sum() / span,
                kept.sum() / span,
            )
        )
        sessions.append(np.column_stack([arrivals, durations, wait])[warm_up:])
    names = ("mean", "p50", "p95", "waiting", "queue_length", "little")
    answers: dict[str, Any] = {"runs": len(runs), "warm_up": warm_up}
    answers["simulation"] = dict(zip(names, map(mean_of, np.array(figures).T), strict=True))
    if stop is not None:
        starts = runs[0][0] + waits[0]
        finished, waiting = int((starts + runs[0][1] <= stop).sum()), int((starts > stop).sum())
        counts = {"arrived": len(starts), "finished": finished, "waiting": waiting}
        answers["at_stop"] = counts | {"charging": len(starts) - finished - waiting}
    return answers, np.vstack(sessions)


def _warm_up(waits: Floats) -> int:
    """MSER: the cut, from a tenth to a half, that leaves the mean with the least standard error."""
    cuts = range(len(waits) // 10, len(waits) // 2, max(1, len(waits) // 100))
    return min(cuts, key=lambda cut: float(waits[cut:].var() / (len(waits) - cut)))


def _theory(gap: Distribution, charge: Distribution, piles: int) -> dict[str, Any]:
    offered, gap_cv, charge_cv = charge.mean / gap.mean, gap.sd / gap.mean, charge.sd / charge.mean
    return {
        "erlang_c": theory.erlang_wait(offered, piles, charge.mean),
        "erlang_c_waiting": theory.erlang_c(offered, piles),
        "erlang_c_p95": theory.erlang_percentile(offered, piles, charge.mean, 0.95),
        "pollaczek_khinchine": theory.pollaczek_khinchine(offered, charge.mean, charge_cv)
        if piles == 1
        else None,
        "allen_cunneen": theory.allen_cunneen(offered, piles, charge.mean, gap_cv, charge_cv),
    }


def _size(
    runs: Sequence[Run], offered: float, charging: float, target: str, discipline: str
) -> dict[str, Any]:
    match = re.fullmatch(r"\s*(mean|p50|p95)\s*(<=?)\s*(.+)", target)
    if not match or (limit := _minutes(match[3])) <= 0:
        raise InputError(f'Cannot aim at "{target}". Write it like p95<10 or mean<=5, above 0.')
    figure, meets = match[1], operator.le if match[2] == "<=" else operator.lt
    counts = range(math.floor(offered) + 1, MOST_PILES + 1)

    def by_formula(piles: int) -> float:
        if figure == "mean":
            return theory.erlang_wait(offered, piles, charging)
        return theory.erlang_percentile(offered, piles, charging, int(figure[1:]) / 100)

    tried = []
    for piles in counts if len(runs) > 1 else range(1, counts.stop):
        estimate = _observe(runs, piles, discipline, None, True)[0]["simulation"][figure]
        tried.append({"piles": piles} | estimate)
        if meets(estimate["mean"], limit):
            erlang = next((count for count in counts if meets(by_formula(count), limit)), None)
            close = any(row["low"] < limit < row["high"] for row in tried)
            return {
                "target": target,
                "piles": piles,
                "erlang_c": erlang,
                "too_close": close,
                "tried": tried,
            }
    raise InputError(f"No number of piles up to {MOST_PILES:,} meets {target}.")


def _sample(
    gap: Distribution, charge: Distribution, size: int, stop: float | None, seed: int
) -> list[Run]:
    """The first truck of a run arrives at 0. With a time to stop at, there is one run."""
    runs = []
    if stop is not None:
        size = int(stop / gap.mean * (2 + 4 * gap.sd / gap.mean)) + 100
        whole("The trucks until then", size // 6, 0, MOST_TRUCKS // 6)
    for run in range(REPLICATIONS if stop is None else 1):
        gaps, durations = (
            shape.draw(np.random.default_rng([seed, run, k]), size)
            for k, shape in enumerate((gap, charge))
        )
        runs.append((np.append(0.0, gaps[1:].cumsum()), durations))
    return runs


def _listed(arrivals: Times | None, charging: Times | None) -> Run:
    try:
        times, durations = np.array([arrivals, charging], float)
    except (TypeError, ValueError):
        times = durations = np.zeros(0)
    if (
        times.ndim != 1
        or len(times) < 2
        or not (
            np.ptp(times) > 0
            and durations.min() >= 0 < durations.max()
            and np.isfinite([times, durations]).all()
        )
    ):
        raise InputError(
            "Arrivals and charging times must be two equal lists of at least two times."
        )
    order = times.argsort(kind="stable")
    return times[order] - min(times.min(), 0), durations[order]


def _distribution(name: str, given: object) -> Distribution:
    shape, _, text = str(given).casefold().rpartition(":")
    shape = "exponential" if shape in ("", "exp") else shape
    if shape not in SHAPES or len(text.split(",")) != len(SHAPES[shape]) or given is None:
        forms = "; ".join(
            f"{known}:{','.join(figures).upper()}" for known, figures in SHAPES.items()
        )
        raise InputError(f'{name}: "{given}" is not a distribution. Write one of: {forms}.')
    first, *rest = map(_minutes, text.split(","))
    mean, sd = first, first if shape == "exponential" else rest[0] if rest else 0.0
    if shape == "uniform":
        mean, sd = (first + rest[0]) / 2, abs(rest[0] - first) / math.sqrt(12)
    if not 1e-3 <= mean <= 1e6 or sd > 100 * mean:
        raise InputError(
            f"{name}: the mean must be from 0.001 to 1,000,000, and the sd under 100 means."
        )
    return Distribution(shape, mean, sd)


def _minutes(given: object) -> float:
    try:
        value = parse_number(str(given).strip(), ".")
        value = Measure("kWh", "km").read(str(given), "time") if value is None else value
    except ValueError as error:
        raise InputError(f'"{given}" {error}') from None
    if not 0 <= value <= 1e12:
        raise InputError(f'"{given}" must be a time of 0 or more.')
    return value
