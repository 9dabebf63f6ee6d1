"""Types, weights, purchases and CO2, from the file to the scenario."""

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import haulwatt
from haulwatt import InputError
from haulwatt.scenarios.readers.truck_keys import TYPE_KEYS
from tests.scenarios.orders import DAILY, FREE_ENERGY, read, write

SMALL = {"name": "small", "battery": "40 kWh"}
DIESEL = {"name": "diesel", "fuel": "0.50 GBP/km"}
MIXED = {"fleet.types": [SMALL, {"name": "big"}, DIESEL]}
CARRYING = {"fleet.types": [{"name": "small", "payload": "18 t"}]}
NO_BATTERY = {"fleet.battery": None, "fleet.consumption": None}
BOUGHT = {"purchase": "300000 GBP", "lifetime": "8 years"}
# For each key of a type: a value, the field that it fills, and with what.
OWN = {
    "name": ("tiny", "name", "tiny"),
    "battery": ("0.05 MWh", "battery", 50),
    "consumption": ("80 kWh/100km", "consumption", 0.8),
    "consumption_loaded": ("2 kWh/km", "consumption_loaded", 2),
    "reserve": ("10%", "reserve", 4),
    "max_charge": ("50%", "max_charge", 20),
    "curve": ([["50%", "60 kW"]], "curve", ((20, 1),)),
    "cost": ("90 GBP/day", "cost", 90),
    "distance": ("15 p/km", "distance", 0.15),
    "max_trucks": (2, "max_trucks", 2),
    "owned": (3, "owned", 3),
    "payload": ("44,000 lb", "payload", 19.95806428),
    "fuel": ("£40 per 100 km", "fuel", 0.4),
    "co2": ("850 gCO2e/km", "co2", 0.85),
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write(tmp_path_factory.mktemp("types"))


@pytest.mark.parametrize("key", TYPE_KEYS)
def test_each_key_of_a_type_fills_its_field(path, key):
    value, field, expected = OWN[key]
    number, name = (2, "diesel") if key in ("fuel", "co2") else (0, "small")
    scenario, _ = read(path, MIXED | {f"fleet.types.{name}.{key}": value})
    found = getattr(scenario.fleet.types[number], field)
    assert found == (pytest.approx(expected) if isinstance(found, float) else expected)


def test_a_general_share_is_of_each_types_own_battery(path):
    general = {"fleet.reserve": "10%", "charging.max_charge": "90%", "fleet.max_trucks": 3}
    scenario, said = read(
        path, MIXED | general | FREE_ENERGY | {"costs.truck": BOUGHT, "costs.pile": 0}
    )
    small, big, diesel = scenario.fleet.types
    assert [(t.reserve, t.max_charge) for t in (small, big)] == [(4, 36), (10, 90)]
    assert (small.reserve_share, small.max_charge_share, small.max_trucks) == (0.1, 0.9, None)
    assert (diesel.battery, diesel.purchase, said) == (0, 300_000, "")


def test_a_fleet_of_diesels_needs_no_battery_and_takes_its_units_from_the_fuel(path):
    diesel = {"fleet.types": [{"name": "diesel", "fuel": "0.8 GBP/mi"}]}
    scenario, _ = read(path, NO_BATTERY | diesel | DAILY)
    assert (scenario.units.distance, scenario.fleet.types[0].fuel) == ("mi", 0.8)


def test_without_a_general_battery_the_first_electric_type_stands_in(path):
    scenario, _ = read(path, {"fleet.battery": None, "fleet.types": [DIESEL, SMALL]})
    assert (scenario.fleet.battery, scenario.fleet.consumption) == (40, 1)


def test_overrides_add_and_remove_types_whose_names_may_hold_a_point(path):
    added = {"fleet.types.7.5t": {"cost": BOUGHT}, "fleet.types.7.5T.cost.purchase": "9 GBP"}
    scenario, _ = read(path, MIXED | added | {"fleet.types.big": None})
    purchases = {kind.name: kind.purchase for kind in scenario.fleet.types}
    assert purchases == {"small": 0, "diesel": 0, "7.5t": 9}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fleet.types.diesel.reserve": "5%"}, "diesel.reserve: a type with fuel has no battery"),
        ({"fleet.types.small.co2": "1 kg/km"}, "small.co2: only a type with fuel"),
        ({"fleet.types.big.name": "Small"}, r"types\[1\].name: .* an earlier type"),
        ({"fleet.types.big.name": None}, r"types\[1\].name: missing"),
        ({"fleet.types.big.paylod": "1 t"}, 'Did you mean "payload"'),
        ({"fleet.types.disel.fuel": "1 GBP/km"}, 'no such type. Did you mean "diesel"'),
        ({"fleet.types": [{"name": k} for k in range(31)]}, "31 types, and the limit is 30"),
        ({"fleet.types": DIESEL}, r"Begin each type with \[\[fleet.types\]\]"),
        ({"fleet.battery": None}, "fleet.types.big.battery: missing"),
        ({"fleet.reserve": "50 kWh"}, r"for the type small\), fleet.reserve: must be from 0"),
        ({"fleet.types.big.consumption_loaded": 0}, "big.consumption_loaded: with fleet.types"),
        ({"fleet.types.big.payload": "20 tons"}, "metric, short or long"),
        ({"fleet.types.big.payload": "24.500 kg"}, "unclear"),
        ({"fleet.types.diesel.fuel": "30 l/100km"}, "wrong unit for a price of distance"),
        ({"costs.interest": 5}, "costs.interest: expected a share"),
        ({"rules.min_electric_share": "120%"}, "min_electric_share: expected a share"),
        ({"rules.max_outlay": "9 GBP"}, "max_outlay: caps nothing"),
    ],
)
def test_what_cannot_be_meant_is_refused_by_name(path, keys, message):
    with pytest.raises(InputError, match=message):
        read(path, MIXED | keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"fleet.types.big": None}, "fleet.battery: not used, as every electric type has its own"),
        ({"fleet.types": [DIESEL], "charging.co2": "1 g/kWh"}, "charging.co2: not used"),
        ({"costs.interest": "5%"}, "costs.interest: not used"),
        (CARRYING, 'no column "weight", so no payload limits a load'),
        (
            {"costs.pile": BOUGHT, "fleet.types.big.cost": "9 GBP", "rules.max_outlay": "9 GBP"},
            "leaves out what is not priced as a purchase: the type big.",
        ),
        (
            {"fleet.consumption_loaded": "1.2 kWh/km", "fleet.types.big.consumption": "2 kWh/km"},
            "uses less loaded than empty",
        ),
    ],
)
def test_what_has_no_effect_is_named(path, keys, words):
    assert words in read(path, MIXED | keys)[1]


