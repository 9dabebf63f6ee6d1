"""No key is accepted and then ignored. A new key fails here until it has a case."""

import openpyxl
import pytest

from haulwatt import InputError
from haulwatt.scenarios.readers.scenario_file import KEYS
from tests.scenarios.orders import read, write

TABLES = {
    "standing.csv": "pickup,dropoff,start,weekdays\na,b,08:00,daily\n",
    "longer.csv": "from,to,distance (km)\na,b,20\n",
    "two-lengths.csv": "from,to,distance,other\na,b,10,20\n",
    "comma.csv": "from;to;distance (km)\na;b;1,250\n",
    "accent.csv": "from,to,distance (km)\na,b,10\nb,é,1\n",
    "nodes.csv": "id,lat,lon\na,52,13\nb,52.05,13\n",
    "north.csv": "id,lat,lon\na,52,13\nb,52.06,13\n",
    "matrix.csv": ",a,b\na,0,15\nb,15,0\n",
    "other-matrix.csv": ",a,b\na,0,9\nb,9,0\n",
    "orders.csv": "id,ref,pickup,dropoff,start,loading\né,x,a,b,08:00,1.250\n",
    "dated.csv": "pickup,dropoff,start,kind\na,b,01/02/2025 08:00,x\na,b,02/02/2025 08:00,y\n",
    "sites.csv": "id,power,other\nb,1.250,20\n",
    "depots.csv": "id,power,other\na,1.250,20\n",
    "log.csv": "vehicle,start,end,distance (km)\nV,08:00,09:00,40\n",
    "accent-sites.csv": "id\né\n",
}
SHEETS = {
    "links.xlsx": lambda k: [["from", "to", "distance (km)"], ["a", "b", k]],
    "orders.xlsx": lambda k: [["pickup", "dropoff", "start (h)"], ["a", "b", k]],
    "depots.xlsx": lambda k: [["id", "max_trucks"], ["a", k]],
    "sites.xlsx": lambda k: [["id", "power (kW)"], ["b", k]],
}
LENGTHS = {"network.links": "two-lengths.csv", "network.units": {"distance": "km"}}
LINES = {"network.links": None, "network.places": "nodes.csv", "network.detour": 1.2}
MATRIX = {"network.links": None, "network.units": {"distance": "km"}}
ORDERS = {"tasks.file": "orders.csv", "tasks.units": {"loading": "min"}}
DATED = {"tasks.file": "dated.csv", "clock.date_order": "day-first"}
SITES = {"charging.file": "sites.csv", "charging.units": {"power": "kW"}}
ACCENT = {"network.links": "accent.csv"}
DAILY = {"fleet.home_every_night": True, "fleet.shift_end": "18:00"}
DEPOTS = DAILY | {"fleet.file": "depots.csv", "fleet.units": {"power": "kW"}}
BOUGHT = {"costs.truck": "1000 GBP over 8 years"}
EU = {"drivers.rules": "eu"}

