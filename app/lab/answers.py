"""The queueing lab's figures: what the runs show, what theory says, and how many piles will do."""

import math
import operator
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from haulwatt.lab import theory
from haulwatt.lab.runs import Run, read_minutes
from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.paths import Floats
from haulwatt.scenarios.scenario import INSTANT
from haulwatt.sim.disciplines import Discipline
from haulwatt.sim.lab import Distribution, serve
from haulwatt.validation.stress.estimates import mean_of
from haulwatt.validation.tolerances import NOISE

MOST_PILES = 1_000
FIGURES = ("mean", "p50", "p95", "waiting", "queue_length", "little")


def observe(
    runs: Sequence[Run],
    piles: int,
    discipline: Discipline,
    stop: float | None,
    stable: bool,
    max_queue: int | None = None,
) -> tuple[dict[str, Any], Floats]:
    """Estimate the figures, with intervals from independent runs. A given run stays as it was."""
    if stop is not None:
        runs = [(times[times <= stop], durations[times <= stop]) for times, durations in runs]
    waits = [np.maximum(serve(*run, piles, discipline, max_queue) - run[0], 0) for run in runs]
    warm_up = _warm_up(np.nan_to_num(waits).mean(axis=0)) if len(runs) > 1 and stable else 0
    figures, sessions = [], []
    for (arrivals, durations), wait in zip(runs, waits, strict=True):
        stays = ~np.isnan(wait)
        first = min(int(stays[:warm_up].sum()), max(int(stays.sum()) - 1, 0))
        figures.append(_figures(arrivals[stays], wait[stays], first, stop))
        sessions.append(np.column_stack([arrivals, durations, wait])[warm_up:])
    answers: dict[str, Any] = {"runs": len(runs), "warm_up": warm_up}
    answers["simulation"] = dict(zip(FIGURES, map(mean_of, np.array(figures).T), strict=True))
    if max_queue is not None:
        shares = [np.isnan(own[:, 2]).sum() / max(len(own), 1) for own in sessions]
        answers["simulation"]["driving_on"] = mean_of(np.array(shares))
    if stop is not None:
        starts = runs[0][0] + waits[0]
        finished, waiting = int((starts + runs[0][1] <= stop).sum()), int((starts > stop).sum())
        counts = {"arrived": len(starts), "finished": finished, "waiting": waiting}
        stayed = int((~np.isnan(starts)).sum())
        answers["at_stop"] = counts | {"charging": stayed - finished - waiting}
    return answers, np.vstack(sessions)


def _figures(arrivals: Floats, waits: Floats, warm_up: int, stop: float | None) -> list[float]:
    if not len(arrivals):
        return [0.0] * len(FIGURES)
    begin, end, kept = arrivals[warm_up], arrivals[-1] if stop is None else stop, waits[warm_up:]
    if stop is None and not warm_up:  # every truck counts, so the queue is followed to its end
        end = (arrivals + waits).max()
    # The queue's length is measured over time, so that Little's law is a real check.
    queued = np.clip(arrivals + waits, begin, end) - np.clip(arrivals, begin, end)
    lengths = [
        total / (end - begin) if end > begin else 0.0 for total in (queued.sum(), kept.sum())
    ]
    return [kept.mean(), *np.percentile(kept, [50, 95]), (kept > INSTANT).mean(), *lengths]


def _warm_up(waits: Floats) -> int:
    """Return the warm-up by MSER: the cut of a tenth to a half with the least standard error."""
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
    runs: Sequence[Run],
    gap: Distribution,
    charge: Distribution,
    target: str,
    discipline: Discipline,
    stop: float | None,
) -> dict[str, Any]:
    """Return the fewest piles that meet the target, for the trucks that arrive until the stop."""
    match = re.fullmatch(r"\s*(mean|p50|p95)\s*(<=?)\s*(.+)", target)
    if not match or (limit := read_minutes(match[3])) <= 0:
        raise InputError(f'Cannot aim at "{target}". Write it like p95<10 or mean<=5, above 0.')
    figure, meets = match[1], operator.le if match[2] == "<=" else operator.lt
    offered, charging = charge.mean / gap.mean, charge.mean
    counts = range(math.floor(offered * (1 + NOISE)) + 1, MOST_PILES + 1)  # with time to spare
    fewest = counts.start
    if len(runs) == 1:  # it ends, so any queue does
        fewest = 1
    elif gap.sd == charge.sd == 0:  # clockwork keeps up at full load
        fewest = math.ceil(offered * (1 - NOISE))

    def by_formula(piles: int) -> float:
        if figure == "mean":
            return theory.erlang_wait(offered, piles, charging)
        return theory.erlang_percentile(offered, piles, charging, int(figure[1:]) / 100)

    tried = []
    for piles in range(fewest, counts.stop):
        estimate = observe(runs, piles, discipline, stop, True)[0]["simulation"][figure]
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
