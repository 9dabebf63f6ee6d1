"""The long run that all threads share, and the surcharge on trucks and piles while it is hot."""

import pytest

import haulwatt
from haulwatt.opt.model.formulation import build_problem
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.search import tuning
from haulwatt.opt.search.annealer import replayed
from haulwatt.opt.search.cooling import Cooling, temperature_unit
from haulwatt.opt.search.portfolio import Portfolio
from haulwatt.opt.search.stages import decomposition
from haulwatt.opt.search.stages.simple_plans import first_plans


@pytest.fixture(scope="module")
def problem():
    return build_problem(haulwatt.load_scenario("sioux-falls"))


def test_the_surcharge_fades_and_leaves_the_real_prices_alone(problem):
    truck, piles = problem.terms.truck, problem.terms.site["pile"].copy()
    first, later = (decomposition.surcharged(problem, progress).terms for progress in (0, 0.3))
    assert first.truck > later.truck > truck
    assert (first.site["pile"] > later.site["pile"]).all()
    assert (later.site["pile"] > piles).all()
    assert (problem.terms.site["pile"] == piles).all()
    assert decomposition.surcharged(problem, tuning.SURCHARGE_UNTIL) is problem


def test_a_run_that_is_stopped_during_the_surcharge_keeps_its_gains_at_the_real_prices(
    problem, monkeypatch
):
    monkeypatch.setattr(tuning, "SURCHARGE_UNTIL", 2.0)  # so the run ends before the surcharge
    start = first_plans(problem)[1]
    portfolio = Portfolio(problem, Effort(1000, iterations=200_000), start)
    cooling = Cooling(temperature_unit(problem, start), tuning.DECOMPOSED)
    with portfolio.threads:
        decomposition.cool_together(portfolio, start, cooling, portfolio.allot(1.0))
    assert portfolio.best.cost < start.cost
    assert portfolio.best.cost == pytest.approx(replayed(problem, portfolio.best).cost)
