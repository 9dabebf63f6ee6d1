"""The course of planning many days: size them up, choose a design, route them all, and mend."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from immutabledict import immutabledict

from haulwatt.opt.effort import Effort
from haulwatt.opt.formulation import build_problem
from haulwatt.opt.methods import describe_run
from haulwatt.opt.period import jobs
from haulwatt.opt.period.assembly import assemble, returns
from haulwatt.opt.period.bound import period_bound
from haulwatt.opt.period.choosing import Chooser, Sampled
from haulwatt.opt.period.day import one_day
from haulwatt.opt.period.design import Design, Market
from haulwatt.opt.period.dispatcher import Dispatcher
from haulwatt.opt.period.jobs import Finished, Sizing
from haulwatt.opt.period.journal import Journal
from haulwatt.opt.period.night_advice import night_advice
from haulwatt.opt.period.sample import choose_sample
from haulwatt.opt.search import tuning
from haulwatt.opt.search.annealer import compile_search
from haulwatt.opt.solution import Solution
from haulwatt.scenarios.errors import NoPlanError, counted, first_lines
from haulwatt.scenarios.plan import Plan

AFTERWARDS_A_TASK = 8e-4  # seconds, for the nights, the replay and the file
EXPLAINED = 3  # days


class Course:
    def __init__(
        self, market: Market, effort: Effort, executor: Executor | None, tell: Callable[[str], None]
    ) -> None:
        self.market, self.scenario, self.effort, self.tell = market, market.scenario, effort, tell
        self.dispatcher, self.journal = Dispatcher(executor, effort), Journal(market, effort)
        self.days = [one_day(self.scenario, shift) for shift in self.scenario.shifts]
        self.finished: dict[int, Finished] = {}

    def plan(self) -> Plan:
        effort = self.effort
        compile_search(build_problem(self.days[0]), effort)
        afterwards = 1.0 + AFTERWARDS_A_TASK * len(self.scenario.tasks)
        effort.reserve += min(afterwards, tuning.MOST_AFTERWARDS * effort.seconds)
        try:
            with effort.part(1 - tuning.PERIOD_PROOF_SHARE):
                chosen_on = self._route_every_day()
        except NoPlanError:
            if not effort.interrupt.is_set():
                self.journal.clear()
            elif self.finished:
                kept = f"{len(self.finished):,} of {counted(len(self.days), 'day')}"
                self.tell(f"Kept {kept}. Run the same again to go on from there.")
            raise
        effort.tell("scheduling the nights", None)
        plan = assemble(self.market, [self.finished[day] for day in range(len(self.days))])
        total = plan.cost["total"]
        effort.tell("proving a bound", total)
        bound = period_bound(self.scenario, plan, effort, self.dispatcher.executor)
        proven = math.isclose(total, bound, rel_tol=1e-8, abs_tol=1e-9)
        about = describe_run(
            "search", effort, *(("optimal", total) if proven else ("feasible", bound))
        )
        self.journal.clear()
        names = [self.scenario.shifts[day].name for day in chosen_on]
        return replace(plan, solver=immutabledict(about | {"chosen_on": names}))

    def _route_every_day(self) -> list[int]:
        """Returns the days on which the design was chosen."""
        design, notes = self.journal.design() or self._choose()
        self.dispatcher.unspent, self.dispatcher.stage = notes["unspent"], notes["stage"]
        shifts = self.scenario.shifts
        kept = {day: self.journal.day(shift.name) for day, shift in enumerate(shifts)}
        starts = {day: self.journal.day(f"start-{shifts[day].name}") for day in notes["sample"]}
        if done := [day for day in kept if kept[day]]:
            self.tell(f"Going on from an earlier run, with {counted(len(done), 'day')} kept.")
        self._route(
            design, {day: kept[day] or starts.get(day) for day in kept}, tuning.DAYS_SHARE, done
        )
        chosen_on = set(notes["sample"])
        for _ in range(tuning.MENDS):
            if not (failed := self._failed()):
                return sorted(chosen_on)
            worst = sorted(failed, key=lambda day: -self.finished[day].routed.cost)[
                : tuning.MENDED_DAYS
            ]
            chosen_on |= set(worst)
            design = self._mend(design, worst)
        if failed := self._failed():
            raise NoPlanError(self._why_not(failed))
        return sorted(chosen_on)

    def _choose(self) -> tuple[Design, dict[str, Any]]:
        sizings, effort, market = self._size_up(), self.effort, self.market
        if market.given_fleet is not None and market.given_piles is not None:
            return self._keep(Design(market.given_fleet, market.given_piles), [])
        afford = (
            effort.iterations / tuning.SAMPLE_MOVES
            if effort.iterations
            else effort.left * self.dispatcher.lanes / tuning.SAMPLE_SECONDS
        )
        tasks = len(self.scenario.tasks) / len(self.days)
        most = int(min(max(afford / tasks, tuning.FEWEST_SAMPLED), tuning.MOST_SAMPLED))
        weights = choose_sample(sizings, most)
        chooser = Chooser(self.market, self.dispatcher, self._alone(weights, tuning.ALONE_SHARE))
        sampled = len(weights) / len(self.days)
        chooser.choose(tuning.CHOOSING_SHARE + tuning.SAMPLED_SHARE * sampled)
        for day, routed in chooser.routes.items():
            self.journal.keep_day(f"start-{self.scenario.shifts[day].name}", routed.solution)
        return self._keep(chooser.design, list(weights))

    def _keep(self, design: Design, sample: list[int]) -> tuple[Design, dict[str, Any]]:
        dispatcher = self.dispatcher
        notes = {"sample": sample, "unspent": dispatcher.unspent, "stage": dispatcher.stage}
        self.journal.keep_design(design, notes)
        return design, notes

    def _size_up(self) -> list[Sizing]:
        sizes = dict.fromkeys(range(len(self.days)), 1.0)
        found = dict(
            self.dispatcher.run(jobs.size_up, lambda day: [self.days[day]], sizes, 0.0, "checking")
        )
        sizings = [found[day] for day in sizes]
        pairs = zip(self.scenario.shifts, sizings, strict=True)
        if reasons := [
            f"On {shift.name}: {day.impossible}" for shift, day in pairs if day.impossible
        ]:
            raise NoPlanError(first_lines(reasons, EXPLAINED), proven=True)
        return sizings

    def _alone(self, weights: dict[int, float], share: float) -> dict[int, Sampled]:
        def arguments(day: int) -> Sequence[Any]:
            return self.days[day], self.market.given_piles

        sizes = self._sizes(weights)
        found = dict(
            self.dispatcher.run(jobs.plan_alone, arguments, sizes, share, "planning days alone")
        )
        return {day: Sampled(weights[day], *found[day]) for day in weights}

    def _route(
        self, design: Design, starts: dict[int, Solution | None], share: float, done: Sequence[int]
    ) -> None:
        """Days that are `done` are annealed again only if they no longer hold."""

        def arguments(day: int) -> Sequence[Any]:
            return self.days[day], design, starts[day], len(self.days), day not in done

        sizes = self._sizes(sorted(starts, key=lambda day: day not in done))
        for day, found in self.dispatcher.run(jobs.route, arguments, sizes, share, "routing"):
            self.finished[day] = found
            if found.routed.valid:
                self.journal.keep_day(self.scenario.shifts[day].name, found.routed.solution)

    def _mend(self, design: Design, failed: list[int]) -> Design:
        """Buy the least that lets these days be served."""
        share = tuning.MENDING_SHARE
        chooser = Chooser(
            self.market, self.dispatcher, self._alone(dict.fromkeys(failed, 1.0), share)
        )
        chooser.design, chooser.routes = design, {day: self.finished[day].routed for day in failed}
        chooser.contest(
            [rival for rival in chooser.remedies() if rival.joined(design) == rival], share
        )
        # Other piles change the queues, so then every day is replayed.
        again = self._failed() if chooser.design.piles == design.piles else list(self.finished)
        starts = {day: chooser.routes.get(day, self.finished[day].routed) for day in again}
        done = [day for day in again if self.finished[day].routed.valid]
        self._route(
            chooser.design, {day: start.solution for day, start in starts.items()}, share, done
        )
        return chooser.design

    def _sizes(self, days: Any) -> dict[int, float]:
        return {day: float(len(self.days[day].tasks)) for day in days}

    def _failed(self) -> list[int]:
        return sorted(day for day, found in self.finished.items() if not found.routed.valid)

    def _why_not(self, failed: Sequence[int]) -> str:
        names = ", ".join(self.scenario.shifts[day].name for day in failed[:EXPLAINED])
        more = f" and {len(failed) - EXPLAINED:,} more" * (len(failed) > EXPLAINED)
        day, job = self.days[failed[0]], jobs.plan_without_night
        ((_, plan),) = self.dispatcher.run(
            job, lambda _: [day], {0: 1.0}, 1.0, "looking for a cause"
        )
        advice = night_advice(day, returns(day, [plan])) if plan else ""
        return (
            f"The search found no plan for {names}{more}: in its best attempt a battery runs flat, "
            "a deadline is missed or a truck is not full by the morning. "
            "One may exist all the same. "
            + (advice or "Try a longer time limit, or allow more trucks, stations or battery.")
        )
