"""Starting from a plan of one's own: repairing it, keeping parts of it, and what then differs."""

import json
import math
import random
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

import haulwatt
from haulwatt import Charge, Deliver, InputError, NoPlanError, Perturbation, Plan, Station, Truck
from haulwatt.scenarios.plan import routes_of, tasks_of
from tests.any_scenario import any_scenario
from tests.making import quick_plan, random_scenario, scenario


def worked(**changes):
    keys = {"links": [("a", "b", 100), ("b", "c", 20)], "tasks": [("a", "b", 0), ("b", "a", 0)]}
    keys |= {"battery": 160, "rate": 2, "truck": 50, "station": 10, "pile": 5, "energy": 0.5}
    return scenario(**keys | changes)


def table(**routes):
    rows = [(truck, task) for truck, tasks in routes.items() for task in tasks]
    return pd.DataFrame(rows, columns=["truck", "task"])


def repaired(case, start, keep="routes", iterations=20_000, **options):
    return quick_plan(case, iterations, start=start, keep=keep, workers=1, **options)


def routes(plan):
    return {(day, truck.id): (truck.depot, tasks_of(truck)) for day, truck in routes_of(plan)}


def test_the_route_without_a_charge_runs_flat():
    (finding,) = haulwatt.verify(worked(), table(T1="12")).findings
    assert (finding.kind, finding.stop, finding.time, finding.along) == ("battery", 2, 160, 0.6)


@pytest.mark.parametrize(("partial", "cost"), [(None, 315), (True, 285)])
def test_repair_adds_the_charge_between_the_two_loads(partial, cost):
    result = repaired(worked(partial=partial), table(Ann="12"))
    assert (result.ok, result.cost["total"]) == (True, pytest.approx(cost))
    assert routes(result.plan) == {(None, "Ann"): ("a", ["1", "2"])}
    assert "Ann at b, after task 1" in str(result).split("Difference from the start")[1]
    assert "That is for the scenario with nothing kept." in str(result)


def test_a_route_that_no_charging_can_save_is_named_with_the_battery_that_would_do():
    with pytest.raises(NoPlanError) as raised:
        repaired(worked(), table(T1="21"))
    assert (
        "Truck T1 cannot carry task 2, from b to a: it is at b with at most 60, the leg needs 100, "
        "and it may not charge before a drop-off. A battery of 300 would do."
    ) in str(raised.value)
    assert repaired(worked(battery=300), table(T1="21")).ok


def test_a_route_that_is_late_whatever_it_charges_is_named():
    with pytest.raises(NoPlanError, match=r"T1 cannot load task 1 .* at 200, 150 late"):
        repaired(worked(battery=500, latest=[50, None]), table(T1="21"))


def test_a_route_that_only_its_charge_makes_late_is_named_without_a_claim():
    with pytest.raises(NoPlanError, match="kept routes of T1") as raised:
        repaired(
            worked(battery=250, tasks=[("a", "b", 0), ("b", "a", 0)] * 2, shift_end=410),
            table(T1="1234"),
        )
    assert not raised.value.proven


def test_without_keep_a_hopeless_start_is_only_a_start():
    assert repaired(worked(), table(T1="21"), keep=()).cost["total"] == pytest.approx(315)


def test_the_answer_is_never_dearer_than_a_valid_start():
    # The search takes full charges only, and this plan takes no more than it needs.
    frugal = Plan(
        (Station("b", 1),), (Truck("T", "a", (Deliver("1"), Charge("b", to=100), Deliver("2"))),)
    )
    result = repaired(worked(), frugal, keep=())
    assert (result.ok, result.cost["total"], result.plan.solver["bound"]) == (True, 285, None)


SHORT = {"tasks": [("a", "b", 0), ("b", "a", 0), ("a", "b", 50), ("b", "a", 50)], "truck": 50}


def test_named_trucks_keep_their_loads_and_the_others_are_planned_anew():
    result = repaired(scenario(**SHORT), table(A="1", B="2", C="3", D="4"), keep="A,B")
    found = routes(result.plan)
    assert (found[None, "A"], found[None, "B"]) == (("a", ["1"]), ("a", ["2"]))
    assert sorted(tasks for _, tasks in found.values())[-1] == ["3", "4"]


