"""Sites whose piles are someone else's, from the table through the plan to a sampled day."""

from dataclasses import replace

import numpy as np
import pytest

import haulwatt
from haulwatt import Charge, Deliver, InputError, InputWarning, Perturbation, Plan, Station, Truck
from haulwatt.lab.theory import erlang_c, erlang_wait
from haulwatt.opt.model.erlang import mean_wait
from haulwatt.sim.others import Crowd
from tests.making import quick_plan, scenario

PUBLIC = {"id": "b", "public": "yes", "built": 2, "busy": "50%"}
LONE = Plan((), (Truck("T1", "a", (Deliver("1"), Charge("b"))),))


def case(site=PUBLIC, **changes):
    """A truck must charge at b. Other trucks stay for 45, so the mean wait is 45 / 3."""
    keys = {"links": [("a", "b", 100)], "battery": 160, "rate": 2, "queueing": 1, "table": [site]}
    return scenario(**keys | changes)


@pytest.mark.parametrize(("piles", "busy"), [(1, 0.3), (2, 0.5), (7, 0.9), (400, 0.95)])
def test_the_optimizer_and_the_simulation_each_agree_with_erlang_c(piles, busy):
    expected = erlang_wait(piles * busy, piles, 40)
    assert mean_wait(piles, busy, 40) == pytest.approx(expected)
    assert Crowd(piles, busy, 40).mean_wait() == pytest.approx(expected)


@pytest.mark.parametrize("long_haul", [{}, {"en_route": True, "driver": 1}])
def test_each_planned_visit_first_waits_the_mean_wait(long_haul):
    result = quick_plan(case(**long_haul), 20_000)
    assert result.ok
    assert result.charges[["arrive", "wait"]].to_numpy() == pytest.approx(np.array([[100, 15]]))
    assert result.cost["queueing"] == pytest.approx(15)
    assert "0 stations, 0 piles, and 1 public site" in str(result)


def test_the_bound_counts_the_wait_and_so_proves_the_plan():
    result = quick_plan(case(), 20_000)
    assert (result.plan.solver["status"], result.cost["total"]) == ("optimal", pytest.approx(215))


def test_a_station_of_our_own_is_built_where_the_wait_costs_more():
    links, sites = [("a", "b", 100), ("b", "c", 1)], [PUBLIC, {"id": "c"}]
    keys = {"links": links, "sites": ["b", "c"], "table": sites, "station": 20}
    patient, hurried = (quick_plan(case(**keys, queueing=price), 20_000) for price in (1, 2))
    assert (patient.charges["site"].tolist(), hurried.charges["site"].tolist()) == (["b"], ["c"])


def test_a_public_site_pays_no_demand_charge_and_gets_no_more_piles():
    given = case(PUBLIC | {"busy": None})
    metered = replace(given, costs=replace(given.costs, demand=10))
    result = quick_plan(metered, 20_000)
    assert (result.ok, result.cost["demand"]) == (True, 0)
    (finding,) = haulwatt.verify(given, Plan((Station("b", 3),), LONE.trucks)).findings
    assert finding.message == "Station b has 3 piles, but what this public site has is 2."
    assert haulwatt.stress(given, LONE, runs=1).to_dict()["extra_pile"] == []


def test_on_sampled_days_the_waits_are_those_of_erlang_c_and_of_ciw():
    ciw = pytest.importorskip("ciw")
    waits = haulwatt.stress(case(), LONE, runs=4000).table()["wait"]
    assert waits.mean() == pytest.approx(15, abs=3 * waits.sem())
    assert (waits > 0).mean() == pytest.approx(erlang_c(1, 2), abs=0.025)
    ciw.seed(0)
    gaps, stays = ciw.dists.Exponential(1 / 45), ciw.dists.Exponential(1 / 45)
    network = ciw.create_network(
        arrival_distributions=[gaps], service_distributions=[stays], number_of_servers=[2]
    )
    queue = ciw.Simulation(network)
    queue.simulate_until_max_customers(40_000)
    theirs = [record.waiting_time for record in queue.get_all_records()]
    assert np.percentile(waits, [80, 95]) == pytest.approx(np.percentile(theirs, [80, 95]), rel=0.2)


def test_the_other_trucks_keep_coming_all_day():
    trucks = (*LONE.trucks, Truck("T2", "a", (Deliver("2"), Charge("b"))))
    given = case(tasks=[("a", "b", 0), ("a", "b", 2000)])
    rows = haulwatt.stress(given, Plan((), trucks), runs=1500).table()
    assert rows["wait"].mean() == pytest.approx(30, abs=3 * rows["wait"].sem())


@pytest.mark.parametrize("long_haul", [{}, {"en_route": True}])
def test_a_longest_stay_cuts_a_partial_charge_and_rules_out_a_full_one(long_haul):
    # The way home needs 40 more, which takes 20. A full charge would take 50.
    brief = {"id": "b", "built": 1, "max_stay": 30}
    keys = {"energy": 0.1, "refill": 1} | long_haul
    result = quick_plan(case(brief, partial=True, **keys), 20_000)
    assert result.ok
    assert (result.charges["depart"] - result.charges["start"]).max() == pytest.approx(30)
    with pytest.raises(haulwatt.NoPlanError, match="max_stay"):
        quick_plan(case(brief, **keys), 20_000)


def test_the_verifier_finds_a_stay_that_is_too_long_and_a_sampled_day_cuts_it_short():
    given = case({"id": "b", "built": 1, "max_stay": 30})
    (finding,) = haulwatt.verify(given, LONE).findings
    assert (finding.kind, finding.quantity, finding.time) == ("rule", "max_stay", 130)
    sampled = haulwatt.stress(given, LONE, Perturbation(react=True), runs=1).replay(0)
    assert sampled.charges["energy"].tolist() == [60]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"busy": "100%"}, '"busy" is "100%", which must be below 100%'),
        ({"busy": 50}, '"busy" is "50", which must be below 100%'),
        ({"built": None}, 'public, but has no piles. Say how many in the column "built"'),
        ({"public": "maybe"}, '"public" is "maybe"'),
        ({"public": "no"}, "does not go with busy"),
        ({"max_stay": 0}, "max_stay must be above 0"),
    ],
)
def test_a_site_that_cannot_be_is_refused_by_name(cells, words):
    with pytest.raises(InputError, match=words):
        case(PUBLIC | cells)


def test_busy_is_read_as_a_share_however_it_is_written():
    headed = {"id": "b", "public": True, "built": 2, "busy (%)": 50}
    for site in (PUBLIC, PUBLIC | {"busy": 0.5}, PUBLIC | {"busy": "50 %"}, headed):
        assert case(site).site("b").busy == 0.5
    with pytest.warns(InputWarning, match="taken to be public"):
        assert case(PUBLIC | {"public": None}).site("b").public


@pytest.mark.parametrize("method", ["exact", "rolling-ga"])
def test_the_papers_methods_refuse_a_busy_site_by_name(method):
    with pytest.raises(InputError, match="a site's busy"):
        haulwatt.plan(case(), method=method)
