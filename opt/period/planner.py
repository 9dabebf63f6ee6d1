"""The course of planning many days: size them up, choose a design, route them all, and mend."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from immutabledict import immutabledict

from haulwatt.opt.bounds.period.total import period_bound
from haulwatt.opt.depot.advice import night_advice
from haulwatt.opt.engines import explain
from haulwatt.opt.infeasibility.types import outlay_too_low, share_out_of_reach
from haulwatt.opt.methods import describe_run
from haulwatt.opt.model.formulation import build_problem
from haulwatt.opt.model.solution import Solution
from haulwatt.opt.model.tariffs import has_negative_price, is_billed_by_instant
from haulwatt.opt.period import jobs
from haulwatt.opt.period.assembly import assemble, returns
from haulwatt.opt.period.day import Aim, one_day
from haulwatt.opt.period.design.bill import Bill
from haulwatt.opt.period.design.local_search import DesignSearch
from haulwatt.opt.period.design.neighbours import Sampled
from haulwatt.opt.period.design.sample import choose_sample
from haulwatt.opt.period.design.space import Design, DesignSpace
from haulwatt.opt.period.dispatcher import Dispatcher
from haulwatt.opt.period.electric_share import NO_QUOTA, Quota, electric_distance_needed
from haulwatt.opt.period.jobs import Finished, Routed, Sizing
from haulwatt.opt.period.journal import Journal
from haulwatt.opt.period.least_time import AFTERWARDS_A_TASK
from haulwatt.opt.period.prices import Prices, pile_shares
from haulwatt.opt.predictions.ties import agreement, listed
from haulwatt.opt.robust.hardening import Margins
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.search import tuning
from haulwatt.opt.search.annealer import compile_search
from haulwatt.opt.warming import kernels_at_hand
from haulwatt.scenarios.errors import NoPlanError, counted, first_lines
from haulwatt.scenarios.plan import Plan

LOADING_SECONDS, MOST_LOADING = 5.0, 0.35  # for the solvers of nights and bound; of the time
EXPLAINED = 3  # days
RULES_MISSED = (
    "The search found no plan that keeps rules.min_electric_share and rules.max_outlay. One may "
    "exist all the same. Try a longer time limit, a lower share or a higher cap."
)


class PeriodPlanner:
    def __init__(
        self,
        space: DesignSpace,
        effort: Effort,
        executor: Executor | None,
        tell: Callable[[str], None],
    ) -> None:
        self.space, self.scenario, self.effort, self.tell = space, space.scenario, effort, tell
        self.dispatcher, self.journal = Dispatcher(executor, effort), Journal(space, effort)
        self.days = [one_day(self.scenario, shift) for shift in self.scenario.shifts]
        self.finished: dict[int, Finished] = {}
        self.quota, self.design, self.prices = NO_QUOTA, space.least, Prices()

    def plan(self, *, prove: bool = True) -> Plan:
        busiest = build_problem(max(self.days, key=lambda day: len(day.tasks)))
        with kernels_at_hand(busiest, self.effort, self.dispatcher.executor):
            compile_search(busiest, self.effort)
            return self._plan(explain(self.scenario, busiest), prove)

    def _plan(self, engine: dict[str, Any], prove: bool) -> Plan:
        effort = self.effort
        afterwards = 1.0 + AFTERWARDS_A_TASK * len(self.scenario.tasks)
        effort.reserve += min(afterwards, tuning.MOST_AFTERWARDS * effort.seconds)
        routing = effort.left - min(LOADING_SECONDS, MOST_LOADING * effort.left)
        part = effort.part(1 - tuning.PERIOD_PROOF_SHARE, routing) if prove else nullcontext()
        try:
            with part:
                chosen_on, ties, layouts = self._route_every_day()
        except NoPlanError:
            if not effort.interrupt.is_set():
                self.journal.clear()
            elif self.finished:
                kept = f"{len(self.finished):,} of {counted(len(self.days), 'day')}"
                self.tell(f"Kept {kept}. Run the same again to go on from there.")
            raise
        effort.tell("scheduling the nights", None)
        plan = self.assembled(self.finished)
        total = plan.cost["total"]
        effort.tell("proving a bound", total)
        bound = self._bound(plan) if prove else None
        proven = bound is not None and math.isclose(total, bound, rel_tol=1e-8, abs_tol=1e-9)
        about = describe_run(
            "search", effort, *(("optimal", total) if proven else ("feasible", bound))
        )
        self.journal.clear()
        names = [self.scenario.shifts[day].name for day in chosen_on]
        about |= {"chosen_on": names, "engine": engine} | ({"near_ties": ties} if ties else {})
        built = [self.scenario.charging.sites.index(station.site) for station in plan.stations]
        about |= {} if proven else agreement(self.scenario, built, layouts, "days")
        return replace(plan, solver=immutabledict(about))

    def _bound(self, plan: Plan) -> float | None:
        """The bound needs prices of 0 or more, and leaves out a demand charge of another kind."""
        scenario = self.scenario
        if has_negative_price(scenario):
            return None
        if not is_billed_by_instant(scenario):
            scenario = replace(scenario, costs=replace(scenario.costs, demand=0.0))
        return period_bound(scenario, plan, self.effort, self.dispatcher.executor)

    def assembled(self, days: dict[int, Finished], spare: Design | None = None) -> Plan:
        return assemble(self.space, [days[day] for day in range(len(self.days))], spare)

    def replayed_on(self, design: Design, days: dict[int, Finished]) -> dict[int, Finished]:
        """Return the same routes with the queues of that design's piles."""

        def arguments(day: int) -> Sequence[Any]:
            routed = days[day].routed
            aim = Aim(routed.electric if self.quota.needed else 0.0)
            return self.days[day], design, self.prices, routed.solution, len(self.days), aim, False

        return dict(self.dispatcher.run(jobs.route, arguments, self._sizes(days), 0.0, "replaying"))

    def with_slack(self, margins: Margins, caution: float, share: float) -> dict[int, Finished]:
        """Add slack to the planned days. One that then fails, or is less electric, is kept."""
        finished = dict(self.finished)

        def arguments(day: int) -> Sequence[Any]:
            return (
                self.days[day],
                self.design,
                self.prices,
                finished[day].routed,
                len(self.days),
                margins,
                caution,
            )

        sizes = self._sizes(finished)
        for day, found in self.dispatcher.run(
            jobs.add_slack, arguments, sizes, share, "adding slack"
        ):
            less = self.quota.needed and found.routed.electric < finished[day].routed.electric
            if found.routed.valid and not less:
                finished[day] = found
        return finished

    def _route_every_day(self) -> tuple[list[int], list[dict[str, Any]], list[list[int]]]:
        """Route all days, and return what the plan records of the design.

        That is the days it was chosen on, its near ties, and the stations of each day alone.
        """
        sizings = self._size_up()
        design, notes = self.journal.design() or self._choose(sizings)
        self.dispatcher.unspent, self.dispatcher.stage = notes["unspent"], notes["stage"]
        shifts, self.prices = self.scenario.shifts, Prices(*map(tuple, notes["prices"]))
        kept = {day: self.journal.day(shift.name) for day, shift in enumerate(shifts)}
        starts = {day: self.journal.day(f"start-{shifts[day].name}") for day in notes["sample"]}
        if done := [day for day in kept if kept[day]]:
            self.tell(f"Going on from an earlier run, with {counted(len(done), 'day')} kept.")
        self._route(
            design, {day: kept[day] or starts.get(day) for day in kept}, tuning.DAYS_SHARE, done
        )
        if len(starts) == len(shifts) and not self._failed() and not self.quota.needed:
            self._keep_the_cheaper(design, starts)
        chosen_on, first = set(notes["sample"]), design
        for attempt in range(tuning.MENDS):
            if self._failed() or self._lacks_share():  # more moves are better than no plan
                self.dispatcher.unspent = max(self.dispatcher.unspent, tuning.MENDING_EFFORT)
            if failed := self._failed():
                failed.sort(key=lambda day: -self.finished[day].routed.cost)
                chosen_on |= set(worst := failed[: tuning.MENDED_DAYS])
                design = self._mend(design, worst)
            elif self._lacks_share():
                design = self._electrify(design, attempt)
        if failed := self._failed():
            raise NoPlanError(self._why_not(failed))
        if self._lacks_share() or not self.space.affords(design):
            raise NoPlanError(RULES_MISSED)
        self.design = design
        return sorted(chosen_on), notes.get("ties", []) if design == first else [], notes["layouts"]

    def _keep_the_cheaper(self, design: Design, starts: dict[int, Solution | None]) -> None:
        """Go back to the routes that the design won with, if the true bill prefers them."""

        def arguments(day: int) -> Sequence[Any]:
            return self.days[day], design, self.prices, starts[day], len(self.days), Aim(0.0), False

        if None in starts.values() or self.effort.left <= 0:
            return
        bill, sizes = Bill(self.space, dict.fromkeys(starts, 1.0)), self._sizes(sorted(starts))
        earlier = dict(self.dispatcher.run(jobs.route, arguments, sizes, 0.0, "replaying"))
        then = bill.total(design, {day: found.routed for day, found in earlier.items()})
        if then is not None and then < (bill.total(design, self._routes()) or 0.0):
            self.finished = earlier

    def _choose(self, sizings: list[Sizing]) -> tuple[Design, dict[str, Any]]:
        effort, space = self.effort, self.space
        if space.given_fleet is not None and space.given_piles is not None:
            return self._keep(Design(space.given_fleet, space.given_piles), [], [], [])
        afford = (
            effort.iterations / tuning.SAMPLE_MOVES
            if effort.iterations
            else effort.left * self.dispatcher.lanes / tuning.SAMPLE_SECONDS
        )
        tasks = len(self.scenario.tasks) / len(self.days)
        most = int(min(max(afford / tasks, tuning.FEWEST_SAMPLED), tuning.MOST_SAMPLED))
        weights = choose_sample(sizings, most)
        sample = self._alone(weights, tuning.ALONE_SHARE)
        quota, bill = self.quota.on_sample(weights), Bill(space, weights)
        design_search = DesignSearch(space, self.dispatcher, sample, quota, self.prices, bill)
        sampled = len(weights) / len(self.days)
        design_search.choose(tuning.CHOOSING_SHARE + tuning.SAMPLED_SHARE * sampled)
        for day, routed in design_search.routes.items():
            self.journal.keep_day(f"start-{self.scenario.shifts[day].name}", routed.solution)
        ranked = sorted(design_search.extras.items(), key=lambda pair: -pair[1])
        extras = {space.purchase(design): extra for design, extra in ranked}
        extras.pop(space.purchase(design_search.design), None)
        ties, self.prices = listed(self.scenario, extras, design_search.total), design_search.prices
        days = sample.values() if space.given_piles is None else ()
        layouts = [list(day.alone.solution.stations) for day in days if day.alone.valid]
        return self._keep(design_search.design, list(weights), ties, layouts)

    def _keep(
        self,
        design: Design,
        sample: list[int],
        ties: list[dict[str, Any]],
        layouts: list[list[int]],
    ) -> tuple[Design, dict[str, Any]]:
        dispatcher = self.dispatcher
        notes = {"sample": sample, "unspent": dispatcher.unspent, "stage": dispatcher.stage}
        notes |= {"ties": ties, "prices": self.prices, "layouts": layouts}
        self.journal.keep_design(design, notes)
        return design, notes

    def _size_up(self) -> list[Sizing]:
        sizes = dict.fromkeys(range(len(self.days)), 1.0)
        needed = electric_distance_needed(self.scenario)
        found = dict(
            self.dispatcher.run(
                jobs.size_up, lambda day: [self.days[day], needed > 0], sizes, 0.0, "checking"
            )
        )
        sizings = [found[day] for day in sizes]
        pairs = list(zip(self.scenario.shifts, sizings, strict=True))
        reasons = [f"On {shift.name}: {day.impossible}" for shift, day in pairs if day.impossible]
        beyond = [shift.tasks[k] for shift, day in pairs for k in day.beyond_electric]
        reasons = reasons or [
            *share_out_of_reach(self.scenario, beyond),
            *outlay_too_low(self.scenario, max(day.fewest for day in sizings)),
        ]
        if reasons:
            raise NoPlanError(first_lines(reasons, EXPLAINED), proven=True)
        self.quota = Quota(needed, {day: sizing.distance for day, sizing in enumerate(sizings)})
        return sizings

    def _alone(
        self, weights: dict[int, float], share: float, aim: Aim | None = None
    ) -> dict[int, Sampled]:
        def arguments(day: int) -> Sequence[Any]:
            return self.days[day], self.space.given_piles, aim or self.quota.even_aim, prices

        prices = self.prices
        if len(weights) == len(self.days):  # only then does the bill know who needs a night pile
            prices = prices._replace(night_piles=pile_shares(self.scenario))
        sizes = self._sizes(weights)
        found = dict(
            self.dispatcher.run(jobs.plan_alone, arguments, sizes, share, "planning days alone")
        )
        return {day: Sampled(weights[day], *found[day]) for day in weights}

    def _route(
        self, design: Design, starts: dict[int, Solution | None], share: float, done: Sequence[int]
    ) -> None:
        """Route the days. Those that are `done` are annealed again only if they no longer hold."""

        aims = self.quota.aims(self._routes()) if self.finished else {}

        def arguments(day: int) -> Sequence[Any]:
            aim = aims.get(day, self.quota.even_aim)
            start, anneal = starts[day], day not in done
            return self.days[day], design, self.prices, start, len(self.days), aim, anneal

        sizes = self._sizes(sorted(starts, key=lambda day: day not in done))
        for day, found in self.dispatcher.run(jobs.route, arguments, sizes, share, "routing"):
            self.finished[day] = found
            if found.routed.valid:
                self.journal.keep_day(self.scenario.shifts[day].name, found.routed.solution)

    def _mend(self, design: Design, failed: list[int]) -> Design:
        """Buy the least that lets these days be served."""
        share = tuning.MENDING_SHARE
        sample = self._alone(dict.fromkeys(failed, 1.0), share)
        design_search = DesignSearch(self.space, self.dispatcher, sample, NO_QUOTA, self.prices)
        design_search.design, design_search.routes = (
            design,
            {day: self.finished[day].routed for day in failed},
        )
        design_search.contest(
            [rival for rival in design_search.rivals.remedies() if rival.joined(design) == rival],
            share,
        )
        # Other piles change the queues, so then every day is replayed.
        again = (
            self._failed() if design_search.design.piles == design.piles else list(self.finished)
        )
        starts = {day: design_search.routes.get(day, self.finished[day].routed) for day in again}
        done = [day for day in again if self.finished[day].routed.valid]
        self._route(
            design_search.design,
            {day: start.solution for day, start in starts.items()},
            share,
            done,
        )
        return design_search.design

    def _electrify(self, design: Design, attempt: int) -> Design:
        """Raise every day's electric aim, and buy more where that has not been enough."""
        share, routes = tuning.MENDING_SHARE, self._routes()
        self.quota = self.quota._replace(urgency=tuning.URGENCY_RISE**attempt)
        if attempt:
            gaps = {
                day: part * (1 - routes[day].electric) for day, part in self.quota.distances.items()
            }
            days = dict.fromkeys(sorted(gaps, key=gaps.__getitem__)[-tuning.MENDED_DAYS :], 1.0)
            done = Quota(0.0, {day: self.quota.distances[day] for day in days}, self.quota.urgency)
            quota = done._replace(needed=self.quota.lacking(routes) - done.lacking(routes))
            # What a day cannot give, others must, so every second try asks each for all it has.
            aim = Aim(quota.share if attempt % 2 else 1.0, quota.urgency)
            design_search = DesignSearch(
                self.space, self.dispatcher, self._alone(days, share, aim), quota, self.prices
            )
            design_search.design, design_search.routes = design, {day: routes[day] for day in days}
            design_search.contest(list(design_search.rivals.remedies()), share)
            design, routes = design_search.design, routes | design_search.routes
        self._route(design, {day: routed.solution for day, routed in routes.items()}, share, [])
        return design

    def _routes(self) -> dict[int, Routed]:
        return {day: found.routed for day, found in self.finished.items()}

    def _lacks_share(self) -> bool:
        return self.quota.lacking(self._routes()) > 0

    def _sizes(self, days: Any) -> dict[int, float]:
        return {day: float(len(self.days[day].tasks)) for day in days}

    def _failed(self) -> list[int]:
        return sorted(day for day, found in self.finished.items() if not found.routed.valid)

    def _why_not(self, failed: Sequence[int]) -> str:
        if kept := [self.finished[day].failing for day in failed if self.finished[day].failing]:
            return first_lines(kept, EXPLAINED)
        names = ", ".join(self.scenario.shifts[day].name for day in failed[:EXPLAINED])
        more = f" and {len(failed) - EXPLAINED:,} more" if len(failed) > EXPLAINED else ""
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