# For each key: a value, and the other keys under which it should matter.
CASES = {
    "name": ("other", {}),
    "network.links": ("longer.csv", {}),
    "network.nodes": ("nodes.csv", {}),
    "network.two_way": (False, {}),
    "network.speed": ("30 km/h", {}),
    "network.times": (
        "matrix.csv",
        MATRIX | {"network.times": "other-matrix.csv", "network.units": {"time": "min"}},
    ),
    "network.distances": ("matrix.csv", MATRIX | {"network.distances": "other-matrix.csv"}),
    "network.detour": (1.5, LINES),
    "network.places": ("north.csv", LINES),
    "network.encoding": ("cp1251", ACCENT),
    "network.decimal": (",", {"network.links": "comma.csv", "network.decimal": "."}),
    "network.sheet": ("2", {"network.links": "links.xlsx", "network.sheet": "1"}),
    "network.columns": ({"distance": "other"}, LENGTHS),
    "network.units": ({"distance": "mi"}, LENGTHS),
    "tasks.file": ("dated.csv", {"clock.date_order": "day-first"}),
    "tasks.where": ({"kind": "x"}, DATED),
    "tasks.from": ("2025-02-02", DATED),
    "tasks.until": ("2025-02-02", DATED),
    "tasks.holidays": (
        ["2025-02-02"],
        {"tasks.file": "standing.csv", "tasks.from": "2025-02-01", "tasks.until": "2025-02-04"},
    ),
    **{f"tasks.{key}": ("5 min", {}) for key in ("loading", "unloading", "max_lateness")},
    "tasks.encoding": ("cp1251", ORDERS),
    "tasks.decimal": (",", ORDERS),
    "tasks.sheet": ("2", {"tasks.file": "orders.xlsx", "tasks.sheet": "1"}),
    "tasks.columns": ({"id": "ref"}, ORDERS),
    "tasks.units": ({"loading": "h"}, ORDERS),
    "clock.zone": ("Asia/Tokyo", DATED),
    "clock.date_order": ("month-first", DATED),
    "clock.zero": ("2025-01-01", DATED),
    "clock.day_starts": ("12:00", {}),
    "clock.horizon": ("2 days", {"costs.truck": "100 GBP/day"}),
    "fleet.depots": (["b"], {}),
    "fleet.battery": ("50 kWh", {}),
    "fleet.consumption": ("2 kWh/km", {}),
    "fleet.consumption_loaded": ("2 kWh/km", {}),
    "fleet.max_trucks": (1, {}),
    "fleet.reserve": ("10%", {}),
    "fleet.shift_start": ("06:00", {}),
    "fleet.shift_end": ("18:00", {}),
    "fleet.home_every_night": (True, {"fleet.shift_end": "18:00"}),
    "fleet.file": ("accent-sites.csv", ACCENT | {"fleet.depots": None}),
    "fleet.encoding": (
        "cp1251",
        ACCENT
        | {"fleet.file": "accent-sites.csv", "fleet.depots": None, "network.encoding": "cp1251"},
    ),
    "fleet.decimal": (",", DEPOTS),
    "fleet.sheet": ("2", {"fleet.file": "depots.xlsx", "fleet.sheet": "1"}),
    "fleet.columns": ({"power": "other"}, DEPOTS),
    "fleet.units": ({"power": "MW"}, DEPOTS),
    "charging.tariff": ([["06:00", "1 GBP/kWh"]], {}),
    "charging.overnight": ({"rate": "5 kW"}, DAILY),
    "costs.demand": ("1 GBP/kW/day", {}),
    "charging.sites": (["a"], {}),
    "charging.rate": ("30 kW", {}),
    **{f"charging.max_{key}": (1, {}) for key in ("stations", "piles", "piles_per_station")},
    "charging.plug_in": ("5 min", {}),
    "charging.efficiency": ("90%", {}),
    "costs.demand_interval": ("15 min", {}),
    "costs.demand_period": ("month", {"clock.zero": "2025-01-01"}),
    "tasks.as_driven": (
        True,
        {
            "tasks.file": "log.csv",
            "charging.sites": None,
            "fleet.shift_start": None,
            "fleet.shift_end": None,
        },
    ),
    "charging.others_stay": ("20 min", {}),
    **{f"costs.{key}": ("500 GBP", {}) for key in ("stranded", "lost")},
    "charging.partial": (True, {}),
    "charging.en_route": (True, {}),
    "charging.max_charge": ("80%", {}),
    "charging.curve": ([["80%", "10 kW"]], {}),
    "charging.file": ("accent-sites.csv", ACCENT | {"charging.sites": None}),
    "charging.encoding": (
        "cp1251",
        ACCENT
        | {
            "charging.file": "accent-sites.csv",
            "charging.sites": None,
            "network.encoding": "cp1251",
        },
    ),
    "charging.decimal": (",", SITES),
    "charging.sheet": ("2", {"charging.file": "sites.xlsx", "charging.sheet": "1"}),
    "charging.columns": ({"power": "other"}, SITES),
    "charging.units": ({"power": "MW"}, SITES),
    **{f"costs.{key}": ("7 GBP/h", {}) for key in ("travel", "lateness", "queueing", "driver")},
    **{f"costs.{key}": ("7 GBP/kWh", {}) for key in ("energy", "refill")},
    **{f"costs.{key}": ("7 GBP", {}) for key in ("truck", "station", "pile", "outsource")},
    **{f"costs.{key}": ("7 GBP/km", {}) for key in ("distance", "outsource_distance")},
    "costs.interest": ("5%", BOUGHT),
    "fleet.types": ([{"name": "diesel", "fuel": "1 GBP/km"}], {}),
    "charging.co2": ("200 g/kWh", {}),
    "rules.min_electric_share": ("50%", {}),
    "rules.max_outlay": ("7 GBP", BOUGHT),
    "rules.max_tasks_per_truck": (1, {}),
    "rules.max_charges_in_a_row": (1, {}),
    "drivers.rules": ("eu", {}),
    **{f"drivers.{key}": ("2 h", EU) for key in ("drive_before_break", "break", "rest")},
    **{f"drivers.{key}": ("10 h", EU) for key in ("drive_per_day", "duty")},
    "rules.charge_before_return": (True, {}),
}
# These apply to any text table, but one of plain letters and whole numbers reads the same.
ABOUT_SPELLING = {
    f"{part}.{key}" for part in ("network", "tasks") for key in ("encoding", "decimal")
}
ONLY_WARNS = {"network.far_snap"}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    for name, text in TABLES.items():
        (folder / name).write_text(text, encoding="utf-8")
    for name, rows in SHEETS.items():
        book = openpyxl.Workbook()
        for k in (1, 2):
            sheet = book.create_sheet(str(k))
            for row in rows(k):
                sheet.append(row)
        book.save(folder / name)
    return write(folder)