def test_a_load_that_the_kept_routes_forget_gets_a_truck_of_its_own():
    result = repaired(scenario(**SHORT), table(T1="123"))
    assert routes(result.plan) == {(None, "T1"): ("a", ["1", "2", "3"]), (None, "T2"): ("a", ["4"])}


def test_a_kept_fleet_of_a_single_shift_stays_at_its_depots():
    case = scenario(links=[("a", "b", 10), ("b", "c", 30)], depots=["a", "c"], **SHORT)
    far = table(T1="1234").assign(depot="c")
    assert repaired(case, far, keep=()).plan.trucks[0].depot == "a"
    for result in (repaired(case, far, keep="fleet"), quick_plan(case, 20_000, fleet_from=far)):
        assert (result.ok, [truck.depot for truck in result.plan.trucks]) == (True, ["c"])


def test_kept_stations_stay_although_nobody_needs_them():
    start = Plan((Station("b", 2),), (Truck("T", "a", tuple(map(Deliver, "1234"))),))
    assert repaired(scenario(**SHORT, pile=9), start, "stations").plan.stations == start.stations


@pytest.mark.parametrize(
    ("start", "options", "words"),
    [
        (None, {}, "Add --from"),
        (table(T1="12"), {"keep": "route"}, 'Did you mean "routes"'),
        (table(T1="12"), {"keep": "T9"}, 'Cannot keep "T9"'),
        (table(T1="12", T2="2"), {}, "task 2 is also on truck T1"),
        (table(T1="13"), {}, "there is no task 3"),
        (table(T1="12"), {"method": "exact"}, "exact cannot start from a plan"),
    ],
)
def test_what_cannot_be_kept_is_refused(start, options, words):
    with pytest.raises(InputError, match=words):
        repaired(worked(), start, **options)


def test_compare_says_which_of_my_routes_can_go_electric():
    kinds = [{"name": "electric"}, {"name": "diesel", "fuel": 1}]
    case = worked(tasks=[("a", "b", 0), ("b", "a", 0)] * 2, types=kinds)
    mine = table(Near="12", Far="43")
    found = haulwatt.compare(case, start=mine, keep="routes", iterations=20_000, workers=1)
    assert {t.id: t.type for t in found.planned.plan.trucks} == {
        "Near": "electric",
        "Far": "diesel",
    }
    assert routes(found.diesel.plan) == routes(found.planned.plan)


def cheapest_charges(case, trucks):
    """Try every choice of a site after each task, with every number of piles."""
    best, sites = math.inf, case.charging.sites
    tasks = [task for _, own in trucks for task in own]
    for chosen in product([None, *sites], repeat=len(tasks)):
        after, used = dict(zip(tasks, chosen, strict=True)), sorted(set(filter(None, chosen)))
        fleet = tuple(
            Truck(
                f"T{k}",
                depot,
                tuple(s for t in own for s in [Deliver(t), *map(Charge, filter(None, [after[t]]))]),
            )
            for k, (depot, own) in enumerate(trucks)
        )
        for piles in product((1, 2), repeat=len(used)):
            result = haulwatt.verify(case, Plan(tuple(map(Station, used, piles)), fleet))
            best = min(best, result.cost["total"] if result.ok else math.inf)
    return best


