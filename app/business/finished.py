"""Keeps a command's finished searches on disk, so that the same command can go on after a stop."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from immutabledict import immutabledict

from haulwatt.planning import Method
from haulwatt.scenarios.errors import NoPlanError
from haulwatt.scenarios.files import write_text
from haulwatt.scenarios.readers.plan_file import plan_from_json, plan_to_json
from haulwatt.scenarios.scenario import Scenario
from haulwatt.starting import Origin
from haulwatt.validation.result import Result, check_plan


class Job(NamedTuple):
    """One search, in a form that can be sent to another process."""

    scenario: Scenario
    origin: Origin  # what it starts from or builds on
    seconds: float
    iterations: int | None
    seed: int
    workers: int
    how: Method


class Finished(NamedTuple):
    found: Result | NoPlanError
    seconds: float  # that the search took


class FinishedSearches:
    """It is only ever a help: what cannot be written or read is searched for again."""

    def __init__(self) -> None:
        self.paths: set[Path] = set()  # of this command's searches

    def recall(self, job: Job) -> Finished | None:
        """Return what an earlier run found, unless it had much less time or its plan now fails."""
        from haulwatt.opt.period.journal import is_long_enough

        with suppress(OSError, ValueError, KeyError, TypeError):
            kept = json.loads(self._path(job).read_text(encoding="utf-8"))
            if not is_long_enough(kept["allowed"], job.seconds):
                return None
            seconds = float(kept["seconds"])
            if "plan" not in kept:
                return Finished(NoPlanError(kept["why_not"], kept["proven"]), seconds)
            result = check_plan(job.scenario, plan_from_json(kept["plan"], "a kept plan"))
            if result.ok:
                return Finished(result, seconds)
        return None

    def keep(self, job: Job, found: Result | NoPlanError, seconds: float) -> None:
        """Save a finished search. One that was cut short is left for the next run to finish."""
        kept: dict[str, Any] = {"allowed": job.seconds, "seconds": seconds}
        if isinstance(found, NoPlanError):
            kept |= {"why_not": str(found), "proven": found.proven}
        else:
            about = dict(found.plan.solver)
            # Many days have a plan only once all are routed, so there Ctrl-C cut only the bound.
            if about.pop("interrupted", False) and not job.scenario.shifts:
                return
            kept["plan"] = plan_to_json(replace(found.plan, solver=immutabledict(about)))
        with suppress(OSError, ValueError):
            write_text(self._path(job), json.dumps(kept, default=dict))

    def clear(self) -> None:
        for path in self.paths:
            with suppress(OSError):
                path.unlink()

    def _path(self, job: Job) -> Path:
        from haulwatt.opt.period.journal import place_for

        path = place_for(
            "search", job.scenario, (job.seed, job.iterations, job.origin.kept, _named(job.how))
        )
        if path is None:
            raise OSError("no folder to write to")
        self.paths.add(path)
        return path


def _named(how: Method) -> object:
    """Return the method with its drivers' policy by name, which is the same in every process."""
    if how.weather is None or how.weather.policy is None:
        return how
    policy = getattr(how.weather.policy, "__qualname__", repr(how.weather.policy))
    return how._replace(weather=replace(how.weather, policy=None)), policy