def outcome(path, keys):
    """What was read, with the positions that `==` leaves out; and what was said."""
    try:
        scenario, said = read(path, keys)
    except InputError as error:
        return None, str(error)
    return (scenario, dict(scenario.network.graph.nodes(data=True))), said


@pytest.mark.parametrize("key", [key for key in KEYS if key not in ONLY_WARNS])
def test_each_key_changes_the_scenario(path, key):
    value, others = CASES[key]
    changed, said = outcome(path, others | {key: value})
    assert changed not in (None, outcome(path, others)[0]), said


@pytest.mark.parametrize("key", [key for key in KEYS if key not in ABOUT_SPELLING])
def test_each_key_alone_changes_the_scenario_or_is_refused_or_named(path, key):
    changed, said = outcome(path, {key: "5 km" if key in ONLY_WARNS else CASES[key][0]})
    assert changed != outcome(path, {})[0] or key in said


def test_far_snap_decides_what_is_remarked(path):
    keys = {"network.nodes": "nodes.csv", "fleet.depots": ["51.97,13"]}
    assert "51.97,13" in read(path, keys)[1]
    assert read(path, keys | {"network.far_snap": "5 km"})[1] == ""


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"charging.columns": {"id": "Site"}}, "charging.columns: describes a site table"),
        ({"tasks.sheet": "1"}, "tasks.sheet: does not apply to tasks.csv"),
        ({"tasks.file": "orders.xlsx", "tasks.sheet": "1", "tasks.encoding": "cp1251"}, "encoding"),
        ({"tasks.units": {"pickup": "km"}}, "tasks.units.pickup: only start"),
        ({"clock.day_starts": "25:00"}, "must be a time of day"),
    ],
)
def test_a_key_that_cannot_apply_is_refused(path, keys, message):
    with pytest.raises(InputError, match=message):
        read(path, keys)


def test_bare_numbers_have_no_clock(base):
    with pytest.raises(InputError, match=r"clock\.zone: needs a scenario with units"):
        read(base(), {"clock.zone": "UTC"})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"charging.sites": None}, "charging.rate will not be used"),
        ({"tasks.units": {"loading": "min"}}, "tasks.units.loading: not used"),
        (DATED | {"clock.day_starts": "05:00"}, "clock.day_starts: not used"),
    ],
)
def test_a_key_that_these_tables_leave_idle_is_named(path, keys, words):
    assert words in read(path, keys)[1]
