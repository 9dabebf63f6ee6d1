"""The verb `build_order`."""

from collections.abc import Iterable
from dataclasses import replace

from haulwatt.business.searches import Searches, was_interrupted
from haulwatt.business.steps import BuildOrder, Step
from haulwatt.business.year import check_working_days
from haulwatt.inputs import ScenarioLike, as_scenario
from haulwatt.scenarios.errors import InputError, NoPlanError
from haulwatt.scenarios.scenario import Scenario
from haulwatt.validation.result import Result

SHARES = (0.0, 0.25, 0.5, 0.75, 1.0)
MOST_STEPS = 101
JUST_ENOUGH = 1e-9  # of a share: float noise
INTERRUPTED = "Not planned: the run was interrupted."


def build_order(
    scenario: ScenarioLike,
    shares: Iterable[float | str] = SHARES,
    *,
    working_days: float | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> BuildOrder:
    """Plan for rising least electric shares, as in 0.25 or "25%". Each keeps what the last built.

    The shares replace the scenario's own. `time_limit` is for all the steps together.
    """
    searches = Searches(time_limit, iterations, seed, workers, scheduler, progress)
    wanted, given = read_shares(shares), as_scenario(scenario)
    check_working_days(working_days, bool(given.units.time))
    steps: list[Step] = []
    last: Result | None = None
    for number, share in enumerate(wanted):
        step = Step(share, last)
        if last and was_interrupted(last):
            step = Step(share, None, INTERRUPTED)
        elif last is None or last.accounts.electric_share < share - JUST_ENOUGH:
            earlier = last.plan if last else None
            job = searches.job(_with_share(given, share), len(wanted) - number, earlier)
            found = searches.run(job, f"at least {step.name} electric")
            if isinstance(found, Result):
                step, last = Step(share, found), found
            else:
                step = Step(share, None, _reason(found))
        steps.append(step)
    return BuildOrder(tuple(steps), working_days)


def read_shares(shares: Iterable[float | str]) -> list[float]:
    """In rising order."""
    listed = shares.split(",") if isinstance(shares, str) else shares
    found = sorted({_share(share) for share in listed})
    if not 0 < len(found) <= MOST_STEPS:
        raise InputError(f"A build order takes 1 to {MOST_STEPS} shares.")
    return found


def _share(given: float | str) -> float:
    text = str(given).strip()
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = -1.0
    if not 0 <= share <= 1:
        raise InputError(f'"{text}" is not a share. Write it like 25% or 0.25, up to 100%.')
    return share


def _with_share(scenario: Scenario, share: float) -> Scenario:
    return replace(scenario, rules=replace(scenario.rules, min_electric_share=share))


def _reason(error: NoPlanError) -> str:
    """Without the words on --stations-from, since a step may add to the stations that it keeps."""
    lines = str(error).splitlines()
    if lines[0].startswith("These stations do not suffice"):
        lines = ["On top of the step before:", *lines[1:-1]]
    return " ".join(lines)
