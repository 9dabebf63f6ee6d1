"""What `check`, `init` and `sites` make of truck types."""

import pytest

import haulwatt
from haulwatt.describing import describe
from tests.scenarios.orders import read, write


def test_the_mixed_example_is_described_in_its_own_units():
    rules = {"rules.min_electric_share": 0.5, "rules.max_outlay": "2000000 GBP"}
    scenario, said = read("midlands-mixed", rules)
    told = "\n".join(describe(scenario))
    # 120,000 at 5% over 8 years is 0.4 of 127.08 a day.
    diesel = "fuel 0.4 GBP/km; CO2 0.85 kg/km; payload 28 t; 50.83 GBP a day; outlay 120,000 GBP"
    others = ("a range of 450 km; payload 24 t", "Weights: 120 tasks", "at 5% a year")
    for words in (diesel, *others, "at least 50%", "at most 2,000,000 GBP", "0.2 kg/kWh"):
        assert words in told
    assert said == ""


def test_the_starter_is_electric_until_its_types_are_taken_up(tmp_path):
    path = haulwatt.init(tmp_path)
    (only,) = haulwatt.load_scenario(path).truck_types
    above, mark, types = path.read_text().partition("\n# [[fleet.types]]")
    path.write_text(above + (mark + types).replace("\n# ", "\n"))
    scenario, said = read(path)
    electric, diesel = scenario.fleet.types
    assert (electric.battery, electric.cost, diesel.fuel) == (only.battery, only.cost, 0.4)
    assert said == ""


def test_proposed_sites_name_the_types_that_fall_short(tmp_path):
    types = [{"name": "van", "battery": "5 kWh"}, {"name": "big"}, {"name": "d", "fuel": 0}]
    scenario, _ = read(write(tmp_path), {"fleet.types": types})
    (note,) = haulwatt.propose_sites(scenario, "20 km").notes
    assert note.startswith("A truck of the type van may get only 5 km")


@pytest.mark.parametrize("interest", ["0%", "5%"])
def test_a_proposed_site_stays_a_purchase(tmp_path, interest):
    path, keys = write(tmp_path), {"costs.interest": interest}
    (tmp_path / "own.csv").write_text("id,station_cost\nb,90000 GBP over 10 years\n")
    before, _ = read(path, keys | {"charging.file": "own.csv"})
    haulwatt.propose_sites(before, "20 km", tmp_path / "new.csv")
    site = read(path, keys | {"charging.file": "new.csv"})[0].site("b")
    assert (site.station, site.station_purchase) == pytest.approx((before.site("b").station, 90000))
