"""How a budget of seconds is cut into slices, on a clock that the test moves."""

from types import SimpleNamespace

import pytest

from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.search import budget

SECONDS, MOVES_A_SECOND = 15, 200_000


def slices_with(setup, monkeypatch):
    """Return each slice's moves and seconds, if every slice first spends `setup` seconds."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=lambda: clock.now))
    slices = []
    for _, moves in budget.Budget(Effort(1e6), SECONDS, 1e12).slices(300):
        seconds = setup + moves / MOVES_A_SECOND
        clock.now += seconds
        slices.append((moves, seconds))
    return slices


@pytest.mark.parametrize("setup", [0, 0.002, 0.007, 0.018, 0.03, 0.06])
def test_most_of_the_time_goes_to_moves_even_if_loading_a_solution_is_slow(setup, monkeypatch):
    made = sum(moves for moves, _ in slices_with(setup, monkeypatch))
    assert made > 0.7 * SECONDS * MOVES_A_SECOND


@pytest.mark.parametrize(
    ("setup", "longest"), [(0.002, budget.SLICE_SECONDS), (0.2, budget.LONGEST_SLICE)]
)
def test_the_clock_is_still_looked_at_often(setup, longest, monkeypatch):
    assert max(seconds for _, seconds in slices_with(setup, monkeypatch)) <= longest * 1.001
