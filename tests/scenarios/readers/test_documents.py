import dataclasses
import json
import pickle

import networkx as nx
import pandas as pd
import pytest

import haulwatt
from haulwatt import InputError, load_plan, load_scenario, save_plan
from haulwatt.scenarios import examples
from haulwatt.scenarios.examples.regional_tables import regional_tables
from tests.conftest import BASE
from tests.making import quick_plan


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("battery", "batery", 'fleet.batery: unknown key. Did you mean "battery"'),
        ("[costs]", "[cost]", 'cost: unknown key. Did you mean "costs"'),
        ("battery = 100", "", "fleet.battery: missing"),
        ("battery = 100", "battery = 0", "expected a number above 0"),
        ("battery = 100", "battery = nan", "expected a number above 0"),
        ("battery = 100", "battery = true", "expected a number above 0, not true"),
        ("battery = 100", "battery = 100\nmax_trucks = 2.5", "expected a whole number"),
        ("travel = 1", "travel = -1", "costs.travel: expected a number of 0 or more"),
        ("rate = 1", "", "charging.rate: missing"),
        ('["a"]', "[]", "fleet.depots: empty"),
        ('["a"]', '["a", "a"]', "listed twice"),
        ('["b"]', '["z"]', 'charging.sites: "z" is not in the network'),
        ("speed = 1", "", 'network.speed: missing, and .* has no "time"'),
        ("two_way = true", 'two_way = "maybe"', "expected true or false"),
        ("tasks.csv", "nope.csv", "tasks.file: there is no file"),
        ("format = 1", "format = 2\nnovelty = 1", "reads format 1, not 2"),
        ("rate = 1", "rate = 1,5", "not valid TOML.*line 14"),
    ],
)
def test_a_bad_scenario_names_the_file_and_the_key(base, old, new, message):
    with pytest.raises(InputError, match=f"base.toml.*{message}"):
        load_scenario(base(toml=BASE.replace(old, new)))


def test_keys_may_be_in_any_case(base):
    clean = load_scenario(base())
    shouted = BASE.replace("[fleet]", "[Fleet]").replace("two_way", "Two-Way")
    assert load_scenario(base(toml=shouted.encode("utf-16"))) == clean


def test_ids_are_text(base):
    toml = BASE.replace('["a"]', "[7]").replace('["b"]', '["007"]')
    case = load_scenario(base("from,to,distance\n7,007,1\n", "id,pickup,dropoff,start\n", toml))
    assert (case.fleet.depots, case.charging.sites) == (("7",), ("007",))


def test_a_scenario_is_immutable_and_can_be_sent_to_another_process():
    case = load_scenario("corridor-1")
    with pytest.raises(dataclasses.FrozenInstanceError):
        case.fleet.battery = 1
    with pytest.raises(nx.NetworkXError):
        case.network.graph.add_edge("a", "z")
    assert pickle.loads(pickle.dumps(case)) == case


def test_the_regional_tables_are_what_their_generator_makes():
    for name, text in regional_tables().items():
        assert (examples.FOLDER / name).read_text() == text


def test_a_scenario_from_a_graph_and_a_table():
    graph = nx.Graph([(1, 2, {"length": 10})])
    tasks = pd.DataFrame({"ID": ["x"], "Pickup": [1.0], "Dropoff": [2], "Start": [0.125]})
    settings = {"fleet": {"depots": [1], "battery": 20, "consumption": 1}, "costs": {"travel": 1}}
    case = haulwatt.build_scenario(graph, tasks, speed=2, distance="length", **settings)
    assert quick_plan(case).deliveries[["task", "deliver"]].values.tolist() == [["x", 5.125]]
    with pytest.raises(InputError, match='edge 1 to 2: column "distance" is empty'):
        haulwatt.build_scenario(graph, tasks, speed=2, **settings)


def test_a_plan_survives_its_file(tmp_path):
    plan = quick_plan("corridor-1").plan
    save_plan(plan, tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json") == plan


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "plan.json"
    path.write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        save_plan(haulwatt.Plan((), ()), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def with_stop(stop):
    return json.dumps({"trucks": [{"id": "T1", "depot": "a", "stops": [stop]}]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ("[]", "this is no plan"),
        ("{}", "this is no plan"),
        ('{"trucks": [], "trucks": []}', "given twice"),
        ('{"format": 9}', "reads format 1, not 9"),
        ('{"trucks": [], "stations": [{"site": 1, "piles": -1}]}', r"stations\[0\].piles"),
        (
            '{"trucks": [], "stations": [{"site": 1, "piles": 1}, {"site": "1", "piles": 1}]}',
            r"is also in stations\[0\]",
        ),
        (with_stop({}), r"trucks\[0\].stops\[0\].task: missing"),
        (with_stop({"task": 1, "hold_until": 1e18}), "hold_until: 1e.18 is beyond the limit"),
        (with_stop({"task": 1, "charge": "b"}), 'does not belong with "task"'),
        (with_stop({"task": 1, "hold_untill": 3}), 'Did you mean "hold_until"'),
        (with_stop({"task": 1, "expect": {"soc": float("nan")}}), "expect.soc: expected a number"),
        (with_stop({"task": "\ud800"}), "not valid Unicode"),
    ],
    ids=lambda value: ascii(value[-30:]),
)
def test_a_bad_plan_names_the_file_and_the_key(tmp_path, text, message):
    (tmp_path / "plan.json").write_text(text)
    with pytest.raises(InputError, match=f"plan.json.*{message}"):
        load_plan(tmp_path / "plan.json")
