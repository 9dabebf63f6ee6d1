"""Proposed sites keep every trip within the spacing, and are read back as they are."""

import random
import shlex
from dataclasses import astuple
from itertools import pairwise

import networkx as nx
import pandas as pd
import pytest

import haulwatt
from haulwatt import InputError, InputWarning, load_scenario, propose_sites
from tests.making import scenario
from tests.scenarios.orders import write
from tests.scenarios.roads.test_real_roads import tamil_nadu_week
from tests.scenarios.values.test_units import REAL

pytestmark = pytest.mark.filterwarnings("ignore::haulwatt.InputWarning")
LINES = {"network.links": None, "network.detour": 1.3}


def road(*nodes, length=10):
    return [(a, b, length) for a, b in pairwise(nodes)]


def can_drive(case, task, most):
    """From a depot and back, with no more than `most` between two sites."""
    sites = list(case.charging.sites)
    places = [*sites, task.pickup, task.dropoff]
    far = case.network.table(places, places)[1]
    count, pickup, dropoff = len(sites), -2, -1
    near, out = far[:count, :count], far[:count]
    # Between sites: before the pickup (0), loaded (1) or after the drop-off (2).
    hops = {(k, k): near for k in range(3)}
    hops[0, 1] = out[:, [pickup]] + far[pickup, :count]
    hops[1, 2] = out[:, [dropoff]] + far[dropoff, :count]
    hops[0, 2] = out[:, [pickup]] + far[pickup, dropoff] + far[dropoff, :count]
    graph = nx.DiGraph(
        ((k, a), (m, b))
        for (k, m), lengths in hops.items()
        for a, b in zip(*(lengths <= most + 1e-6).nonzero(), strict=True)
    )
    return any(nx.has_path(graph, (0, d), (2, d)) for d in map(sites.index, case.fleet.depots))


def test_a_trip_and_its_way_back_share_their_sites():
    proposal = propose_sites(scenario(road(*"abcdefgh"), [("a", "h", 0)], sites=[]), 30)
    assert (proposal.added, proposal.longest_stretch) == (("d", "g"), 30)
    assert list(proposal.table()["id"]) == ["a", "d", "g"]


def test_trips_that_fork_share_a_site_at_the_fork():
    links = road(*"abcd") + road("c", "e") + road("c", "f")
    case = scenario(links, [("a", end, 0) for end in "def"], sites=[])
    assert propose_sites(case, 30).added == ("c",)


def test_sites_that_are_there_are_used():
    case = scenario(road(*"abcde"), [("a", "e", 0)], sites=["c", "e"])
    assert propose_sites(case, 20).added == ()


def test_the_empty_run_to_the_next_pickup_gets_a_site():
    links = [("a", "b", 20), ("a", "c", 20), ("b", "m", 19), ("m", "c", 19)]
    tasks = [("a", "b", 0), ("c", "a", 100)]
    assert propose_sites(scenario(links, tasks, sites=["b", "c"]), 20).added == ("m",)


def test_a_link_that_is_too_long_is_named_and_has_a_site_at_each_end():
    links = [("a", "b", 10), ("b", "c", 150), ("c", "d", 10)]
    proposal = propose_sites(scenario(links, [("a", "d", 0)], sites=[]), 40)
    assert (set(proposal.added), proposal.longest_stretch) == ({"b", "c"}, 150)
    assert "exceeded on 1 link" in proposal.notes[0]
    assert "only 100 from a charge" in proposal.notes[1]


def test_a_spacing_that_takes_too_many_sites_is_widened(monkeypatch):
    monkeypatch.setattr("haulwatt.siting.proposing.MAX_SITES", 50)
    case = scenario(road("a", *map(str, range(70)), length=1), [("a", "69", 0)], sites=[])
    proposal = propose_sites(case, 1)
    assert (len(proposal.rows), proposal.longest_stretch) == (36, 2)
    assert "widened" in proposal.notes[0]


@pytest.mark.parametrize("seed", range(30))
def test_on_random_roads_every_load_can_be_driven_within_the_spacing(seed):
    rng = random.Random(seed)
    nodes = ["a", *map(str, range(25))]
    pairs = [*zip(nodes, [*nodes[1:], "a"], strict=True), *(rng.sample(nodes, 2) for _ in range(5))]
    links = [(a, b, rng.randint(0, 10), rng.randint(1, 9)) for a, b in pairs]
    tasks = [(rng.choice(nodes), rng.choice(nodes), 20 * k) for k in range(6)]
    keys = {"links": links, "tasks": tasks, "one_way": seed % 2, "speed": None}
    spacing = rng.choice([4, 10, 15, 25])
    proposal = propose_sites(scenario(**keys, sites=[]), spacing)
    case = scenario(**keys, table=proposal.table(), sites=None)
    assert proposal.longest_stretch <= max(spacing, 10)
    assert all(can_drive(case, task, max(spacing, 10)) for task in case.tasks)


