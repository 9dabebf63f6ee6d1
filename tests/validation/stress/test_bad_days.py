"""Trucks that strand, batteries that age, and drivers who react."""

from dataclasses import replace

import pytest

import haulwatt
from haulwatt import Charge, Deliver, InputError, NoPlanError, Perturbation, Plan, Station, Truck
from tests.any_scenario import any_scenario
from tests.making import quick_plan, scenario

ROADS = [("a", "b", 100), ("b", "c", 20)]
PILES = (Station("b", 1), Station("c", 1))


def case(**changes):
    keys = {"links": ROADS, "battery": 160, "partial": True, "rate": 2, "sites": ["b", "c"]}
    keys |= {"energy": 0.5, "queueing": 1, "lost": 500, "stranded": 300}
    return scenario(**keys | changes)


def plan_of(*stops, stations=PILES):
    return Plan(stations, (Truck("T1", "a", stops),))


PLAN = plan_of(Deliver("1"), Charge("b", to=100))


def run(given=None, plan=PLAN, **perturbed):
    return haulwatt.stress(given or case(), plan, Perturbation(**perturbed), runs=1).replay(0)


def charged(result):
    return [(row.site, round(row.soc + row.energy, 6)) for row in result.charges.itertuples()]


@pytest.mark.parametrize(
    ("day", "as_planned", "reacting"),
    [
        ({}, 220, 220),
        ({"extra_consumption": "20%"}, 513.33, 240),
        ({"outages": [("b", 0, 1000)]}, 1120, 280),
        ({"extra_consumption": "70%"}, 894.12, 500),
    ],
)
def test_the_worked_days(day, as_planned, reacting):
    assert run(**day).cost["total"] == pytest.approx(as_planned, abs=0.01)
    assert run(**day, react=True).cost["total"] == pytest.approx(reacting)


def test_a_charge_is_added_where_none_was_planned():
    day = {"given": case(battery=210), "plan": plan_of(Deliver("1")), "extra_consumption": "20%"}
    assert run(**day).cost["total"] == pytest.approx(475)
    reacting = run(**day, react=True)
    assert (reacting.cost["total"], charged(reacting)) == (pytest.approx(215), [("b", 120)])


def test_without_partial_charging_an_added_charge_is_a_full_one():
    given = case(battery=210, partial=None)
    result = run(given, plan_of(Deliver("1")), extra_consumption="20%", react=True)
    assert charged(result) == [("b", 210)]


def test_a_stranded_truck_and_its_lost_load_are_findings_with_a_time_and_a_place():
    flat, lost = sorted(run(extra_consumption="70%").findings, key=lambda f: f.kind)
    assert (flat.kind, flat.place, flat.towards) == ("battery", "a", "b")
    assert (flat.time, flat.along) == pytest.approx((160 / 1.7, 1.6 / 1.7))
    assert lost.message == "Task 1 is lost, as truck T1 is stranded."


def test_verify_still_follows_a_flat_truck_to_the_end():
    result = haulwatt.verify(case(consumption=1.7), PLAN)
    assert (len(result.deliveries), len(result.trucks)) == (1, 1)
    assert "stranded" not in result.cost


def test_a_lost_load_costs_its_outsourcing_price_unless_it_has_one_of_its_own():
    assert run(case(lost=None, outsource=[70]), extra_consumption="70%").cost["lost"] == 70
    assert run(case(lost=0, outsource=[70]), extra_consumption="70%").cost.get("lost", 0) == 0


@pytest.mark.parametrize(("reserve", "level"), [("10%", 112), (16, 116)])
def test_a_reserve_that_is_a_share_shrinks_with_the_battery(reserve, level):
    # 160 less a quarter is 120. The way home takes 100.
    assert charged(run(case(reserve=reserve), battery_loss="25%", react=True)) == [("b", level)]


def test_the_reserve_is_used_only_if_nothing_else_serves():
    # The way home takes 150 of 160, and a charge at c would only lengthen it.
    result = run(case(reserve=20), extra_consumption="50%", react=True)
    assert charged(result) == [("b", 160)]
    assert [(f.kind, f.predicted) for f in result.findings] == [("battery", 20)] * 2


def test_a_truck_waits_at_a_closed_station_if_it_can_reach_no_other():
    result = run(case(battery=110), outages=[("b", 0, 1000)], react=True)
    assert result.charges[["site", "wait"]].to_numpy().tolist() == [["b", 900]]


