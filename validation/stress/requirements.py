"""Requirements such as `flat<=1%`: how they are read, and whether a stress test shows them."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from haulwatt.scenarios.errors import InputError, did_you_mean
from haulwatt.scenarios.keys.section import Section, as_id
from haulwatt.scenarios.keys.settings import settings_for
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.replay import piles_standing
from haulwatt.validation.stress.estimates import (
    Floats,
    Z,
    mean_of,
    pooled,
    ratio_variance,
    runs_to_show,
)
from haulwatt.validation.stress.perturbation import read_share
from haulwatt.validation.stress.tally import AMOUNTS, Tally, columns_of, risks_of
from haulwatt.validation.stress.trials import Trial
from haulwatt.validation.tolerances import NOISE

REQUIREMENT = re.compile(r"\s*(\w+)(?:\[(.+)\])?(?:\.(mean|p50|p95|chance))?\s*(<=?)\s*(.+)")
SHARE_ABOVE = {"p50": 0.5, "p95": 0.05}  # that may pass a limit on that figure
TRUCK_WAIT = "truck_wait"
Measured = tuple[float, int | None]  # a value, and the runs that would show it within its limit


class Requirement(NamedTuple):
    text: str
    name: str  # of an amount or a risk, or lost or truck_wait
    figure: str  # mean, p50, p95 or chance
    limit: float
    most: float  # the highest value that meets it
    site: str | None = None

    @property
    def unit(self) -> str:
        if self.figure == "chance":
            return "share"
        return "money" if self.name == "cost" else "time"

    def judge(self, trial: Trial, tally: Tally) -> dict[str, Any]:
        """Judge the requirement. It is `shown` if it is met by more than luck would explain."""
        random, (value, needed) = trial.weather.is_random, self._measure(trial, tally)
        met = value <= self.most
        needed = needed if met and random else None
        shown = met and (not random or (needed is not None and needed <= len(tally.runs)))
        verdict = {"requirement": self.text, "value": value, "met": met, "shown": shown}
        return verdict | {"runs_needed": needed, "limit": self.limit, "unit": self.unit}

    def _measure(self, trial: Trial, tally: Tally) -> Measured:
        if self.name == TRUCK_WAIT:
            return self._of_charges(trial, tally)
        runs = tally.runs[:, columns_of(trial.scenario).index(self.name)]
        if self.name == "lost":
            loads = np.full(len(runs), float(len(trial.scenario.tasks)))
            return _pooled_below(trial, runs, loads, self.most)
        if self.figure == "chance":
            return float(runs.mean()), runs_to_show(float(runs.mean()), self.most)
        if above := SHARE_ABOVE.get(self.figure):
            value = float(np.percentile(runs, 100 * (1 - above)))
            return value, runs_to_show(float((runs > self.most).mean()), above)
        estimate = mean_of(runs)
        return self._mean_below(estimate["mean"], estimate["high"] - estimate["mean"], len(runs))

    def _of_charges(self, trial: Trial, tally: Tally) -> Measured:
        charges, sites = tally.waits, list(piles_standing(trial.scenario, trial.plan))
        if self.site is not None:
            number = sites.index(self.site) if self.site in sites else -1
            charges = charges[charges["site"] == number]
        if not len(charges):
            return 0.0, 1
        waits, runs = charges["wait"], len(tally.runs)

        def by_run(values: Any) -> Floats:
            return np.bincount(charges["run"] - trial.runs[0], values, runs).astype(float)

        counts = by_run(np.ones(len(waits)))
        if above := SHARE_ABOVE.get(self.figure):
            _, needed = _pooled_below(trial, by_run(waits > self.most), counts, above)
            return float(np.percentile(waits, 100 * (1 - above))), needed
        error = Z * math.sqrt(ratio_variance(by_run(waits), counts))
        return self._mean_below(float(waits.mean()), error, runs)

    def _mean_below(self, mean: float, error: float, runs: int) -> Measured:
        margin = self.most - mean
        return mean, max(math.ceil(runs * (error / margin) ** 2), 2) if margin else None


def _pooled_below(trial: Trial, events: Floats, chances: Floats, limit: float) -> Measured:
    share, worth = pooled(events, chances, len(trial.days) or 1)
    needed = runs_to_show(share, limit)
    return share, needed and math.ceil(needed * len(events) / max(worth, 1.0))


def read_requirement(text: str, scenario: Scenario, instant: float) -> Requirement:
    chances, amounts = (*risks_of(scenario), "lost"), (*AMOUNTS, TRUCK_WAIT)
    match = REQUIREMENT.fullmatch(text)
    name, figure = (match[1], match[3] or "chance") if match else ("", "")
    known = name in (chances if figure == "chance" else amounts)
    if not match or not known or (match[2] and name != TRUCK_WAIT):
        hint = "" if name in (*chances, *amounts) else did_you_mean(name, (*chances, *amounts))
        raise InputError(
            f'Cannot require "{text}".{hint} Write it like longest_wait.p95<=10 or flat<=1%. There '
            f"are {', '.join(amounts)} and {TRUCK_WAIT}[SITE], each with mean, p50 or p95; and the "
            f"chances {', '.join(chances)}."
        )
    site, sites = match[2] and as_id(match[2].strip(" \"'")), scenario.charging.sites
    if site is not None and site not in sites:
        hint = did_you_mean(site, sites)
        raise InputError(f'Cannot require "{text}": "{site}" is not a charging site.{hint}')
    keys = Section("requirement", "", {name: match[5]}, None)
    if name in chances:
        limit = read_share(keys, name)
    else:
        limit = settings_for(scenario).quantity(keys, name, "money" if name == "cost" else "time")
    same = instant if name in amounts and name != "cost" else NOISE * limit
    most = limit + same
    if match[4] == "<":
        most = math.nextafter(limit - min(same, limit / 2), -math.inf)
    return Requirement(text, name, figure, limit, most, site)
