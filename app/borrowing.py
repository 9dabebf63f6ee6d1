"""Trying a plan that was made for one variant of a scenario in another.

Short searches differ by luck. That must not pass for a difference between the variants.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from immutabledict import immutabledict

from haulwatt.opt.model.kept import NOTHING_KEPT, Kept
from haulwatt.scenarios.errors import InputError, NoPlanError
from haulwatt.scenarios.plan import Outsourced, Plan, charges_in, routes_of, without_predictions
from haulwatt.scenarios.scenario import Scenario
from haulwatt.starting import Origin, read_origin, start_itself
from haulwatt.validation.result import Result, check_plan
from haulwatt.validation.tolerances import NOISE

NEAREST = 8  # variants whose plans each one tries; a good plan is handed on beyond them


class Lending:
    """The answers for variants in a row, of which each may take another's cheaper plan."""

    def __init__(self, cases: Sequence[Scenario], found: Sequence[Result | NoPlanError]) -> None:
        self.cases, self.found = cases, list(found)
        self._replays: dict[tuple[int, int], tuple[Plan, Result | None]] = {}

    def offer(self, number: int, result: Result) -> None:
        """Take a new search's plan if it is cheaper than the one in hand."""
        own = self.found[number]
        if not result.ok or result.cost["total"] >= _cost(own):
            return
        if isinstance(own, Result):  # the longer search's bound is the better one
            about = {**result.plan.solver, "seconds": _seconds(own) + _seconds(result)}
            bounds = (found.plan.solver.get("bound") for found in (own, result))
            about["bound"] = max((bound for bound in bounds if bound is not None), default=None)
            result = replace(result, plan=replace(result.plan, solver=immutabledict(about)))
        self.found[number] = result

    def best_start(self, number: int) -> Plan | None:
        """Return another variant's plan that is cheaper here. One that holds comes first."""
        cheaper = self._cheaper(number)
        ranked = sorted(cheaper, key=lambda tried: (not _may_stand(tried), tried.cost["total"]))
        return ranked[0].plan if ranked else None

    def lend(self) -> None:
        """Give each variant the cheapest plan that holds there."""
        numbers = range(len(self.cases))
        for number in (*numbers, *reversed(numbers)):
            valid = filter(_may_stand, self._cheaper(number))
            if best := min(valid, key=lambda tried: tried.cost["total"], default=None):
                own = self.found[number]
                about = dict(own.plan.solver) if isinstance(own, Result) else {}
                plan = start_itself(Origin(NOTHING_KEPT, best), about)
                self.found[number] = replace(
                    best, plan=replace(plan, cost=immutabledict(best.cost))
                )

    def _cheaper(self, number: int) -> list[Result]:
        own = self.found[number]
        if isinstance(own, NoPlanError) and own.proven:
            return []
        if isinstance(own, Result) and (not own.ok or own.plan.solver.get("status") == "optimal"):
            return []  # a plan that fails is a fault, which another plan must not hide
        others = sorted(range(len(self.cases)), key=lambda other: abs(other - number))
        lenders = [self.found[other] for other in others[1 : NEAREST + 1]]
        tried = (self._replay(number, r.plan) for r in lenders if isinstance(r, Result) and r.ok)
        return [r for r in tried if r and r.cost["total"] < _cost(own) * (1 - NOISE)]

    def _replay(self, number: int, plan: Plan) -> Result | None:
        if (number, id(plan)) not in self._replays:
            # Why a task was left to a carrier there may not be true here.
            left = tuple(Outsourced(entry.task) for entry in plan.outsourced)
            bare, result = replace(without_predictions(plan), outsourced=left), None
            with suppress(InputError):  # such as other units
                result = check_plan(self.cases[number], bare)
            self._replays[number, id(plan)] = plan, result  # the plan is kept, so its id is too
        return self._replays[number, id(plan)][1]


def starting_from(scenario: Scenario, plan: Plan, kept: Kept = NOTHING_KEPT) -> Kept:
    """Tell a search to begin with that plan, if it can begin with one and has none yet."""
    if scenario.as_driven or kept.start:
        return kept
    with suppress(InputError):
        return kept._replace(start=read_origin(scenario, plan).kept.start)
    return kept


def _may_stand(tried: Result) -> bool:
    """The verifier allows a partial charge anywhere, but not every variant may plan one."""
    charges = (charge for _, truck in routes_of(tried.plan) for charge in charges_in(truck.stops))
    return tried.ok and (tried.scenario.charging.partial or all(c.to is None for c in charges))


def _seconds(found: Result) -> float:
    return round(float(found.plan.solver.get("seconds", 0.0)), 2)


def _cost(found: Result | NoPlanError) -> float:
    return found.cost["total"] if isinstance(found, Result) else float("inf")
