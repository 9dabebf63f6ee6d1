import pytest

import haulwatt
from haulwatt.scenarios import examples

COSTS = {
    "corridor-1": 516,
    "corridor-2": 532,
    "corridor-3": 475,
    "corridor-4": 502,
    "corridor-5": 551,
    "corridor-free": 74,
    "sioux-falls-12": 645,
    "sioux-falls": 940,
    "sioux-falls-tight": 1966,
    "chicago-300": 32846.2,
    "chicago-300-tight": 47423.9,
    "chicago-3000": 262835.8,
}


@pytest.mark.parametrize("name", COSTS)
def test_reference_plan_verifies_at_its_cost(shared, name):
    bench = shared / "bench"
    result = haulwatt.assert_plan_holds(bench / f"{name}.toml", bench / "plans" / f"{name}.json")
    assert result.cost["total"] == pytest.approx(COSTS[name], abs=0.05)


@pytest.mark.parametrize("name", sorted(COSTS.keys() & set(examples.names())))
def test_built_in_scenario_is_the_benchmarks(shared, name):
    assert haulwatt.load_scenario(name) == haulwatt.load_scenario(shared / "bench" / f"{name}.toml")