@pytest.mark.parametrize("seed", range(6))
def test_on_straight_lines_every_load_can_be_driven_within_the_spacing(base, tmp_path, seed):
    rng = random.Random(seed)
    places = [f'"{rng.uniform(-34, -30):.2f},{rng.uniform(19, 25):.2f}"' for _ in range(16)]
    rows = "".join(f"{places[k]},{places[k + 8]},08:00\n" for k in range(8))
    path = base(tasks=f"pickup,dropoff,start\n{rows}", toml=REAL)
    keys = LINES | {"fleet.depots": ["-32,22"], "charging.sites": None}
    propose_sites(load_scenario(path, overrides=keys), "100 mi", tmp_path / "new.csv")
    assert "'-32,22" in (tmp_path / "new.csv").read_text()
    case = load_scenario(path, overrides=keys | {"charging.file": tmp_path / "new.csv"})
    assert all(can_drive(case, task, 160.9344) for task in case.tasks)


def test_lines_that_run_side_by_side_share_their_sites(base):
    def added(*rows):
        path = base(tasks="\n".join(["pickup,dropoff,start", *rows]), toml=REAL)
        keys = LINES | {"fleet.depots": ["50,8"], "charging.sites": []}
        return propose_sites(load_scenario(path, overrides=keys), "100 km").added

    assert added('"50,8","54,8",08:00') == added('"50,8","54,8",08:00', '"50,8","53,8.1",08:00')


def test_the_command_says_how_to_use_its_table_and_sites_keep_their_figures(
    cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    path = haulwatt.init("depot")
    code, out, _ = cli("sites", path, "--spacing", "40 km", "-o", "sites.csv")
    assert (code, cli(*shlex.split(out.splitlines()[-1])[1:])[0]) == (0, 0)
    old = load_scenario(path)
    new = load_scenario(path, overrides={"charging.file": tmp_path / "sites.csv"})
    assert len(new.charging.sites) == len(pd.read_csv("sites.csv")) > len(old.charging.sites)
    for site in old.charging.sites:
        assert astuple(new.site(site))[:7] == pytest.approx(astuple(old.site(site))[:7])


def test_the_command_asks_for_a_rate_and_lifts_a_list_of_sites(cli, tmp_path):
    keys = ["--set", "charging.sites=[]", "--set", "charging.rate=none"]
    out = cli("sites", write(tmp_path), *keys, "--spacing", "10 km", "-o", tmp_path / "s.csv")[1]
    assert "no charging.rate" in out
    assert "--set charging.sites=none --set charging.en_route=true" in out


def test_a_path_that_is_set_may_start_from_the_current_folder(tmp_path, monkeypatch):
    (tmp_path / "case").mkdir()
    path, keys = write(tmp_path / "case"), {"charging.file": "s.csv", "charging.sites": None}
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.csv").write_text("id\na\n")
    assert load_scenario(path, overrides=keys).charging.sites == ("a",)
    with pytest.warns(InputWarning, match="charging.sites: it leaves out 1 site"):
        load_scenario(path, overrides={"charging.file": "s.csv"})
    (tmp_path / "case" / "s.csv").write_text("id\nb\n")
    with pytest.warns(InputWarning, match="is read, beside the scenario"):
        assert load_scenario(path, overrides=keys).charging.sites == ("b",)


@pytest.mark.parametrize("spacing", [80, "0 km", "-5 km", "80 kWh", "far"])
def test_a_spacing_that_is_no_distance_is_refused(tmp_path, spacing):
    with pytest.raises(InputError, match="spacing"):
        propose_sites(write(tmp_path), spacing)


def test_a_matrix_is_refused_by_name(tmp_path):
    (tmp_path / "m.csv").write_text(",a,b\na,0,15\nb,15,0\n")
    keys = {"network.links": None, "network.distances": "m.csv", "network.units.distance": "km"}
    with pytest.raises(InputError, match="matrix"):
        propose_sites(load_scenario(write(tmp_path), overrides=keys), "5 km")


def test_with_proposed_sites_no_order_of_the_real_week_is_out_of_range(base, shared, tmp_path):
    path, keys = base(toml=REAL), tamil_nadu_week(shared) | {"charging.en_route": True}
    assert haulwatt.check(path, overrides=keys).unservable
    proposal = propose_sites(load_scenario(path, overrides=keys), "150 km", tmp_path / "new.csv")
    keys |= {"charging.file": "new.csv", "charging.sites": None}
    checked = haulwatt.check(path, overrides=keys)
    assert (checked.ok, checked.unservable) == (True, ())
    assert len(checked.scenario.charging.sites) == len(proposal.rows) < 200
