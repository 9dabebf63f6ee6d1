import math

import cvxpy as cp
import pytest
from cvxpy.reductions.solvers.solving_chain import SolvingChain

import haulwatt
from haulwatt import InputWarning
from haulwatt.opt import exact
from haulwatt.opt.bounds import proof
from haulwatt.opt.milp.solvers import DIALECTS
from haulwatt.opt.model.formulation import build_problem
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.search.strategy import search


@pytest.fixture(scope="module")
def started():
    problem = build_problem(haulwatt.load_scenario("sioux-falls-12"))
    return problem, search(problem, Effort(math.inf, 50_000), prove=False)


def test_a_solver_that_is_stopped_late_keeps_the_bound_it_had_won(started, monkeypatch):
    def never_returns(effort, job, request):
        proof.prove(request._replace(insist=False, rounds=300))

    monkeypatch.setattr(exact.solver_process, "call", never_returns)
    problem, first = started
    outcome = exact.solve_from(problem, Effort(600), "HIGHS", first.solution)
    assert first.bound < 600 < outcome.bound <= 638


def test_a_solver_without_a_licence_leaves_the_plan_in_hand(started, monkeypatch):
    def refuse(*_):
        raise cp.SolverError("Model too large for size-limited license")

    monkeypatch.setattr(SolvingChain, "solve_via_data", refuse)
    monkeypatch.setattr(exact.solver_process, "call", lambda _, job, ask: proof.solve_whole(ask))
    problem, first = started
    with pytest.warns(InputWarning, match="SCIP gave up: Model too large"):
        outcome = exact.solve_from(problem, Effort(600), "SCIP", first.solution)
    assert outcome.solution is first.solution


@pytest.mark.parametrize("solver", DIALECTS)
def test_every_solver_is_told_the_gap(solver):
    options = DIALECTS[solver].options
    assert options(9, 0.0) != options(9, 0.25)
