"""Requirements such as `flat<=1%`: how they are read, and whether a stress test shows them."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.keys.section import Section
from haulwatt.validation.stress.estimates import runs_to_show
from haulwatt.validation.stress.perturbation import read_share, settings_for
from haulwatt.validation.stress.trials import AMOUNTS, Floats, Trial
from haulwatt.validation.tolerances import NOISE

REQUIREMENT = re.compile(r"\s*(\w+)(?:\.(mean|p50|p95|chance))?\s*(<=?)\s*(.+)")
SHARE_ABOVE = {"p50": 0.5, "p95": 0.05}  # of the runs that may pass a limit on that figure


class Requirement(NamedTuple):
    text: str
    name: str  # of an amount or a risk
    figure: str  # mean, p50, p95 or chance
    most: float  # the highest value that meets it

    def judge(self, estimate: Mapping[str, float], runs: Floats, random: bool) -> dict[str, Any]:
        """Judge the requirement. It is `shown` if it is met by more than luck would explain."""
        value = estimate[self.figure]
        met = value <= self.most
        needed = self._runs_needed(estimate, runs) if met and random else None
        shown = met and (not random or (needed is not None and needed <= len(runs)))
        verdict = {"requirement": self.text, "value": value, "met": met}
        return verdict | {"shown": shown, "runs_needed": needed}

    def _runs_needed(self, estimate: Mapping[str, float], runs: Floats) -> int | None:
        if self.figure == "chance":
            return runs_to_show(estimate["chance"], self.most)
        if self.figure in SHARE_ABOVE:
            return runs_to_show(float((runs > self.most).mean()), SHARE_ABOVE[self.figure])
        error, margin = estimate["high"] - estimate["mean"], self.most - estimate["mean"]
        return max(math.ceil(len(runs) * (error / margin) ** 2), 2) if margin else None


def read_requirement(text: str, trial: Trial) -> Requirement:
    scenario, instant, risks = trial.scenario, trial.instant, trial.risks
    match = REQUIREMENT.fullmatch(text)
    name, figure = (match[1], match[2] or "chance") if match else ("", "")
    if not match or name not in (risks if figure == "chance" else AMOUNTS):
        raise InputError(
            f'Cannot require "{text}". Write it like longest_wait.p95<=10 or flat<=1%. There are '
            f"{', '.join(AMOUNTS)}, each with mean, p50 or p95; and the chances {', '.join(risks)}."
        )
    keys = Section("requirement", "", {name: match[4]}, None)
    if name in risks:
        limit = read_share(keys, name)
    else:
        limit = settings_for(scenario).quantity(keys, name, "money" if name == "cost" else "time")
    same = instant if name in AMOUNTS and name != "cost" else NOISE * limit
    if match[3] == "<=":
        return Requirement(text, name, figure, limit + same)
    return Requirement(text, name, figure, math.nextafter(limit - min(same, limit / 2), -math.inf))
