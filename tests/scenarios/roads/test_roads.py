import pytest

from haulwatt import InputError, load_scenario
from haulwatt.scenarios.roads import tntp
from haulwatt.scenarios.roads.link_table import LINKS
from tests.making import quick_plan, scenario


@pytest.mark.parametrize("order", [1, -1])
def test_time_and_distance_come_from_the_same_link(order):
    result = quick_plan(scenario([("a", "b", 10, 10), ("a", "b", 14, 7)][::order], speed=None))
    assert (result.cost["total"], result.trucks["soc"].item()) == (14, 72)


def test_the_shorter_path_wins_a_tie_despite_float_noise():
    links = [("a", "b", 9, 0.3), ("a", "c", 1, 0.1), ("c", "b", 1, 0.2)]
    assert scenario(links, speed=None).network.legs([("a", "b")])["a", "b"].distance == 2


def zoned(base, stated_links=8):
    rows = [(1, 2, 1), (2, 4, 1), (1, 3, 5), (3, 4, 5)]
    rows += [(b, a, length) for a, b, length in rows]
    path = base(tasks="id,pickup,dropoff,start\n1,1,4,0\n")
    (path.parent / "net.tntp").write_text(
        f"<FIRST THRU NODE> 3\n<NUMBER OF LINKS> {stated_links}\n<END OF METADATA>\n~ header\n"
        + "".join(f"\t{a}\t{b}\t900\t{length}\t{length}\t;\n" for a, b, length in rows)
    )
    keys = {"network.links": "net.tntp", "fleet.depots": [1], "charging.sites": []}
    return load_scenario(path, overrides=keys | {"network.two_way": False})


def test_a_path_never_crosses_a_zone(base):
    assert quick_plan(zoned(base)).cost["total"] == 20


def test_a_tntp_file_cut_short_is_refused(base):
    with pytest.raises(InputError, match="is 9 but 8 links follow"):
        zoned(base, stated_links=9)


def test_every_published_tntp_network_is_read(shared):
    files = sorted((shared / "data" / "tntp").glob("*_net*.tntp"))
    assert len(files) >= 9
    for file in files:
        table, _ = tntp.read_links(file, LINKS, None)
        assert max(table.numbers("distance")) > 0
        assert max(table.numbers("time")) > 0
