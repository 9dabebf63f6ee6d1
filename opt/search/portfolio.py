"""The annealers of one search, each on its own thread, and the best solution among them."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from haulwatt.opt.bounds.claims import is_proven
from haulwatt.opt.bounds.prover import Prover
from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import Purchase, Solution, cheapest
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.runtime.solver_process import solver_process
from haulwatt.opt.search import tuning
from haulwatt.opt.search.annealer import Annealer
from haulwatt.opt.search.budget import Budget
from haulwatt.opt.search.neighbours import find_neighbours

T = TypeVar("T")
REPEATABLE_LANES = 4  # under an iteration limit, so that the plan does not depend on the cores


class Portfolio:
    def __init__(self, problem: Problem, effort: Effort, first: Solution) -> None:
        self.problem, self.effort, self.best = problem, effort, first
        self.prover = Prover(problem, effort)
        self.activity = "searching"
        self.rng = np.random.default_rng(effort.seed)
        lanes = REPEATABLE_LANES if effort.iterations else effort.workers
        neighbours = find_neighbours(problem)
        seeds = self.rng.integers(2**63, size=lanes).tolist()
        self.annealers = [Annealer(problem, neighbours, seed) for seed in seeds]
        self.threads = ThreadPoolExecutor(min(lanes, effort.workers), "haulwatt")
        self.history: list[tuple[float, float]] = []  # seconds, and the best cost by then
        self.runs: list[Solution] = []  # the ends of separate runs of equal effort
        self._met: dict[Purchase, float] = {}
        self._unspent = 1.0
        self._reported = 0.0

    @property
    def lanes(self) -> int:
        """The number of annealers that have a core. The bound takes one while it is worked on."""
        return max(1, len(self.annealers) - self.prover.busy)

    def start_proof(self, share: float, unqueued: Solution | None = None) -> None:
        """Start the proof. With one core, or for a repeatable plan, the search waits for it."""
        effort = self.effort
        waits = effort.iterations or effort.workers == 1
        if waits and solver_process.busy and share * effort.left < tuning.SOLVER_LOADS_IN:
            return  # the wait for the solver to load would use up the search's time
        self.prover.start(self.best, share, unqueued)
        if waits:
            self.offer(*self.prover.collect(wait=True))

    def allot(self, share: float, most_moves: float = math.inf) -> Budget:
        """Give every lane that share of the remaining effort."""
        effort = self.effort
        if effort.iterations is None:
            return Budget(effort, max(share * effort.left, 1e-9), most_moves)
        whole = effort.iterations / len(self.annealers)
        moves = min(share * self._unspent * whole, most_moves)
        self._unspent -= moves / whole
        return Budget(effort, math.inf, moves)

    def fits(self, moves: float, speed: float) -> bool:
        """Whether each lane has that many moves left, given how many it makes a second."""
        if self.effort.iterations is None:
            return moves < self.effort.left * speed
        return moves < self._unspent * self.effort.iterations / len(self.annealers)

    def each(self, job: Callable[[Annealer, T], Solution], items: Sequence[T]) -> list[Solution]:
        """Run the work on each item. Item k always goes to lane k, whichever thread is free."""
        lanes = len(self.annealers)

        def work(lane: int) -> list[Solution]:
            return [job(self.annealers[lane], item) for item in items[lane::lanes]]

        futures = [self.threads.submit(work, lane) for lane in range(min(lanes, len(items)))]
        while wait(futures, timeout=0.1).not_done:
            # When a record is taken up must not depend on the clock, if the plan is to repeat.
            self._report() if self.effort.iterations else self.offer_records()
        done = [future.result() for future in futures]
        return [done[k % lanes][k // lanes] for k in range(len(items))]

    def timed(
        self, job: Callable[[Annealer, T], Solution], items: Sequence[T]
    ) -> tuple[list[Solution], float]:
        """Do as `each` does, and also return the moves that a lane made a second."""
        began, made = time.monotonic(), self.annealers[0].moves
        found = self.each(job, items)
        return found, (self.annealers[0].moves - made) / max(time.monotonic() - began, 1e-9)

    def offer(self, *solutions: Solution) -> None:
        """Keep a solution if it is the best. It must have been replayed with the real queues."""
        self.best = cheapest([self.best, *solutions, *self.prover.collect()])
        self._note(solutions)
        if is_proven(self.problem.terms, self.best, self.prover.bound, self.effort.gap):
            self.effort.enough = True
        self._report()

    def offer_records(self) -> None:
        self.offer(*(annealer.record for annealer in self.annealers))

    def rivals(self) -> dict[Purchase, float]:
        """Return the least cost that was met with each fleet and layout."""
        self._note([sample for annealer in self.annealers for sample in annealer.samples])
        return self._met

    def layouts(self) -> tuple[tuple[int, ...], ...]:
        """Return the stations of each of those runs that came close to the best of them."""
        terms, least = self.problem.terms, min((run.cost for run in self.runs), default=0.0)
        close = min(least * (1 + tuning.NEAR_TIE), terms.penalty)
        return tuple(run.purchase(terms).stations for run in self.runs if run.cost <= close)

    def _note(self, solutions: Sequence[Solution]) -> None:
        close = min(self.best.cost * (1 + tuning.NEAR_TIE), self.problem.terms.penalty)
        for solution in solutions:
            if solution.cost < close:
                purchase = solution.purchase(self.problem.terms)
                self._met[purchase] = min(self._met.get(purchase, math.inf), solution.cost)

    def _report(self) -> None:
        cost = min([self.best.cost, *(annealer.record.cost for annealer in self.annealers)])
        valid = cost < self.problem.terms.penalty
        shown = self.problem.scale.in_money(cost)
        if valid and (not self.history or shown < self.history[-1][1] * (1 - 1e-9)):
            self.history.append((round(self.effort.elapsed, 2), shown))
        if self.effort.elapsed > self._reported + 0.05:
            self._reported = self.effort.elapsed
            self.effort.tell(self.activity, cost if valid else None)
