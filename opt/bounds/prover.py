"""The search's side of the bound: starts the solver's process and collects what it proves."""

import math
import time
from concurrent.futures import Future
from contextlib import ExitStack

from haulwatt.opt import solver_jobs
from haulwatt.opt.bounds.assignment import assignment_bound, loaded_bound
from haulwatt.opt.bounds.ledger import Ledger, open_ledger
from haulwatt.opt.bounds.request import Proof, Request
from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import Solution
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.runtime.solver_process import solver_process

QUICK_ASSIGNMENT = 1_000  # tasks
MOVES_A_ROUND = 500  # per task: how an iteration limit is turned into rounds of pricing


class Prover:
    def __init__(self, problem: Problem, effort: Effort) -> None:
        self.problem, self.effort = problem, effort
        quick = problem.terms.tasks <= QUICK_ASSIGNMENT
        self.bound = assignment_bound(problem) if quick else loaded_bound(problem)
        self.proof: Proof | None = None
        self._future: Future[Proof] | None = None
        self._deadline: float | None = None
        self._ledger, self.files = Ledger(), ExitStack()  # to be closed by whoever starts a proof

    @property
    def busy(self) -> bool:
        return self._future is not None

    def start(self, incumbent: Solution, share: float, unqueued: Solution | None = None) -> None:
        """Start the proof, once only, as soon as there is a valid plan."""
        effort, terms = self.effort, self.problem.terms
        if self._deadline is not None or incumbent.cost >= terms.penalty or effort.left <= 0:
            return
        self._deadline = deadline = min(time.time() + share * effort.left, effort.solver_deadline())
        rounds = (
            effort.iterations / (MOVES_A_ROUND * terms.tasks) if effort.iterations else math.inf
        )
        self._ledger = self.files.enter_context(open_ledger())
        request = Request(self.problem, incumbent, deadline, effort.gap, rounds)
        request = request._replace(unqueued=unqueued, ledger=self._ledger)
        self._future = solver_process.submit(solver_jobs.prove, request)

    def collect(self, *, wait: bool = False) -> list[Solution]:
        """Take the proof if it has come, and return the solution that came with it."""
        if self._future is None or not (wait or self._future.done()):
            return []
        future, self._future = self._future, None
        patience = max((self._deadline or 0.0) - time.time(), 0.0) + 0.5 * self.effort.left
        self.proof = solver_process.result(future, self.effort, patience)
        if self.proof is None:
            self.bound = max(self.bound, self._ledger.bound)
            return []
        self.bound = max(self.bound, self.proof.bound)
        return [self.proof.solution]
