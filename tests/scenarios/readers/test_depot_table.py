import networkx as nx
import pandas as pd
import pytest

from haulwatt import InputError, build_scenario
from tests.scenarios.orders import DAILY, FREE_ENERGY, read, write

TABLE = DAILY | {"fleet.file": "depots.csv", "fleet.depots": None}


def with_depots(folder, text, keys=None):
    (folder / "depots.csv").write_text(text, encoding="utf-8")
    return read(write(folder), TABLE | (keys or {}))


def test_a_blank_cell_takes_the_general_figure(tmp_path):
    text = "id,power (kW),pile_cost,grid_limit (kW),max_trucks\na,30,7 GBP/day,90,2\nb,,,,\n"
    scenario, said = with_depots(tmp_path, text, FREE_ENERGY | {"charging.overnight.pile": "3 GBP"})
    figures = [(d.rate, d.pile, d.grid_limit, d.max_trucks) for d in map(scenario.depot, "ab")]
    assert figures == [pytest.approx((0.5, 7, 1.5, 2)), pytest.approx((1, 3, None, None))]
    assert (scenario.fleet.depots, said) == (("a", "b"), "")


@pytest.mark.parametrize(
    "text",
    [
        "id,tariff (GBP/kWh)\na,00:00 0.1; 06:00 0.3; 22:00 0.1\n",
        'id,tariff (p/kWh)\na,"from 6:00 am: 30, from 10:00 pm: 10"\n',
        "id;tariff (GBP/kWh)\na;06:00=0,30 | 22:00=0,10\n",
        'id,tariff\na,"06:00 £0.30/kWh\n22:00 £0.10/kWh"\n',
    ],
)
def test_a_tariff_in_a_cell(tmp_path, text):
    tariff = with_depots(tmp_path, text)[0].depot("a").tariff
    assert list(tariff) == [pytest.approx(step) for step in ((0, 0.1), (360, 0.3), (1320, 0.1))]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,,22:00 0.1; 06:00 0.3; 23:00 0.2,", "row 2: .* out of order"),
        ("a,,06:00-22:00 0.3,", "row 2: .* ends at 22:00"),
        ("a,,0.1 06:00 0.3,", "row 2: .* is not a tariff"),
        ("a,,06:00 0.3 0.1,", 'row 2: .* holds "0.3 0.1"'),
        ("a,0,,", "row 2: power must be above 0"),
        ("a,,,1.5", "row 2: .* whole number"),
        ("z,,,", "row 2: .* not in the network"),
        ("a,,,\nA,,,", "row 3: .* also in row 2"),
        ("", "fleet.file: empty"),
    ],
)
def test_a_wrong_row_is_refused(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        with_depots(tmp_path, f"id,power (kW),tariff (GBP/kWh),max_trucks\n{row}\n")


def test_the_list_of_depots_chooses_among_the_rows(tmp_path):
    scenario, _ = with_depots(tmp_path, "id,max_trucks\na,1\nb,2\n", {"fleet.depots": ["b"]})
    assert [(depot.id, depot.max_trucks) for depot in scenario.fleet.table] == [("b", 2)]


@pytest.mark.parametrize(
    ("header", "keys", "words"),
    [
        ("power (kW)", {"fleet.home_every_night": None}, "power will not be used"),
        ("power (kW)", {"charging.overnight.rate": "5 kW"}, "every depot has its own"),
        ("pile (GBP)", {}, "columns.pile_cost"),
        ("Trucks", {}, "columns.max_trucks"),
    ],
)
def test_an_idle_figure_is_named(tmp_path, header, keys, words):
    assert words in with_depots(tmp_path, f"id,{header}\na,5\n", keys)[1]


def test_depots_and_standing_orders_from_data_frames():
    order = {"pickup": "a", "dropoff": "b", "start": "08:00", "weekdays": "Mon-Fri"}
    period = {"first_day": pd.Timestamp("2025-03-03"), "last_day": pd.Timestamp("2025-03-09")}
    truck = {"battery": "100 kWh", "consumption": "1 kWh/km"}
    scenario = build_scenario(
        nx.Graph([("a", "b", {"distance": 10})]),
        pd.DataFrame([order | period]),
        fleet=truck | {"home_every_night": True, "shift_end": "18:00"},
        speed="60 km/h",
        depots=pd.DataFrame({"power": [30], "tariff": [0.125]}, index=["a"]),
        units={"distance": "km", "power": "kW", "tariff": "EUR/kWh"},
    )
    depot = scenario.depot("a")
    assert (len(scenario.shifts), depot.rate, depot.tariff) == (5, 0.5, ((0, 0.125),))
