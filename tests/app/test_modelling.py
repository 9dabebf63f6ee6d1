"""The MILP in a user's hands."""

import subprocess
import sys

import pytest

import haulwatt
from haulwatt import InputError, NoPlanError


@pytest.mark.parametrize("number", range(1, 6))
def test_unchanged_it_gives_the_optimum_and_claims_nothing(number):
    result = haulwatt.milp(f"corridor-{number}").solve()
    best = haulwatt.plan(f"corridor-{number}", method="exact")
    assert result.ok and result.cost["total"] == pytest.approx(best.cost["total"])
    assert (result.plan.solver["status"], result.plan.solver["bound"]) == ("feasible", None)


def test_forbidding_a_site_costs_the_same_as_removing_it():
    model = haulwatt.milp("corridor-3")
    model.constraints["not at a"] = [model.variables["station"]["a"] == 0]
    others = [site for site in model.scenario.charging.sites if site != "a"]
    without = haulwatt.load_scenario("corridor-3", overrides={"charging.sites": others})
    result, best = model.solve(), haulwatt.plan(without, method="exact")
    assert result.ok and "a" not in [station.site for station in result.plan.stations]
    assert result.cost["total"] == pytest.approx(best.cost["total"])


def test_a_constraint_on_a_time_and_another_objective_reach_the_plan():
    model = haulwatt.milp("corridor-1")
    task, variables = model.scenario.tasks[0], model.variables
    model.constraints["later"] = [variables["begins"][task.id] >= task.start + 7]
    model.objective = model.cost + 1000 * sum(variables["wait"].values())
    result = model.solve()
    assert result.ok and result.charges["wait"].max() == pytest.approx(0, abs=1e-6)
    assert result.deliveries.set_index("task")["lateness"][task.id] >= 7 - 1e-6


def test_the_simulation_catches_a_model_without_its_queues():
    model = haulwatt.milp("corridor-1")
    del model.constraints["one_truck_per_pile"]
    assert [finding.quantity for finding in model.solve().findings] == ["cost.total"]


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_highspy_alone_solves_the_written_model(tmp_path, name):
    haulwatt.milp("corridor-1").write(tmp_path / name)
    code = (
        "import highspy, sys; h = highspy.Highs(); h.silent(); h.readModel(sys.argv[1]); h.run(); "
        "print(h.getObjectiveValue())"
    )
    printed = subprocess.check_output([sys.executable, "-c", code, tmp_path / name])
    assert float(printed) == pytest.approx(516)


def test_what_it_cannot_do_is_said(tmp_path):
    with pytest.raises(InputError, match=r"cannot model fleet\.home_every_night"):
        haulwatt.milp("midlands-week")
    model = haulwatt.milp("corridor-1")
    with pytest.raises(InputError, match=r"\.lp or \.mps"):
        model.write(tmp_path / "model.txt")
    model.constraints["no station"] = [sum(model.variables["piles"].values()) == 0]
    with pytest.raises(NoPlanError, match="no solution") as error:
        model.solve()
    assert not error.value.proven  # of the scenario
