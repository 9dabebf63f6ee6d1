"""Keeps a run's design and finished days on disk, so that the same run can go on after a stop."""

import hashlib
import json
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from haulwatt.opt.model.solution import Solution
from haulwatt.opt.period.design.space import Design, DesignSpace
from haulwatt.opt.runtime.compiling.decorators import cache_folder
from haulwatt.opt.runtime.effort import Effort
from haulwatt.scenarios.scenario import Scenario

SHORTEST_KEPT = 0.8  # of this run's time limit: what a hastier run chose is not taken up
TABLES = ("routes", "stops", "piles", "steps")


def place_for(what: str, scenario: Scenario, settings: object) -> Path | None:
    """Return a path in the cache folder that only this scenario with these settings leads to."""
    digest = hashlib.sha256(repr((scenario, scenario.tasks, scenario.shifts, settings)).encode())
    digest.update(scenario.network.digest())
    base = cache_folder()
    return base and base / f"{what}-{digest.hexdigest()[:16]}"


def is_long_enough(earlier: float, seconds: float) -> bool:
    """Whether the work of a run with the earlier time limit will do for one with this limit."""
    return earlier >= SHORTEST_KEPT * seconds


class Journal:
    """It is only ever a help: what cannot be written or read is worked out again."""

    def __init__(self, space: DesignSpace, effort: Effort) -> None:
        scenario, self.seconds = space.scenario, effort.seconds
        given = (
            effort.seed,
            effort.iterations,
            space.given_fleet,
            space.given_piles,
            space.least,
        )
        self.folder = place_for("days", scenario, given)

    def design(self) -> tuple[Design, dict[str, Any]] | None:
        """Return the saved design, with what was noted beside it."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            kept = json.loads(self._path("design.json").read_text(encoding="utf-8"))
            if is_long_enough(kept["seconds"], self.seconds):
                return Design(*map(tuple, kept["design"])), kept["notes"]
        self.clear()
        return None

    def keep_design(self, design: Design, notes: dict[str, Any]) -> None:
        with suppress(OSError):
            text = json.dumps({"design": design, "notes": notes, "seconds": self.seconds})
            self._path("design.draft").write_text(text, encoding="utf-8")
            self._path("design.draft").replace(self._path("design.json"))

    def day(self, name: str) -> Solution | None:
        # A file that was cut short, or damaged, can raise anything.
        with suppress(Exception), np.load(self._path(f"{name}.npz")) as kept:
            return Solution(**{table: kept[table] for table in TABLES})
        return None

    def keep_day(self, name: str, solution: Solution) -> None:
        with suppress(OSError):
            np.savez(self._path(f"{name}.npz"), **{t: getattr(solution, t) for t in TABLES})

    def clear(self) -> None:
        if self.folder:
            shutil.rmtree(self.folder, ignore_errors=True)

    def _path(self, name: str) -> Path:
        if self.folder is None:
            raise OSError("no folder to write to")
        self.folder.mkdir(exist_ok=True)
        return self.folder / name