def test_a_station_with_one_pile_left_turns_nobody_away():
    plan = replace(PLAN, stations=(Station("b", 2), Station("c", 1)))
    assert charged(run(plan=plan, outages=[("b", 0, 1000, 1)], react=True)) == [("b", 100)]


def test_only_the_load_that_cannot_be_saved_is_lost():
    given = case(links=[*ROADS, ("a", "d", 10)], tasks=[("a", "b", 0), ("a", "d", 0)])
    plan = plan_of(Deliver("1"), Charge("b"), Deliver("2"))
    result = run(given, plan, extra_consumption="70%", react=True)
    assert (result.deliveries["task"].tolist(), result.cost["total"]) == (["2"], 520)


LINE = [("a", "m", 60), ("m", "n", 20), ("n", "b", 60)]
ON_THE_WAY = {"links": LINE, "sites": ["m", "n", "b"], "en_route": True, "battery": 150}
STATIONS = tuple(Station(site, 1) for site in "mnb")


def test_a_loaded_truck_adds_a_charge_on_the_way_only_where_the_scenario_allows_it():
    plan = plan_of(Deliver("1"), Charge("b"), stations=STATIONS)
    result = run(case(**ON_THE_WAY), plan, extra_consumption="20%", react=True)
    assert (result.ok, result.charges["via"].tolist()) == (True, [1, 0, 0])
    plain = run(case(**ON_THE_WAY | {"en_route": None}), plan, extra_consumption="20%", react=True)
    assert plain.cost["total"] == 500


def test_a_loaded_truck_goes_on_from_a_closed_station():
    plan = plan_of(Deliver("1", via=(Charge("m"),)), Charge("b"), stations=STATIONS)
    result = run(case(**ON_THE_WAY), plan, outages=[("m", 0, 1000)], react=True)
    assert (charged(result), result.cost["travel"]) == ([("n", 150), ("b", 150)], 280)
    assert result.plan.trucks[0].stops[0].via == (Charge("n"),)


def test_a_policy_of_ones_own_takes_the_place_of_the_usual_driver():
    def fill_up(outlook):
        return [replace(s, to=None) if isinstance(s, Charge) else s for s in outlook.stops]

    assert charged(run(react=fill_up)) == [("b", 160)]


@pytest.mark.parametrize(
    ("stops", "words"),
    [
        ([Deliver("1"), Deliver("1")], "changed its loads"),
        ([Deliver("1"), Charge("a")], "where there is no station"),
        (["b"], "Deliver and Charge"),
    ],
)
def test_a_policy_that_no_truck_could_follow_is_refused(stops, words):
    with pytest.raises(InputError, match=words):
        run(react=lambda _: stops)


def test_reacting_changes_no_valid_plan_and_strands_nobody_whatever_the_options():
    planned = stranded = 0
    for seed in range(40):
        try:
            result = quick_plan(any_scenario(seed), 10_000, workers=1)
        except NoPlanError:
            continue
        planned, given = planned + 1, result.scenario
        if not any(site.busy for site in given.charging.table):
            calm = run(given, result, react=True)
            assert calm.events.equals(run(given, result).events), seed
            assert calm.cost["total"] == pytest.approx(result.cost["total"], rel=1e-4), seed
        hours = ("06:00", "15:00")
        outages = [(station.site, *hours) for station in result.plan.stations[:1]]
        bad = Perturbation(consumption_sd="40%", battery_loss="20%", outages=outages)
        stiff, reacting = (
            haulwatt.stress(given, result, replace(bad, react=react), runs=6).table()
            for react in (False, True)
        )
        stranded += stiff["flat"].any()
        assert not reacting["flat"].any(), seed
    assert planned >= 20
    assert stranded >= 8


def stressed(given=None, plan=PLAN, runs=200, require=(), **perturbed):
    day = Perturbation(**perturbed)
    return haulwatt.stress(given or case(), plan, day, runs=runs, require=require)


