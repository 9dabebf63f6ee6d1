"""The verb `firmness`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product

from haulwatt.borrowing import starting_from
from haulwatt.business.compare import cheaper_of
from haulwatt.business.finished import Job
from haulwatt.business.firmness_answer import Firmness, Without
from haulwatt.business.searches import LEAST_SECONDS, Searches, plan_elsewhere, replayed
from haulwatt.business.words import INTERRUPTED
from haulwatt.inputs import PlanLike, ScenarioLike
from haulwatt.planning import must_compile
from haulwatt.scenarios.errors import NoPlanError
from haulwatt.scenarios.scenario import Scenario
from haulwatt.starting import Origin
from haulwatt.validation.result import Result
from haulwatt.verifying import verify
from haulwatt.workers.executor import open_executor
from haulwatt.workers.progress import announce_compiling, show_count

WORKER_SECONDS = 1.5  # for a process to start

Answers = Iterator[tuple[str, Result | NoPlanError]]  # each with the site that it does without


def firmness(
    scenario: ScenarioLike,
    plan: PlanLike,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Firmness:
    """For each station of the plan, plan again without its site. `time_limit` is for them all."""
    searches = Searches(time_limit, iterations, seed, workers, scheduler, progress)
    given = verify(scenario, plan)
    if not given.ok:
        raise NoPlanError(
            f"The plan fails, so its cost is no yardstick: {given.findings[0]} "
            "Run verify for the rest."
        )
    cases = {
        station.site: _without(given.scenario, station.site) for station in given.plan.stations
    }
    with searches.resumable():
        starts = {site: Origin(starting_from(case, given.plan)) for site, case in cases.items()}
        found = dict(_plan_each(cases, starts, searches))
        if cases and not found:
            raise KeyboardInterrupt
    for site, other in product(found, list(found.values())):
        if isinstance(other, Result) and other.ok and site not in _sites(other):
            with suppress(NoPlanError):
                found[site] = cheaper_of(cases[site], found[site], other)
    return Firmness(given, tuple(_answer(site, found.get(site)) for site in cases))


def _sites(result: Result) -> list[str]:
    return [station.site for station in result.plan.stations]


def _answer(site: str, found: Result | NoPlanError | None) -> Without:
    if found is None:
        return Without(site, None, INTERRUPTED)
    if isinstance(found, NoPlanError):
        return Without(site, None, " ".join(str(found).splitlines()), found.proven)
    return Without(site, found)


def _without(scenario: Scenario, site: str) -> Scenario:
    charging = scenario.charging
    sites = tuple(other for other in charging.sites if other != site)
    table = tuple(row for row in charging.table if row.id != site)
    return replace(scenario, charging=replace(charging, sites=sites, table=table))


def _plan_each(
    cases: dict[str, Scenario], starts: dict[str, Origin], searches: Searches
) -> Answers:
    if searches.scheduler is None and min(searches.workers, len(cases)) == 1:
        for number, (site, case) in enumerate(cases.items()):
            job = searches.job(case, len(cases) - number, starts[site])
            found = searches.run(job, f"without {site}")
            if found is not None:
                yield site, found
    elif cases:
        yield from _side_by_side(cases, starts, searches)


def _side_by_side(
    cases: dict[str, Scenario], starts: dict[str, Origin], searches: Searches
) -> Answers:
    scheduler, at_once = searches.scheduler, min(searches.workers, len(cases))
    with (
        open_executor(at_once, scheduler) as executor,
        show_count("plans", searches.progress) as count,
    ):
        turns = math.ceil(len(cases) / searches.lanes(executor))
        cores = 1 if scheduler else searches.workers // at_once
        sent = {}
        for site, case in cases.items():
            job = _fitted(searches.job(case, turns, starts[site]), cores, WORKER_SECONDS / turns)
            if kept := searches.recall(job, f"without {site}"):
                yield site, kept.found
            else:
                sent[executor.submit(plan_elsewhere, job)] = site, job
        if searches.progress and not scheduler and must_compile():
            announce_compiling()
        count(searches.answers, len(cases))
        for future in searches.as_they_end(sent):
            site, job = sent[future]
            found = replayed(job, future.result())
            searches.note(job, found, job.seconds)
            count(searches.answers, len(cases))
            yield site, found


def _fitted(job: Job, cores: int, start: float) -> Job:
    return job._replace(workers=cores, seconds=max(job.seconds - start, LEAST_SECONDS))
