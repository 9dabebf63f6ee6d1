import json
from dataclasses import replace

import pytest
from pytest import approx

import haulwatt
from haulwatt import Deliver, InputError, NoPlanError, Plan, Truck
from haulwatt.business.compare import all_diesel, cheaper_of
from haulwatt.business.compare_answer import Comparison
from tests.app.business.cases import BIG, DIESEL, QUICK, SMALL, WITH_DIESEL, bought, two_loads
from tests.conftest import BASE
from tests.sim.week import roster, week


def on(scenario, *types):
    trucks = (Truck(f"T{k}", "a", (Deliver(str(k)),), type=kind) for k, kind in enumerate(types))
    return haulwatt.assert_plan_holds(scenario, Plan((), tuple(trucks)))


def both_electric(price=200_000, working_days=250, fuel="0.50 EUR/km"):
    scenario = two_loads(
        {"name": "e", "cost": bought(price)},
        {"name": "d", "cost": bought(140_000), "fuel": fuel, "co2": "0.8 kg/km"},
        charging={"co2": "0.3 kg/kWh"},
    )
    diesel = on(all_diesel(scenario)[0], "d", "d")
    return Comparison(diesel, on(scenario, "e", "e"), (), working_days)


def said(comparison):
    return " ".join(comparison.sentences())


def test_the_diesel_baseline_of_the_worked_case_is_320_whatever_limits_diesel():
    limited = two_loads(SMALL, BIG, DIESEL | {"max_trucks": 1}, rules={"min_electric_share": "50%"})
    found = haulwatt.compare(limited, **QUICK)
    assert found.ok
    assert (found.diesel.cost["total"], found.planned.cost["total"]) == approx((320, 300))
    assert "free of rules.min_electric_share and the max_trucks of diesel" in said(found)
    assert found.payback_years is None
    assert "The outlay is incomplete: trucks" in said(found)


def test_payback_and_cost_per_km():
    # 400 km on 250 days are 100,000 km: 50,000 of diesel, or 20,000 of electricity. The trucks
    # cost 280,000 or 400,000, a tenth of it each year. So 120,000 more saves 30,000 a year.
    found = both_electric()
    assert (found.yearly_saving, found.payback_years) == approx((30_000, 4))
    assert found.yearly_saving_with_capital == approx(18_000)
    assert found.table().iloc[5:].to_dict("split")["data"] == [
        ["280,000", "400,000"],
        ["50,000", "20,000"],
        ["78,000", "60,000"],
        ["0.78", "0.60"],
        ["80.0", "30.0"],
        ["-", "4.0 years"],
    ]


def test_the_plans_break_even_where_the_yearly_lead_is_used_up():
    # The lead is 18,000, on 100,000 kWh or 100,000 km.
    prices = both_electric().to_dict()["break_even"]
    assert prices["electricity"] == approx({"paid": 0.20, "price": 0.38})
    assert prices["diesel"] == approx({"paid": 0.50, "price": 0.32})
    assert both_electric(fuel="0.32 EUR/km").yearly_saving_with_capital == 0


def test_a_payback_after_the_trucks_are_worn_out_is_called_too_late():
    found = both_electric(price=440_000)  # 600,000 more, at 30,000 a year
    assert found.payback_years == approx(20)
    assert "too late: the purchases last about 10.0 years" in said(found)
    assert "all diesel is cheaper even if it is free" in said(found)


def test_there_is_no_payback_without_a_saving():
    found = both_electric(fuel="0.10 EUR/km")
    assert (found.payback_years, found.yearly_saving) == (None, approx(-10_000))
    assert "There is no payback" in said(found)


def test_by_default_a_year_is_as_many_horizons_as_fit_in_it():
    found = both_electric(working_days=None)
    assert found.year.figures(found.planned).total == approx(365.25 * found.planned.cost["total"])
    assert 'no day off; for 250 working days, set clock.horizon = "1.46 days"' in said(found)


def test_five_days_charged_as_a_week_make_261_working_days():
    scenario = week(clock={"horizon": "7 days"})
    result = haulwatt.verify(scenario, roster(scenario))
    assert Comparison(result, result).year.working_days == approx(5 * 365.25 / 7)


def test_a_valid_diesel_plan_replaces_a_dearer_one_without_its_proof():
    scenario = two_loads()
    diesel = on(all_diesel(scenario)[0], "diesel", "diesel")
    proof = {"method": "search", "status": "optimal", "bound": 320.0}
    plan = replace(diesel.plan, cost=diesel.cost, solver=proof)
    diesel = replace(diesel, plan=plan)
    taken = cheaper_of(scenario, on(scenario, "small", "big"), diesel)
    assert (taken.ok, taken.cost["total"], taken.scenario) == (True, approx(320), scenario)
    assert (taken.plan.solver["status"], taken.plan.solver["bound"]) == ("feasible", None)

    electric = two_loads(rules={"min_electric_share": "100%"})
    kept = cheaper_of(electric, on(electric, "small", "big"), diesel)
    assert kept.cost["total"] == approx(360)


def test_a_load_that_no_diesel_can_carry_is_explained():
    with pytest.raises(NoPlanError, match=r"(?s)no all-diesel plan.*largest payload is 12 t"):
        haulwatt.compare(two_loads(BIG, DIESEL | {"payload": "12 t"}), **QUICK)


@pytest.mark.parametrize("days", [0, 400, float("nan"), "250"])
def test_working_days_must_fit_in_a_year(days):
    with pytest.raises(InputError, match="1 to 366 working days"):
        haulwatt.compare(two_loads(), working_days=days)


def test_without_diesel_the_message_has_lines_that_mend_it(base, cli):
    code, _, err = cli("compare", base())
    assert code == 2
    mended = haulwatt.load_scenario(base(toml=BASE + err[err.index("[[fleet.types]]") :]))
    assert [kind.is_electric for kind in mended.truck_types] == [False, True]


def test_without_units_costs_stand_side_by_side_with_no_year(base, cli, tmp_path):
    scenario, plan = base(toml=WITH_DIESEL), tmp_path / "plan.json"
    code, out, _ = cli(
        "compare", scenario, "--iterations", 2000, "--workers", 1, "--json", "-o", plan
    )
    answer = json.loads(out)
    # 20 of travel, and then 1 + 20 for a diesel truck or 3 for an electric one.
    assert [answer[side]["cost"]["total"] for side in ("diesel", "planned")] == approx([41, 23])
    assert (code, answer["year"], answer["payback_years"]) == (0, None, None)
    assert "has no units" in " ".join(answer["sentences"])
    assert haulwatt.verify(scenario, plan).ok


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--require", "flat<=1%"], "Add --robust"),
        (["--runs", "3"], "Add a perturbation"),
        (["--working-days", "250"], "need a scenario with units"),
        (["-o", "no/such/plan.json"], "no/such"),
    ],
)
def test_flags_that_cannot_work_are_refused_before_any_search(base, cli, flags, words):
    code, _, err = cli("compare", base(toml=WITH_DIESEL), *flags)
    assert (code, words in err, "Planning" in err) == (2, True, False)
