"""Trip logs, and files of prices and loads."""

import pytest

import haulwatt
from haulwatt import InputError, InputWarning
from tests.yard import LOG, building, hourly, yard

HEADER = "vehicle,start,end,distance (km)"
DRIVES = """vehicle,start,end,dropoff,odometer_start (km),odometer_end (km)
A,06:00,07:00,Shop,100,130
B,06:30,08:00,YARD,0,50
A,07:30,08:15,Mill,130,150
A,09:00,10:00,Yard,150,195
A,12:00,13:00,Yard,195,200
"""
BERLIN = {"clock__zone": "Europe/Berlin"}


def rounds(scenario):
    return [(t.vehicle, t.start, t.duration, t.distance) for t in scenario.tasks]


def prices(scenario):
    """Return the prices by the hour, in money per MWh."""
    return {time / 60: round(1000 * price, 6) for time, price in scenario.depot("depot").tariff}


def test_drives_are_chained_into_rounds_between_stops_at_the_depot(tmp_path):
    scenario = yard(tmp_path, DRIVES, fleet__depots=["Yard"])
    assert rounds(scenario) == [("A", 360, 240, 95), ("B", 390, 90, 50), ("A", 720, 60, 5)]


def test_gaps_in_the_odometer_and_drives_of_no_length_are_named(tmp_path):
    with pytest.warns(InputWarning) as said:
        yard(tmp_path, DRIVES.replace("195,200", "210,210"), fleet__depots=["Yard"])
    text = " ".join(str(warning.message) for warning in said)
    assert "15 km before row 6" in text and "a distance of 0 in 1 row: row 6" in text


def test_rows_of_one_round_are_one_task(tmp_path):
    log = "round,vehicle,start,duration,distance (km)\nR,A,08:00,1 h,30\nR,A,06:00,90 min,20\n"
    scenario = yard(tmp_path, log)
    assert rounds(scenario) == [("A", 360, 180, 50)] and scenario.tasks[0].id == "R"


@pytest.mark.parametrize(
    ("log", "keys", "words"),
    [
        (LOG.replace("12:00", "09:00"), {}, "row 3: V1 sets off at .* row 2 has it away"),
        (LOG.replace("03 10:00", "03 05:00"), {}, 'row 2: column "end" .* before the'),
        (LOG.replace(",150\nV", ",\nV"), {}, "row 2: it has no distance"),
        (LOG.replace("distance (km)", "length"), {}, 'no column "distance"'),
        (LOG.replace("03 1", "05 1"), {"clock__horizon": "1 day"}, "row 3: it starts after"),
        (DRIVES, {"fleet__depots": ["Home"]}, "no drive of A ends at a depot"),
        (LOG, {"fleet__depots": ["a", "b"]}, "row 2: it has no depot"),
        (LOG, {"fleet__shift_end": "18:00"}, "fleet.shift_end: does not go with tasks.as_driven"),
        (LOG, {"costs__outsource": "5 EUR"}, "costs.outsource: does not go with"),
        (LOG, {"charging__efficiency": "8%"}, "the share that reaches the battery"),
        (LOG, {"costs__demand_interval": "7 min"}, "must divide an hour"),
        (LOG, {"costs__demand_period": "week"}, 'expected "month"'),
        (LOG, {"night_tariff": "Mon-Fri 0.2 EUR/kWh"}, "nothing for Saturday"),
    ],
)
def test_a_bad_log_or_key_is_named(tmp_path, log, keys, words):
    with pytest.raises(InputError, match=words):
        yard(tmp_path, log, **keys)


WHOLE = hourly("price (EUR/MWh)", lambda hour: hour).splitlines(keepends=True)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (WHOLE[:1] + WHOLE[3:], "row 2: the file begins at 2025-03-03 02:00"),
        (WHOLE[:-2], "row 23: the file ends at 2025-03-03 22:00"),
        (WHOLE[:8] + WHOLE[10:], "row 8: a gap follows it"),
        ([*WHOLE[:8], "2025-03-03 07:00,-\n", *WHOLE[9:]], "row 9: .* is a gap"),
        (WHOLE[:8] + WHOLE[7:], "row 9: its time is also that of row 8"),
    ],
)
def test_prices_that_do_not_cover_the_period_are_named_by_row(tmp_path, lines, words):
    with pytest.raises(InputError, match=words):
        yard(tmp_path, files={"p.csv": "".join(lines)}, night_tariff="p.csv")


def test_a_building_above_the_connection_is_named_by_row(tmp_path):
    with pytest.raises(InputError, match=r"load.csv, row 10: .* alone is above the connection"):
        yard(
            tmp_path,
            files=building(60, 8, 9),
            night_other_load="load.csv",
            night_connection="50 kW",
        )


def test_an_export_of_entso_e_is_read_across_the_repeated_hour(tmp_path):
    hours = [0, 1, 2, *range(2, 24)]
    rows = (
        f'"26.10.2025 {h:02}:00 - 26.10.2025 {h + 1:02}:00","{k - 1}.5","EUR"\n'
        for k, h in enumerate(hours)
    )
    text = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency"\n' + "".join(rows)
    tariff = {"file": "p.csv", "add": "0.1 EUR/kWh"}
    log = LOG.replace("03-03", "10-26")
    found = prices(yard(tmp_path, log, {"p.csv": text}, night_tariff=tariff, **BERLIN))
    assert len(found) == 25 and [found[hour] for hour in (0, 2, 3, 24)] == [
        98.5,
        101.5,
        102.5,
        123.5,
    ]


def test_smard_is_read_as_it_is(tmp_path, shared):
    file = str(shared / "data" / "prices" / "smard-2025.csv")
    log = (
        f"{HEADER}\nV,2025-01-01 06:00,2025-01-01 07:00,5\nV,2025-12-15 06:00,2025-12-15 07:00,5\n"
    )
    tariff = {"file": file, "column": "Deutschland/Luxemburg"}
    found = prices(yard(tmp_path, log, night_tariff=tariff, **BERLIN))
    assert list(found) == list(range(349 * 24)) and (found[0], found[3]) == (2.16, -0.01)
    assert sum(price < 0 for price in found.values()) == 573
    with pytest.raises(InputError, match="several columns could be the price: Deutschland"):
        yard(tmp_path, log, night_tariff=file, **BERLIN)
    with pytest.raises(InputError, match="is a gap within the period"):
        yard(tmp_path, log.replace("12-15", "12-20"), night_tariff=tariff, **BERLIN)


@pytest.mark.parametrize(
    "tariff",
    [
        "06:00 0.3 EUR/kWh; 22:00 0.2 EUR/kWh; Sat-Sun -0.1 EUR/kWh",
        "Mon-Fri 06:00 0.3 EUR/kWh, 22:00 0.2 EUR/kWh; weekends -0.1 EUR/kWh",
        [["Sat,Sun", "-0.1 EUR/kWh"], ["06:00", "0.3 EUR/kWh"], ["22:00", "0.2 EUR/kWh"]],
    ],
)
def test_a_tariff_may_differ_by_weekday_and_fall_below_zero(tmp_path, tariff):
    found = prices(yard(tmp_path, LOG.replace("03-03", "03-07"), night_tariff=tariff))  # a Friday
    assert [found[hour] for hour in (0, 6, 22, 24, 48, 72, 78)] == [
        200,
        300,
        200,
        -100,
        -100,
        200,
        300,
    ]


def test_an_order_list_that_only_notes_a_distance_has_no_rounds(base):
    scenario = haulwatt.load_scenario(base(tasks="pickup,dropoff,start,distance\na,b,0,far\n"))
    assert not scenario.rounds
