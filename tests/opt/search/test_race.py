"""The race among layouts, and the long run with tolls that follows it where piles are scarce."""

import random

import pytest

import haulwatt
from haulwatt.opt.model.formulation import build_problem
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.runtime.solver_process import SolverProcess
from haulwatt.opt.search.portfolio import Portfolio
from haulwatt.opt.search.stages import race
from haulwatt.opt.search.stages.simple_plans import first_plans
from tests.making import quick_plan, scenario


def test_under_a_time_limit_the_racers_of_a_round_get_equal_moves():
    problem = build_problem(haulwatt.load_scenario("sioux-falls-tight"))
    start, budgets = first_plans(problem)[1], []
    portfolio = Portfolio(problem, Effort(1000), start)

    def run(annealer, racer, budget):
        budgets.append(budget)
        annealer.moves += 1
        return racer

    with portfolio.threads:
        race._rounds(portfolio, [start] * 3, run, lambda racer: racer.cost, 1)
    pilot, *racers = budgets
    assert racers == [racers[0]] * 3
    # The clock is only a safeguard, so it allows more than the racer's share of the time.
    assert racers[0].seconds > pilot.seconds / race.tuning.PILOT_PART


@pytest.mark.parametrize(
    ("seconds", "loading", "starts"), [(2, True, False), (2, False, True), (60, True, True)]
)
def test_a_short_search_on_one_worker_does_not_wait_for_the_solver_to_load(
    monkeypatch, seconds, loading, starts
):
    problem, started = build_problem(scenario()), []
    portfolio = Portfolio(problem, Effort(seconds), first_plans(problem)[1])
    monkeypatch.setattr(SolverProcess, "busy", loading)
    monkeypatch.setattr(portfolio.prover, "start", lambda *_: started.append(True))
    portfolio.start_proof(0.3)
    assert bool(started) == starts


def ring_with_two_piles():
    """Fourteen trucks serve 100 loads on a ring road, and need the piles nearly all the time."""
    rng, places = random.Random(0), list("abcdefgh")
    links = [(here, places[k - 1], 5) for k, here in enumerate(places)]
    tasks = [(*rng.sample(places, 2), 2 * k) for k in range(100)]
    limits = {"max_trucks": 14, "max_stations": 2, "max_piles": 2}
    return scenario(links, tasks, sites=list("aceg"), battery=50, rate=2, lateness=1, **limits)


def test_all_threads_finish_the_run_with_tolls_and_the_plan_repeats(monkeypatch):
    monkeypatch.setattr(Portfolio, "start_proof", lambda *_: None)
    together, estimates = race.run_together, []

    def watched(*arguments):
        estimates.append(together(*arguments))
        return estimates[-1]

    monkeypatch.setattr(race, "run_together", watched)
    one, two = (quick_plan(ring_with_two_piles(), 400_000, workers=n) for n in (1, 2))
    assert estimates
    assert (one.findings, one.plan.trucks) == ((), two.plan.trucks)
    assert one.cost["total"] == pytest.approx(one.plan.cost["total"])
