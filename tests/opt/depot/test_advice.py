"""The figures with which given routes would work."""

from haulwatt.opt.depot.advice import night_advice
from haulwatt.opt.depot.nights import plan_nights
from tests.opt.depot.test_nights import assert_valid, back, depot

RETURNS = [back(10, 100), back(20, 120), back(20, 60)]


def test_the_advised_pile_and_grid_are_the_lowest_that_work():
    # The last two have 10 h for 120 and 60 kWh. The first is full by the time they are back.
    assert night_advice(depot(kw=4, grid=8), RETURNS) == (
        "There are routes that would work with charging.overnight.rate at 12 kW and "
        "charging.overnight.grid_limit at 18 kW."
    )
    followed = depot(kw=12, grid=18)
    assert night_advice(followed, RETURNS) == ""
    assert_valid(followed, RETURNS, plan_nights(followed, RETURNS))
    assert night_advice(depot(kw=11.9), RETURNS).endswith("rate at 12 kW.")
    assert night_advice(depot(kw=12, grid=17.9), RETURNS).endswith("grid_limit at 18 kW.")


def test_no_pile_is_advised_where_the_curve_is_too_slow():
    late = [back(28, 100, curve=((120.0, 0.1),))]
    assert "only 2 h 00 min before the next shift" in night_advice(depot(), late)
