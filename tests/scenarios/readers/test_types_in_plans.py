from haulwatt import load_plan, save_plan
from haulwatt.scenarios.readers.plan_file import plan_from_json


def test_types_their_costs_and_near_ties_survive_the_file(tmp_path):
    ties = [{"trucks": 1, "types": {"e400": 1}, "stations": ["b"], "extra": 2.5}]
    written = {
        "trucks": [{"id": "T1", "depot": "a", "type": "diesel"}],
        "days": [{"day": "1", "trucks": [{"id": "T1", "stops": [{"task": "1"}]}]}],
        "cost": {"fuel": 100, "distance": 30},
        "solver": {"near_ties": ties},
    }
    plan = plan_from_json(written, "plan")
    assert (plan.trucks[0].type, plan.days[0].trucks[0].type) == ("diesel", "diesel")
    assert (plan.cost["fuel"], plan.solver["near_ties"]) == (100, ties)
    save_plan(plan, tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json") == plan
