import json
from dataclasses import replace

import pytest
from pytest import approx

import haulwatt
from haulwatt import Charge, Deliver, NoPlanError, Plan, Station, Truck
from haulwatt.business.firmness_answer import Firmness
from tests.app.business.cases import QUICK
from tests.conftest import BASE

# A load goes 60 from a to b, on a battery of 100. It charges at b, or at c, which is 5 further.
LINKS = "from,to,distance\na,b,60\nb,c,5\n"
TWO_SITES = BASE.replace('["b"]', '["b", "c"]')


def charging_at(site):
    return Plan((Station(site, 1),), (Truck("T1", "a", (Deliver("1"), Charge(site))),))


def test_doing_without_a_station_costs_the_way_to_the_next(base, cli, tmp_path):
    scenario, plan = base(LINKS, toml=TWO_SITES), tmp_path / "plan.json"
    haulwatt.save_plan(charging_at("b"), plan)
    flags = ["--iterations", 2000, "--workers", 1, "--json", "-o", tmp_path]
    code, out, _ = cli("firmness", scenario, plan, *flags)
    (row,) = json.loads(out)["without"]
    assert (code, row["site"], row["extra"], row["stations"]) == (0, "b", approx(10), ["c"])
    assert haulwatt.verify(scenario, tmp_path / "1-without-b.json").ok


def test_a_cheaper_plan_without_the_station_is_pointed_out(base):
    found = haulwatt.firmness(base(LINKS, toml=TWO_SITES), charging_at("c"), **QUICK)
    assert "found without c is 10 cheaper" in " ".join(found.sentences())


def test_the_only_site_cannot_be_done_without(base):
    found = haulwatt.firmness(base(LINKS), charging_at("b"), **QUICK)
    assert found.table().loc["b", "best found"] == "impossible"


def test_a_failing_plan_is_refused(base):
    with pytest.raises(NoPlanError, match="The plan fails"):
        haulwatt.firmness(base(LINKS), replace(charging_at("b"), stations=()))


def test_near_ties_are_listed_and_what_is_not_one_is_passed_over(base):
    ties = [{"trucks": 2, "stations": ["b", "c"], "extra": 1.5}, {"trucks": "x"}, 7]
    result = haulwatt.verify(base(LINKS), replace(charging_at("b"), solver={"near_ties": ties}))
    assert Firmness(result, ()).sentences()[1:] == [
        "Near tie, at 1.50 more for the whole plan: 2 trucks, with charging at b and c."
    ]
