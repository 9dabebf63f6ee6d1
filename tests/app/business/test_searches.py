import math
from dataclasses import replace

import pytest
from distributed import LocalCluster
from pytest import approx

import haulwatt
from haulwatt.business import searches
from haulwatt.business.searches import Searches
from tests.app.business.cases import QUICK, two_loads
from tests.app.workers.test_executor import LOOPBACK


def interrupt_search(monkeypatch, number):
    plan, calls = searches._plan, []

    def interrupted(*given):
        calls.append(result := plan(*given))
        solver = {**result.plan.solver, "interrupted": len(calls) == number}
        return replace(result, plan=replace(result.plan, solver=solver))

    monkeypatch.setattr(searches, "_plan", interrupted)


@pytest.mark.parametrize(
    ("limit", "iterations", "seconds"), [(60, None, 20), (None, None, 30), (None, 5, math.inf)]
)
def test_a_time_limit_is_shared_among_the_searches(limit, iterations, seconds):
    job = Searches(limit, iterations, 0, 1, None, False).job(None, turns=3)
    assert job.seconds == approx(seconds, abs=1)


def test_an_interrupted_baseline_is_not_compared_with(monkeypatch):
    interrupt_search(monkeypatch, 1)
    with pytest.raises(KeyboardInterrupt):
        haulwatt.compare(two_loads(), **QUICK)


def test_an_interrupted_build_order_keeps_its_steps_so_far(monkeypatch):
    interrupt_search(monkeypatch, 1)
    found = haulwatt.build_order(two_loads(), [0, 1], **QUICK)
    assert (found.steps[0].result.ok, found.steps[1].result) == (True, None)
    assert "interrupted" in found.steps[1].why_not


@pytest.mark.slow
def test_a_cluster_plans_the_same_steps():
    with LocalCluster(n_workers=1, processes=False, protocol="tcp://", **LOOPBACK) as cluster:
        address = cluster.scheduler_address
        found = haulwatt.build_order(two_loads(), [0, 1], scheduler=address, **QUICK)
    assert [result.cost["total"] for result in found.results] == approx([300, 360])
