from dataclasses import replace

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
    "germany-30": 30326.73,
    "germany-200": 181691.95,
    "germany-1000": 809093.42,
}


@pytest.mark.parametrize("name", COSTS)
def test_reference_plan_verifies_at_its_cost(shared, name):
    bench = shared / "bench"
    result = haulwatt.assert_plan_holds(bench / f"{name}.toml", bench / "plans" / f"{name}.json")
    assert result.cost["total"] == pytest.approx(COSTS[name], abs=0.05)


@pytest.mark.parametrize("name", sorted(COSTS.keys() & set(examples.names())))
def test_built_in_scenario_is_the_benchmarks(shared, name):
    assert haulwatt.load_scenario(name) == haulwatt.load_scenario(shared / "bench" / f"{name}.toml")


def first_via(change):
    """Changes the first task on which a truck stays on a pile with its load."""

    def damage(truck):
        stays = (s for s in truck.stops if any(c.stay for c in getattr(s, "via", ())))
        victim = next(stays, None)
        stops = (replace(s, via=change(s.via)) if s is victim else s for s in truck.stops)
        return replace(truck, stops=tuple(stops))

    return damage


DAMAGE = {
    "battery": first_via(lambda via: ()),
    "cost": first_via(lambda via: tuple(replace(charge, stay=None) for charge in via)),
    "layout": first_via(lambda via: (replace(via[0], site="nowhere"), *via[1:])),
    "rule": first_via(lambda via: (replace(via[0], to=601), *via[1:])),
    "deadline": lambda truck: replace(truck, depart=20_000),
}


@pytest.mark.parametrize(
    "name", ["germany-30", "germany-200", pytest.param("germany-1000", marks=pytest.mark.slow)]
)
def test_a_damaged_long_haul_plan_is_caught(shared, name):
    case = haulwatt.load_scenario(shared / "bench" / f"{name}.toml")
    plan = haulwatt.load_plan(shared / "bench" / "plans" / f"{name}.json")
    for kind, damage in DAMAGE.items():
        damaged = replace(plan, trucks=tuple(map(damage, plan.trucks)))
        assert kind in {finding.kind for finding in haulwatt.verify(case, damaged).findings}