def test_the_answer_counts_lost_loads_added_charges_and_diversions():
    def means(**keys):
        answers = stressed(runs=2, **keys).to_dict()
        return [answers[key]["mean"] for key in ("lost", "stranded", "added_charges", "diversions")]

    assert means(extra_consumption="70%") == [1, 1, 0, 0]
    assert means(extra_consumption="70%", react=True) == [1, 0, 0, 0]
    assert means(outages=[("b", 0, 1000)], react=True) == [0, 0, 0, 1]
    bare = {"given": case(battery=210), "plan": plan_of(Deliver("1"))}
    assert means(**bare, extra_consumption="20%", react=True) == [0, 0, 1, 0]


def test_the_answer_says_what_the_cost_leaves_out():
    free = stressed(case(lost=None, stranded=None), runs=1, extra_consumption="70%")
    for text in (str(free), str(free.replay(0))):
        assert "The cost leaves out lost loads and stranded trucks" in text
    assert "leaves out" not in str(stressed(runs=1, extra_consumption="70%"))


def test_each_truck_and_task_has_its_chance_to_fail_and_a_run_in_which_it_does():
    given = case(links=[*ROADS, ("a", "d", 10)], tasks=[("a", "b", 0), ("a", "d", 0)], battery=110)
    plan = replace(PLAN, trucks=(*PLAN.trucks, Truck("T2", "a", (Deliver("2"),))))
    result = stressed(given, plan, consumption_sd="10%")
    runs, trucks = result.table(), result.table("trucks").set_index("truck")
    tasks = result.table("tasks").set_index("task")
    assert trucks["chance"].to_dict() == {"T1": runs["flat"].mean(), "T2": 0}
    assert 0 < tasks["lost"]["1"] == runs["lost"].mean() < runs["flat"].mean()
    lost = [f.message for f in result.replay(int(tasks["run"]["1"])).findings]
    assert "Task 1 is lost, as truck T1 is stranded." in lost
    assert "truck T1" in str(result).split("Who fails")[1].splitlines()[1]


# Two trucks come to one pile at 100 and charge for 20, so one of the two waits that long.
PAIR = {
    "given": case(tasks=[("a", "b", 0)] * 2),
    "plan": Plan(
        PILES, tuple(Truck(f"T{k}", "a", (Deliver(k), PLAN.trucks[0].stops[1])) for k in "12")
    ),
    "runs": 3,
}


def test_each_station_has_its_use_and_its_trucks_waits():
    row = stressed(**PAIR).table("stations").set_index("site").loc["b"]
    assert row[["charges", "wait_mean", "wait_p95", "chance"]].tolist() == [2, 10, 20, 1]
    assert row["use"] == pytest.approx(40 / 240)


@pytest.mark.parametrize(
    ("text", "value", "met"),
    [
        ("truck_wait.mean<=10", 10, True),
        ("truck_wait.p95<=19", 20, False),
        ("truck_wait[b].p50<=10", 10, True),
        ("truck_wait[c].p95<=0", 0, True),
        ("wait.mean<=10", 20, False),
        ("lost<=1%", 0, True),
    ],
)
def test_a_trucks_wait_is_over_all_charges_and_the_fleets_over_runs(text, value, met):
    (row,) = stressed(**PAIR, require=[text]).to_dict()["requirements"]
    assert (row["value"], row["met"]) == (pytest.approx(value), met)


def test_lost_is_a_share_of_all_loads():
    given = case(links=[*ROADS, ("a", "d", 10)], tasks=[("a", "b", 0), ("a", "d", 0)])
    plan = replace(PLAN, trucks=(*PLAN.trucks, Truck("T2", "a", (Deliver("2"),))))
    result = stressed(given, plan, 1, ["lost<=49%"], extra_consumption="70%")
    assert "NOT MET: lost<=49% (it is 50%)" in str(result)


def test_loads_of_one_day_do_not_count_as_independent_evidence():
    # 3.84 * 0.99 / 0.01 days without a loss show it, however many loads each has.
    result = stressed(**PAIR | {"runs": 20}, require=["lost<=1%"], start_sd=1)
    assert result.to_dict()["requirements"][0]["runs_needed"] == 381


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lots<=1%", 'Did you mean "lost"'),
        ("truck_wait<=5", "each with mean, p50 or p95"),
        ("wait[b].p95<=5", "Cannot require"),
        ("truck_wait[z].p95<=5", '"z" is not a charging site'),
    ],
)
def test_a_requirement_that_is_misspelt_or_names_no_site_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        stressed(require=[text])