@pytest.mark.parametrize("truck", [BOUGHT, "300000 GBP over 8 years"])
@pytest.mark.parametrize(("horizon", "cost"), [("1 year", 46_416.54), (None, 127.08)])
def test_a_purchase_with_interest_is_an_annuity(path, truck, horizon, cost):
    keys = {"costs.truck": truck, "costs.interest": "5%", "clock.horizon": horizon}
    scenario, _ = read(path, keys)
    assert (round(scenario.costs.truck, 2), scenario.costs.truck_purchase) == (cost, 300_000)
    assert scenario.horizon == 1440 * (365.25 if horizon else 1)


def test_tables_state_purchases_of_their_own(path):
    (path.parent / "sites.csv").write_text("id,station_cost,pile_cost\nb,£70 over 7 days,£5\n")
    (path.parent / "depots.csv").write_text("id,pile_cost\na,£30 over 3 days\n")
    files = {"charging.file": "sites.csv", "fleet.file": "depots.csv", "costs.pile": BOUGHT}
    scenario, _ = read(path, DAILY | files)
    site, depot = scenario.site("b"), scenario.depot("a")
    assert (site.station_purchase, site.pile_purchase, depot.pile_purchase) == (70, 0, 30)


def test_outsourcing_by_distance_adds_to_any_flat_price(tmp_path):
    path = write(tmp_path, "start,outsource (GBP)", ["08:00,100", "08:00,"])
    scenario, _ = read(path, {"costs.outsource_distance": "2 GBP/km"})
    assert [task.outsource for task in scenario.tasks] == [120, 20]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("weight", "18 T"),
        ("weight", "18 MT"),
        ("Weight (kg)", "18000"),
        ("Weight kg", '"18,000"'),
        ("weight_t", "18.0"),
        ("weight in tonnes", "18"),
        ("weight [t]", "18000kg"),
    ],
)
def test_a_weight_is_the_same_in_any_unit(tmp_path, header, cell):
    scenario, said = read(write(tmp_path, f"start,{header}", [f"08:00,{cell}"]), CARRYING)
    assert (scenario.tasks[0].weight, said) == (18, "")


def test_a_weight_is_read_only_where_a_payload_asks_for_it(tmp_path):
    path = write(tmp_path, "start,weight", ["08:00,heavy"])
    scenario, said = read(path)
    assert (scenario.tasks[0].weight, said) == (None, "")
    with pytest.raises(InputError, match='row 2: column "weight" is "heavy"'):
        read(path, CARRYING)


def test_each_task_keeps_its_own_row_of_the_order_list(tmp_path):
    rows = ["08:00,Tue,=x,no", '09:00,"Mon,Tue",007,yes']
    period = {"tasks.from": "2025-03-03", "tasks.until": "2025-03-05", "tasks.where": {"OK": "yes"}}
    scenario, _ = read(write(tmp_path, "start,weekdays,Ref,OK", rows), DAILY | period)
    row = ("a", "b", "09:00", "Mon,Tue", "007", "yes")
    assert scenario.orders.headers == ("pickup", "dropoff", "start", "weekdays", "Ref", "OK")
    assert scenario.orders.rows == {"3@2025-03-03": row, "3@2025-03-04": row}
    assert scenario.on(scenario.shifts[0]).orders is None


def test_a_workbooks_numbers_are_kept_as_numbers(path):
    book = openpyxl.Workbook()
    book.active.append(["pickup", "dropoff", "start", "Pallets", "Price"])
    book.active.append(["a", "b", "08:00", 12, 99.5])
    book.save(path.parent / "orders.xlsx")
    scenario, _ = read(path, {"tasks.file": "orders.xlsx"})
    assert scenario.orders.rows == {"2": ("a", "b", "08:00", 12, 99.5)}


def test_types_take_plain_numbers_from_python():
    graph = nx.Graph([("a", "b", {"distance": 10})])
    tasks = pd.DataFrame({"pickup": ["a"], "dropoff": ["b"], "start": [0], "weight": [24]})
    diesel = {"name": "d", "fuel": 0.5, "payload": 25, "cost": {"purchase": 80, "lifetime": 8}}
    keys = {"speed": 1, "fleet": {"depots": ["a"], "types": [diesel]}, "clock": {"horizon": 2}}
    case = haulwatt.build_scenario(graph, tasks, **keys)
    assert (case.tasks[0].weight, case.fleet.types[0].cost, case.horizon) == (24, 20, 2)
    assert case.orders.rows == {"0": ("a", "b", 0, 24)}
    with pytest.raises(InputError, match=r"costs\.interest: needs a scenario with units"):
        haulwatt.build_scenario(graph, tasks, costs={"interest": "5%"}, **keys)
