"""The verb `stress`."""

from __future__ import annotations

from collections.abc import Sequence

from haulwatt.inputs import PlanLike, ScenarioLike, as_scenario, count_workers, whole
from haulwatt.scenarios.errors import NoPlanError
from haulwatt.scenarios.scenario import Scenario
from haulwatt.validation.result import Result
from haulwatt.validation.stress.analysis import StressResult, replay_run, stress_test
from haulwatt.validation.stress.effort import default_runs
from haulwatt.validation.stress.estimates import Floats
from haulwatt.validation.stress.perturbation import Perturbation, read_weather
from haulwatt.validation.stress.trials import Trial, run_trials
from haulwatt.verifying import verify
from haulwatt.workers.executor import open_executor
from haulwatt.workers.progress import show_count

MAX_RUNS = 1_000_000
WORTH_PROCESSES = 100_000  # tasks times runs


def stress(
    scenario: ScenarioLike,
    plan: PlanLike,
    perturbation: Perturbation | None = None,
    *,
    runs: int | None = None,
    seed: int = 0,
    require: Sequence[str] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> StressResult:
    """Replay a plan on sampled days. With one seed, every plan meets the same days.

    There are 200 runs by default, and fewer of a long period.
    """
    scenario = as_scenario(scenario)
    runs = default_runs(scenario) if runs is None else runs
    trial, cores = (
        _trial(scenario, plan, perturbation, seed, range(whole("runs", runs, 1, MAX_RUNS))),
        count_workers(workers),
    )
    small = cores == 1 or len(trial.scenario.tasks) * (runs + 8 * min(runs, 100)) < WORTH_PROCESSES
    with (
        open_executor(cores, scheduler, small=small) as executor,
        show_count("runs", progress) as count,
    ):
        required = [require] if isinstance(require, str) else require
        return stress_test(trial, scenario.network, required, executor, count)


def sampled_runs(
    result: Result,
    perturbation: Perturbation,
    runs: int | None,
    seed: int,
    workers: int,
    scheduler: str | None,
) -> Floats:
    """Return a row for each run that `stress` would make, without its other analyses."""
    scenario = result.scenario
    runs = default_runs(scenario) if runs is None else whole("runs", runs, 1, MAX_RUNS)
    trial = _trial(scenario, result, perturbation, seed, range(runs))
    small = workers == 1 or len(scenario.tasks) * runs < WORTH_PROCESSES
    with open_executor(workers, scheduler, small=small) as executor:
        return run_trials([trial], executor)[0].runs


def one_run(
    scenario: Scenario, plan: PlanLike, perturbation: Perturbation, seed: int, run: int
) -> Result:
    trial = _trial(scenario, plan, perturbation, seed, range(0))
    return replay_run(trial, whole("run", run, 0, MAX_RUNS), scenario.network)


def _trial(
    scenario: ScenarioLike,
    plan: PlanLike,
    perturbation: Perturbation | None,
    seed: int,
    runs: range,
) -> Trial:
    checked = verify(scenario, plan)
    # Wrong predictions do no harm here, since only decisions are replayed.
    if faults := [f for f in checked.findings if f.kind in ("coverage", "layout", "road")]:
        raise NoPlanError(
            f"The plan fails before any perturbation: {faults[0]} Run verify for the rest."
        )
    weather = read_weather(perturbation or Perturbation(), checked.scenario)
    return Trial.of(checked.scenario, checked.plan, weather, whole("seed", seed, 0, 2**63), runs)
