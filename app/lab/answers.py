"""The queueing lab's figures: what the runs show, what theory says, and how many piles will do."""

import math
import operator
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from haulwatt.lab.runs import Run, read_minutes
from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.paths import Floats
from haulwatt.scenarios.scenario import INSTANT
from haulwatt.sim.lab import Distribution, serve
from haulwatt.validation import theory
from haulwatt.validation.estimates import mean_of

MOST_PILES = 1_000


def observe(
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
                (kept > INSTANT).mean(),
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


def formulas(gap: Distribution, charge: Distribution, piles: int) -> dict[str, Any]:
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


def size_station(
    runs: Sequence[Run], offered: float, charging: float, target: str, discipline: str
) -> dict[str, Any]:
    match = re.fullmatch(r"\s*(mean|p50|p95)\s*(<=?)\s*(.+)", target)
    if not match or (limit := read_minutes(match[3])) <= 0:
        raise InputError(f'Cannot aim at "{target}". Write it like p95<10 or mean<=5, above 0.')
    figure, meets = match[1], operator.le if match[2] == "<=" else operator.lt
    counts = range(math.floor(offered) + 1, MOST_PILES + 1)

    def by_formula(piles: int) -> float:
        if figure == "mean":
            return theory.erlang_wait(offered, piles, charging)
        return theory.erlang_percentile(offered, piles, charging, int(figure[1:]) / 100)

    tried = []
    for piles in counts if len(runs) > 1 else range(1, counts.stop):
        estimate = observe(runs, piles, discipline, None, True)[0]["simulation"][figure]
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