def test_on_tiny_cases_kept_routes_cost_what_a_brute_force_finds():
    solved = charging = hopeless = 0
    for seed in range(60):
        case, dice = random_scenario(seed, 3, options=["reserve", "plug_in"]), random.Random(seed)
        case = replace(
            case,
            fleet=replace(case.fleet, max_trucks=None),
            rules=replace(case.rules, max_tasks_per_truck=None),
        )
        order, cut = dice.sample("123", 3), dice.randint(1, 3)
        trucks = [
            (dice.choice(case.fleet.depots), own) for own in (order[:cut], order[cut:]) if own
        ]
        start = Plan(
            (),
            tuple(
                Truck(f"T{k}", at, tuple(map(Deliver, own))) for k, (at, own) in enumerate(trucks)
            ),
        )
        least = cheapest_charges(case, trucks)
        try:
            result = repaired(case, start)
        except NoPlanError:
            assert least == math.inf, seed
            hopeless += 1
            continue
        assert (result.findings, routes(result.plan)) == ((), routes(start)), seed
        # Only a hold, which the brute force does not try, can make a plan cheaper.
        held = any(
            getattr(s, "hold_until", None) or getattr(s, "rank", 0)
            for t in result.plan.trucks
            for s in t.stops
        )
        assert result.cost["total"] <= least + 1e-6, seed
        assert held or result.cost["total"] == pytest.approx(least), seed
        solved, charging = solved + 1, charging + bool(len(result.charges))
    assert min(solved, 2 * charging, 4 * hopeless) >= 20


def struck_out(plan):
    """Return the plan's routes alone, without charges, holds, types, stations or nights."""

    def bare(trucks):
        return tuple(Truck(t.id, t.depot, tuple(map(Deliver, tasks_of(t)))) for t in trucks)

    days = tuple(replace(day, trucks=bare(day.trucks)) for day in plan.days)
    return Plan((), bare(plan.trucks), days=days, outsourced=plan.outsourced)


@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 50), marks=pytest.mark.slow)])
def test_whatever_the_options_kept_routes_stay_and_are_repaired(seeds):
    planned = 0
    for seed in seeds:
        try:
            known = quick_plan(any_scenario(seed), 10_000, workers=1)
        except NoPlanError:
            continue
        planned, case, start = planned + 1, known.scenario, struck_out(known.plan)
        result = repaired(case, start)
        assert (result.findings, routes(result.plan)) == ((), routes(start)), seed
        for keep in ((), "fleet", "stations", [truck.id for truck in known.plan.trucks[:1]]):
            again = repaired(case, known, keep, 2_000)
            assert again.findings == (), (seed, keep)
            assert again.cost["total"] <= known.cost["total"] * (1 + 1e-9), (seed, keep)
    assert planned >= len(seeds) / 2


def test_diff_gives_the_fleet_the_layout_the_loads_the_charges_and_each_cost():
    both = Plan(
        (Station("b", 1),), (Truck("X", "a", (Deliver("1"), Charge("b", to=100), Deliver("2"))),)
    )
    found = haulwatt.diff(worked(), table(T1="1", T2="2"), both).to_dict()
    assert found["fleet"] == [{"depot": "a", "type": "", "a": 2, "b": 1}]
    assert found["stations"] == [{"site": "b", "a": 0, "b": 1}]
    assert [(row["a"], row["b"]) for row in found["loads_moved"]] in ([("T2", "X")], [("T1", "X")])
    assert [(row["change"], row["site"], row["b"]) for row in found["charges"]] == [
        ("added", "b", 100)
    ]
    changes = {part: row["change"] for part, row in found["cost"].items() if row["change"]}
    assert changes == {
        "travel": -200,
        "energy": 20,
        "truck": -50,
        "station": 10,
        "pile": 5,
        "total": -215,
    }


def test_diff_takes_a_renamed_truck_for_the_same_and_sees_another_order():
    found = haulwatt.diff(worked(), table(T1="12"), table(Ann="21")).to_dict()
    assert (found["loads_moved"], [row["b"] for row in found["reordered"]]) == ([], [["2", "1"]])


def test_diff_compares_two_plans_on_the_same_days_and_writes_a_report(cli, tmp_path):
    paths = [tmp_path / f"{name}.json" for name in "ab"]
    plan = quick_plan("corridor-1", 20_000).plan
    more = replace(plan, stations=tuple(replace(s, piles=s.piles + 1) for s in plan.stations))
    list(map(haulwatt.save_plan, (plan, more), paths))
    days = ["--start-sd", "3", "--runs", "20", "--report", tmp_path / "page.html"]
    code, out, _ = cli("diff", "corridor-1", *paths, *days, "--json")
    runs = [
        haulwatt.stress("corridor-1", p, Perturbation(start_sd=3), runs=20).table() for p in paths
    ]
    saving = (runs[0]["cost"] - runs[1]["cost"]).mean()
    assert (code, json.loads(out)["bad_days"]["saving"]["mean"]) == (0, pytest.approx(saving))
    assert "From plan A to plan B" in (tmp_path / "page.html").read_text()


