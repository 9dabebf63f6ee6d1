"""Plans with a given slack, for one day or for many, whose piles can still be changed."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from haulwatt.opt.as_driven.planner import plan_as_driven
from haulwatt.opt.methods import Planning
from haulwatt.opt.model.kept import Kept
from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import Solution
from haulwatt.opt.period.jobs import Finished
from haulwatt.opt.period.kept_types import design_space
from haulwatt.opt.period.planner import PeriodPlanner
from haulwatt.opt.predictions.plan import BY_CHOICE
from haulwatt.opt.robust.hardening import Margins, blurred, on_the_planned_day, scaled
from haulwatt.opt.robust.slack import Slack, stricter
from haulwatt.opt.runtime.effort import Effort, Outcome
from haulwatt.opt.search.annealer import replayed
from haulwatt.opt.search.strategy import search
from haulwatt.opt.warming import kernels_at_hand
from haulwatt.scenarios.errors import NoPlanError
from haulwatt.scenarios.plan import Outsourced, Plan
from haulwatt.scenarios.scenario import Scenario

FOR_SLACK = "serving it would leave too little slack for the target."
DESIGN_SHARE = 0.7  # of a period's effort, where slack is added to its routes afterwards


class Proposal(NamedTuple):
    plan: Plan
    with_piles: Callable[[Mapping[str, int]], "Proposal"]  # the same routes; may raise NoPlanError


class Proposer(NamedTuple):
    scenario: Scenario
    kept: Kept
    margins: Margins
    executor: Executor | None  # for the days of a period

    def propose(self, slack: Slack, effort: Effort, failure: float) -> Proposal:
        """Plan with that slack. Only a plan without any gets a bound.

        `failure` is what it is worth to avoid a day with a missed deadline.
        """
        margins = self.margins._replace(consumption=1.0, waiting=slack.waiting)
        if self.scenario.as_driven:
            plan = plan_as_driven(stricter(self.scenario, slack), effort, prove=slack == Slack())
            return Proposal(plan, _without_stations)
        if self.scenario.shifts:
            return self._for_days(slack, margins, effort)
        planning = Planning(stricter(self.scenario, slack), effort, self.kept)
        problem = planning.problem
        with kernels_at_hand(problem, effort), planning.claiming():
            if not slack.caution:
                outcome = search(problem, effort, prove=slack == Slack())
                return _of_day(planning, problem, slack, outcome)
            problem = problem.with_modes(hold_margin=np.inf)
            worth = failure / problem.scale.money
            rough = blurred(problem, worth, scaled(margins, problem), slack.caution)
            found = search(rough, effort, prove=False).solution
            return _of_day(planning, problem, slack, Outcome(on_the_planned_day(problem, found)))

    def _for_days(self, slack: Slack, margins: Margins, effort: Effort) -> Proposal:
        space = design_space(stricter(self.scenario, slack), self.kept, effort)
        planner = PeriodPlanner(space, effort, self.executor, lambda _: None)
        with effort.part(DESIGN_SHARE if slack.caution else 1.0):
            plan = planner.plan(prove=slack == Slack())
        days = planner.finished
        if slack.caution:
            planner.dispatcher.unspent = 1 - DESIGN_SHARE
            days = planner.with_slack(margins, slack.caution, 1.0)
            plan = replace(planner.assembled(days), solver=plan.solver)
        return Proposal(_explained(plan, slack), partial(_on_piles, planner, days, slack))


def _without_stations(_: Mapping[str, int]) -> Proposal:
    raise NoPlanError("As driven, there are no stations.")


def _of_day(planning: Planning, problem: Problem, slack: Slack, outcome: Outcome) -> Proposal:
    def with_piles(piles: Mapping[str, int]) -> Proposal:
        counts = [piles.get(site, 0) for site in planning.scenario.charging.sites]
        changed: Solution = outcome.solution._replace(piles=np.array(counts, np.int32))
        return _of_day(planning, problem, slack, Outcome(replayed(problem, changed)))

    return Proposal(_explained(planning.plan("search", outcome), slack), with_piles)


def _on_piles(
    planner: PeriodPlanner, days: dict[int, Finished], slack: Slack, piles: Mapping[str, int]
) -> Proposal:
    counts = tuple(piles.get(site, 0) for site in planner.scenario.charging.sites)
    design = planner.design._replace(piles=counts)
    again = planner.replayed_on(design, days)
    if not all(day.routed.valid for day in again.values()):
        raise NoPlanError("With these piles, some day no longer holds.")
    plan = _explained(planner.assembled(again, design), slack)
    return Proposal(plan, partial(_on_piles, planner, days, slack))


def _explained(plan: Plan, slack: Slack) -> Plan:
    """Replace the reasons for outsourcing, whose figures are those of the stricter scenario."""
    if not (slack.energy or slack.time):
        return plan
    left = (
        own if own.reason == BY_CHOICE else Outsourced(own.task, FOR_SLACK)
        for own in plan.outsourced
    )
    return replace(plan, outsourced=tuple(left))
