"""The verb `firmness`."""

import math
from dataclasses import replace

from haulwatt.business.alternatives import Firmness, Without
from haulwatt.business.searches import LEAST_SECONDS, Job, Searches, plan_elsewhere, replayed
from haulwatt.inputs import PlanLike, ScenarioLike
from haulwatt.planning import must_compile
from haulwatt.scenarios.errors import NoPlanError
from haulwatt.scenarios.scenario import Scenario
from haulwatt.validation.result import Result
from haulwatt.verifying import verify
from haulwatt.workers.ending import say
from haulwatt.workers.executor import open_executor
from haulwatt.workers.progress import COMPILING, show_count

WORKER_SECONDS = 1.5  # for a process to start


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
    sites = [station.site for station in given.plan.stations]
    found = _plan_each([_without(given.scenario, site) for site in sites], searches)
    cases = (
        Without(site, result)
        if isinstance(result, Result)
        else Without(site, None, " ".join(str(result).splitlines()), result.proven)
        for site, result in zip(sites, found, strict=True)
    )
    return Firmness(given, tuple(cases))


def _without(scenario: Scenario, site: str) -> Scenario:
    charging = scenario.charging
    sites = tuple(other for other in charging.sites if other != site)
    table = tuple(row for row in charging.table if row.id != site)
    return replace(scenario, charging=replace(charging, sites=sites, table=table))


def _plan_each(cases: list[Scenario], searches: Searches) -> list[Result | NoPlanError]:
    if not cases:
        return []
    scheduler, at_once = searches.scheduler, min(searches.workers, len(cases))
    here = scheduler is None and at_once == 1
    with (
        open_executor(at_once, scheduler, small=here) as executor,
        show_count("plans", searches.progress) as count,
    ):
        turns = math.ceil(len(cases) / searches.lanes(executor))
        cores = 1 if scheduler else searches.workers // at_once
        start = 0.0 if here else WORKER_SECONDS / turns
        jobs = [_fitted(searches.job(case, turns), cores, start) for case in cases]
        futures = [executor.submit(plan_elsewhere, job) for job in jobs]
        if searches.progress and not scheduler and must_compile():
            say(COMPILING)
        results: list[Result | NoPlanError] = []
        for job, future in zip(jobs, futures, strict=True):
            count(len(results), len(jobs))
            results.append(replayed(job, future.result()))
    return results


def _fitted(job: Job, cores: int, start: float) -> Job:
    return job._replace(workers=cores, seconds=max(job.seconds - start, LEAST_SECONDS))
