"""`plan --robust --require`: the cheapest plan found that meets a target on sampled days.

The optimizer proposes plans with more or less slack, and the simulation says which of them hold.
Piles are then added to one that nearly does, or taken from one that does with room to spare.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from typing import Any

from immutabledict import immutabledict

from haulwatt.opt.model.kept import Kept
from haulwatt.opt.robust.proposals import Proposal, Proposer
from haulwatt.opt.robust.slack import Slack
from haulwatt.opt.runtime.effort import Effort
from haulwatt.robust import buying
from haulwatt.robust.cautions import HELPS, Cautions
from haulwatt.robust.examining import FIRST_SHARED_RUN, Examiner, Verdict
from haulwatt.robust.judging import OutOfTimeError, warm_up
from haulwatt.robust.margins import margins_of
from haulwatt.robust.record import target_record
from haulwatt.scenarios.errors import NoPlanError
from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.days import Weather
from haulwatt.sim.replay import piles_standing
from haulwatt.validation.stress.requirements import Requirement

NOMINAL_SHARE = 0.2  # of the time
ROUNDS, MOST_ROUNDS = 6, 16  # of proposals with slack
SEARCH_SHARE = 0.65  # of a round's time; the rest is for the sampled days
SHORTEST_ROUND = 3.0  # seconds: with less, there are fewer rounds
SHORTEST_ROUND_AS_DRIVEN = 10.0  # a solver that is cut short has nothing to show
MARGIN_RUNS = 50  # sampled days from which the optimizer's margins are taken
TRUE_OF_ANY_PLAN = ("method", "bound", "seed", "engine")  # of the nominal plan's solver record
AFTERWARDS, MOST_AFTERWARDS = 1.0, 0.05  # seconds to verify the plan, and their share at most


class TargetSearch:
    def __init__(
        self,
        scenario: Scenario,
        kept: Kept,
        weather: Weather,
        require: Sequence[Requirement],
        effort: Effort,
        executor: Executor,
        days_executor: Executor | None,
    ) -> None:
        self.scenario, self.kept, self.weather, self.require = scenario, kept, weather, require
        self.effort, self.executor = effort, executor
        sample = range(FIRST_SHARED_RUN, FIRST_SHARED_RUN + MARGIN_RUNS)
        margins = margins_of(scenario, weather, effort.seed, sample)
        self.proposer = Proposer(scenario, kept, margins, days_executor)
        self.examiner = Examiner(scenario, weather, require, effort, executor)
        self.cautions = Cautions(scenario, weather, margins, require)
        self.verdicts: dict[int, Verdict] = {}  # the latest on each plan
        self.best: Verdict | None = None  # that has been confirmed

    def plan(self) -> Plan:
        effort = self.effort
        effort.reserve += min(AFTERWARDS, MOST_AFTERWARDS * effort.seconds)
        for _ in range(effort.workers):
            self.executor.submit(warm_up)
        nominal = self._propose(Slack(), NOMINAL_SHARE, 0, 0.0)
        first = self._noted(self.examiner.first_look(nominal.plan))
        with suppress(OutOfTimeError):
            self._settle(nominal, first)
            proven = nominal.plan.solver["status"] == "optimal"
            if not (proven and self.best and self.best.plan is nominal.plan):
                self._try_slack(first.cost)
        return self._answer(nominal.plan)

    def _try_slack(self, failure: float) -> None:
        """Run the rounds. Searches of small cases end early, and the time left goes to more."""
        effort, began = self.effort, self.effort.elapsed
        shortest = SHORTEST_ROUND_AS_DRIVEN if self.scenario.as_driven else SHORTEST_ROUND
        rounds = int(max(min(effort.left / shortest, ROUNDS), 2))
        for number in range(1, MOST_ROUNDS + 1):
            # There must be time left to confirm what is found.
            spare = effort.left - 1.5 * self.examiner.runs * self.examiner.seconds_a_run
            usual = (effort.elapsed - began) / max(number - 1, 1)
            if spare <= 0 or (number > rounds and (effort.iterations or spare < usual)):
                return
            to_come = max(rounds - number + 1, 1)
            share = SEARCH_SHARE / to_come
            if math.isfinite(spare):
                share = min(share, spare / effort.left)
            last = to_come == 1 and (bool(effort.iterations) or spare < 2 * usual)
            try:
                proposal = self._propose(self.cautions.next_slack(last), share, number, failure)
            except NoPlanError:
                self.cautions.note_no_plan()
                continue
            self._settle(proposal, self._noted(self.examiner.screen(proposal.plan)))

    def _propose(self, slack: Slack, share: float, number: int, failure: float) -> Proposal:
        whole = self.effort
        effort = Effort(
            share * max(whole.left, 1e-3),
            whole.iterations and max(round(NOMINAL_SHARE * whole.iterations), 1),
            whole.seed + number,
            whole.workers,
            whole.gap,
            lambda status: whole.tell(status.activity, self.best and self.best.cost),
            whole.interrupt,
        )
        began = effort.started
        try:
            return self.proposer.propose(slack, effort, failure)
        finally:
            whole.started += effort.started - began  # the clock stands still for the compiler
            whole.tell("trying sampled days", self.best and self.best.cost)

    def _settle(self, proposal: Proposal, verdict: Verdict) -> None:
        """Find the fewest piles with which these routes meet the target, if that can pay."""
        own = verdict
        try:
            if verdict.holds:
                proposal, verdict = self._with_fewer_piles(proposal, verdict)
            while verdict.cost < self._ceiling:
                if verdict.holds:
                    verdict = self._noted(self.examiner.confirm(proposal.plan))
                    own = verdict if verdict.plan is own.plan else own
                    if verdict.holds:
                        self.best = verdict
                        return
                if (more := self._with_one_more_pile(proposal, verdict)) is None:
                    return
                proposal, verdict = more, self._noted(self.examiner.screen(more.plan))
        finally:
            self.cautions.note(own.passes)

    def _with_fewer_piles(self, proposal: Proposal, verdict: Verdict) -> tuple[Proposal, Verdict]:
        floor = {station.site: station.piles for station in self.kept.stations or ()}
        needed: set[str] = set()
        while sites := [
            s for s in buying.least_needed(self.scenario, verdict, floor) if s not in needed
        ]:
            fewer = self._changed(proposal, sites[0], -1)
            if fewer and fewer.plan.cost["total"] < verdict.cost:
                found = self._noted(self.examiner.screen(fewer.plan))
                if found.holds:
                    proposal, verdict = fewer, found
                    continue
            needed.add(sites[0])
        return proposal, verdict

    def _with_one_more_pile(self, proposal: Proposal, verdict: Verdict) -> Proposal | None:
        if self.kept.stations is not None and self.kept.exactly:
            return None
        piles = piles_standing(self.scenario, proposal.plan)

        def affordable(sites: Sequence[str]) -> list[str]:
            room = self._ceiling - verdict.cost
            return [s for s in sites if buying.price_of_pile(self.scenario, piles, s) < room]

        failing = zip(self.require, verdict.passes, strict=True)
        lacks_energy = any(not met and r.name in HELPS["energy"] for r, met in failing)
        sites = [] if lacks_energy else buying.busiest(self.scenario, verdict, self.require)
        sites = affordable(sites)
        if not sites and self.weather.policy:
            vacant = affordable(buying.on_standby(self.scenario, verdict))
            sites = self._best_on_standby(verdict, vacant)
        return next(filter(None, (self._changed(proposal, site, 1) for site in sites)), None)

    def _best_on_standby(self, verdict: Verdict, sites: Sequence[str]) -> list[str]:
        """Return the sites where a station would help the drivers, the most for its price first."""
        if not sites:
            return []
        piles, gains = piles_standing(self.scenario, verdict.plan), {}
        before = self.examiner.screen(verdict.plan, quickly=True).excess
        for site in sites:
            tried = buying.with_piles(verdict.plan, piles | {site: 1})
            gains[site] = before - self.examiner.screen(tried, quickly=True).excess
        prices = {site: buying.price_of_pile(self.scenario, piles, site) for site in sites}
        return sorted((s for s in sites if gains[s] > 0), key=lambda s: prices[s] / gains[s])

    def _changed(self, proposal: Proposal, site: str, more: int) -> Proposal | None:
        piles = piles_standing(self.scenario, proposal.plan)
        with suppress(NoPlanError):
            return proposal.with_piles(piles | {site: piles.get(site, 0) + more})
        return None

    @property
    def _ceiling(self) -> float:
        return self.best.cost if self.best else math.inf

    def _noted(self, verdict: Verdict) -> Verdict:
        self.verdicts[id(verdict.plan)] = verdict
        return verdict

    def _answer(self, nominal: Plan) -> Plan:
        """Return the best plan, or else the nearest."""
        verdicts = list(self.verdicts.values())
        chosen = self.best or min(verdicts, key=lambda verdict: (verdict.excess, verdict.cost))
        about: dict[str, Any] = dict(nominal.solver)
        if chosen.plan is not nominal:
            about = {key: about[key] for key in TRUE_OF_ANY_PLAN if key in about}
            about["status"] = "feasible"
        about.pop("history", None)
        about["seconds"] = round(self.effort.elapsed, 2)
        if self.effort.interrupt.is_set():
            about["interrupted"] = True
        about["target"] = target_record(self.scenario, self.weather, verdicts, chosen)
        return replace(chosen.plan, solver=immutabledict(about))
