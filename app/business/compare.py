"""The verb `compare`."""

from dataclasses import replace

from immutabledict import immutabledict

from haulwatt.business.compare_answer import Comparison
from haulwatt.business.payback import difference
from haulwatt.business.searches import Searches, unproven, was_interrupted
from haulwatt.business.words import by_type
from haulwatt.business.year import check_working_days
from haulwatt.inputs import ScenarioLike, as_scenario
from haulwatt.scenarios.errors import InputError, NoPlanError
from haulwatt.scenarios.scenario import Scenario
from haulwatt.validation.result import Result, check_plan


class OnlyDieselPlanned(KeyboardInterrupt):
    """Ctrl-C came when there was an all-diesel plan, but none to compare it with."""

    def __init__(self, diesel: Result) -> None:
        super().__init__()
        self.diesel = diesel


def compare(
    scenario: ScenarioLike,
    *,
    working_days: float | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Comparison:
    """Plan the orders with the types that burn fuel alone, and then as given.

    `time_limit` is for both plans together. `working_days` are those of a year; by default, as
    many as follow from the days for which purchases are charged.
    """
    searches = Searches(time_limit, iterations, seed, workers, scheduler, progress)
    given = as_scenario(scenario)
    check_working_days(working_days, bool(given.units.time))
    baseline, lifted = all_diesel(given)
    with searches.resumable():
        diesel = searches.run(searches.job(baseline, turns=2), "all diesel")
        if isinstance(diesel, NoPlanError):
            message = f"There is no all-diesel plan to compare with.\n{diesel}"
            raise NoPlanError(message, diesel.proven)
        if diesel is None:
            raise KeyboardInterrupt
        found = searches.run(searches.job(given, turns=1), "as given")
        if found is None:
            raise OnlyDieselPlanned(diesel)
    planned = cheaper_of(given, found, diesel)
    # Nor may a search's luck pass for a saving on diesel.
    return Comparison(cheaper_of(baseline, diesel, planned), planned, lifted, working_days)


def all_diesel(scenario: Scenario) -> tuple[Scenario, tuple[str, ...]]:
    """Return the all-diesel scenario and the rules lifted for it. Room at depots still binds."""
    burning = [kind for kind in scenario.truck_types if not kind.is_electric]
    if not burning:
        raise InputError(_no_diesel(scenario))
    rules = scenario.rules
    lifted = ["rules.min_electric_share"] if rules.min_electric_share > 0 else []
    if rules.max_outlay is not None:
        lifted += ["rules.max_outlay"]
    lifted += [f"the max_trucks of {kind.name}" for kind in burning if kind.max_trucks is not None]
    baseline = replace(
        scenario.with_types(*(replace(kind, max_trucks=None) for kind in burning)),
        name=f"{scenario.name}, all diesel",
        rules=replace(rules, min_electric_share=0.0, max_outlay=None),
    )
    return baseline, tuple(lifted)


def cheaper_of(scenario: Scenario, found: Result | NoPlanError, other: Result) -> Result:
    """Return the other scenario's plan, if it holds in this one too and beats what was found for
    it."""
    known = {kind.name for kind in scenario.truck_types}
    beaten = isinstance(found, NoPlanError) or (
        difference(found.cost["total"], other.cost["total"]) > 0
    )
    if beaten and known.issuperset(by_type(other)):
        cost = {part: other.plan.cost.get(part, 0.0) for part in (*scenario.cost_parts, "total")}
        plan = replace(unproven(other.plan), cost=immutabledict(cost))
        if was_interrupted(found):
            plan = replace(plan, solver=immutabledict({**plan.solver, "interrupted": True}))
        if (borrowed := check_plan(scenario, plan)).ok:
            return borrowed
    if isinstance(found, NoPlanError):
        raise found
    return found


def _no_diesel(scenario: Scenario) -> str:
    money, distance = scenario.units.money or "EUR", scenario.units.distance
    lines = ["[[fleet.types]]", 'name = "diesel"']
    if distance:
        lines += [f'fuel = "0.50 {money}/{distance}"', f'co2 = "0.85 kg/{distance}"']
        lines += [f'cost = {{ purchase = "120000 {money}", lifetime = "8 years" }}']
    else:
        lines += ["fuel = 0.5", "cost = 60"]
    if not scenario.fleet.types:
        lines += ["", "[[fleet.types]]", 'name = "electric"   # with the figures that you have now']
    return (
        f"{scenario.name} has no type of truck that burns fuel, so there is nothing to compare "
        "with. Add this to the end of the scenario, with your own figures:\n\n" + "\n".join(lines)
    )