def as_jobs(case):
    """Return whole minutes between the depots and then the tasks, each a job at its pickup."""
    times, depots = haulwatt.matrices(case).times, list(case.fleet.depots)
    exits, entries = (
        depots + [getattr(t, end) for t in case.tasks] for end in ("dropoff", "pickup")
    )
    between = np.ceil(times.loc[exits, entries].to_numpy()).astype(int)
    np.fill_diagonal(between, 0)
    service = [
        math.ceil(t.loading + times.loc[t.pickup, t.dropoff] + t.unloading) for t in case.tasks
    ]
    windows = [
        (int(t.start), int(t.start + 60 if t.latest is None else t.latest)) for t in case.tasks
    ]
    return (
        between,
        service,
        windows,
        (int(case.fleet.shift_start), int(case.fleet.shift_end or 1440)),
    )


def by_vroom(case, folder):
    vroom = pytest.importorskip("vroom")
    between, service, windows, shift = as_jobs(case)
    problem, depots = vroom.Input(), len(case.fleet.depots)
    problem.set_durations_matrix("car", between.tolist())
    for k in range(case.fleet.max_trucks):
        problem.add_vehicle(
            vroom.Vehicle(k + 1, k % depots, k % depots, time_window=vroom.TimeWindow(*shift))
        )
    for k, window in enumerate(windows):
        problem.add_job(
            vroom.Job(
                k + 1,
                depots + k,
                default_service=service[k],
                time_windows=[vroom.TimeWindow(*window)],
            )
        )
    problem.solve(exploration_level=1, nb_threads=1).to_json(folder / "vroom.json")
    return folder / "vroom.json"


def by_pyvrp(case, folder):
    pyvrp = pytest.importorskip("pyvrp")
    between, service, windows, (early, late) = as_jobs(case)
    model, depots = pyvrp.Model(), len(case.fleet.depots)
    places = [model.add_location(0, 0) for _ in between]
    each = case.fleet.max_trucks // depots
    for k, place in enumerate(places[:depots]):
        ends = dict.fromkeys(("start_depot", "end_depot"), model.add_depot(place))
        vehicles = ",".join(str(k * each + number) for number in range(each))
        model.add_vehicle_type(each, **ends, tw_early=early, tw_late=late, name=vehicles)
    for place, time, (first, last) in zip(places[depots:], service, windows, strict=True):
        model.add_client(place, service_duration=time, tw_early=first, tw_late=last)
    for (i, one), (j, other) in product(enumerate(places), repeat=2):
        model.add_edge(one, other, distance=between[i, j], duration=between[i, j])
    found = model.solve(pyvrp.stop.MaxIterations(300), display=False)
    pytest.importorskip("pyvrp.cli").write_solution(folder / "pyvrp.sol", model.data(), found)
    return folder / "pyvrp.sol"


@pytest.mark.parametrize("tool", [by_vroom, by_pyvrp])
@pytest.mark.filterwarnings("ignore:.*names no depots")
def test_another_tools_routes_fail_for_their_batteries_and_are_repaired_or_named(tool, tmp_path):
    case = haulwatt.load_scenario("midlands")
    path = tool(case, tmp_path)
    given = haulwatt.verify(case, path)
    assert len(given.deliveries) >= len(case.tasks) - 1  # one load cannot be fetched in time
    assert "battery" in {finding.kind for finding in given.findings}
    assert repaired(case, path, (), 50_000).ok
    try:
        result = repaired(case, path, "routes", 50_000)
    except (NoPlanError, InputError) as error:
        assert any(f" {truck.id}" in str(error) for truck in given.plan.trucks)
    else:
        assert (result.ok, routes(result.plan)) == (True, routes(given.plan))
