"""The verb `build_order`."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from haulwatt.borrowing import starting_from
from haulwatt.business.build_order_answer import BuildOrder, Step
from haulwatt.business.compare import cheaper_of
from haulwatt.business.searches import AFRESH, Searches
from haulwatt.business.words import INTERRUPTED
from haulwatt.business.year import check_working_days
from haulwatt.inputs import ScenarioLike, as_scenario
from haulwatt.keeping import on_top_of
from haulwatt.planning import read_method
from haulwatt.scenarios.errors import InputError, NoPlanError
from haulwatt.scenarios.scenario import Scenario
from haulwatt.starting import Origin
from haulwatt.validation.result import Result
from haulwatt.validation.stress.perturbation import Perturbation

SHARES = (0.0, 0.25, 0.5, 0.75, 1.0)
MOST_STEPS = 101
JUST_ENOUGH = 1e-9  # of a share: float noise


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
    robust: Perturbation | None = None,
    require: Sequence[str] = (),
) -> BuildOrder:
    """Plan for rising least electric shares, as in 0.25 or "25%". Each keeps what the last built.

    The shares replace the scenario's own. `time_limit` is for all the steps together. After
    Ctrl-C it returns the steps so far, and the same call goes on from there. `robust` and
    `require` are as in `plan`, for each step.
    """
    searches = Searches(time_limit, iterations, seed, workers, scheduler, progress)
    wanted, given = read_shares(shares), as_scenario(scenario)
    if given.as_driven:
        raise InputError(
            "A build order does not go with tasks.as_driven. Sweep rules.min_electric_share."
        )
    check_working_days(working_days, bool(given.units.time))
    searches.how = read_method(given, robust=robust, require=require)
    with searches.resumable():
        steps = tuple(_steps(given, wanted, searches))
        if not searches.answers:
            raise KeyboardInterrupt
    return BuildOrder(_none_dearer_than_the_next(given, steps), working_days)


def _none_dearer_than_the_next(given: Scenario, steps: Sequence[Step]) -> tuple[Step, ...]:
    """A later step's plan meets this step's share too, and keeps all that came before."""
    mended, later = [], None
    for step in reversed(steps):
        if later is not None and step.result is not None:
            result = cheaper_of(_with_share(given, step.share), step.result, later)
            step = Step(step.share, result)
        elif later is not None and step.why_not != INTERRUPTED:
            with suppress(NoPlanError):
                none = NoPlanError(step.why_not)
                step = Step(step.share, cheaper_of(_with_share(given, step.share), none, later))
        mended.append(step)
        later = step.result if step.result is not None and step.result.ok else later
    return tuple(reversed(mended))


def _steps(given: Scenario, shares: list[float], searches: Searches) -> Iterator[Step]:
    last: Result | None = None
    for number, share in enumerate(shares):
        step = Step(share, last)
        if last is None or last.accounts.electric_share < share - JUST_ENOUGH:
            earlier = AFRESH
            if last:
                earlier = Origin(starting_from(given, last.plan, on_top_of(given, last.plan)))
            job = searches.job(_with_share(given, share), len(shares) - number, earlier)
            found = searches.run(job, f"at least {step.name} electric")
            if isinstance(found, Result):
                step, last = Step(share, found), found
            else:
                step = Step(share, None, INTERRUPTED if found is None else _reason(found))
        yield step


def read_shares(shares: Iterable[float | str]) -> list[float]:
    """Read the electric shares of the steps, and return them in rising order."""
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
    """Return why a step has no plan, less the advice on --stations-from, which does not apply."""
    lines = str(error).splitlines()
    if lines[0].startswith("These stations do not suffice"):
        lines = ["On top of the step before:", *lines[1:-1]]
    return " ".join(lines)
