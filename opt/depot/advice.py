"""The night piles and grid limits with which given routes would work."""

from collections.abc import Iterable, Sequence
from math import inf

from haulwatt.opt.depot.needs import Need, fits_at_slowest, least_grid
from haulwatt.opt.depot.nights import Return, needs_at
from haulwatt.opt.infeasibility.night_words import in_words, key_of, rounded_up
from haulwatt.opt.model.night_filling import NOISE, least_rate
from haulwatt.scenarios.scenario import Scenario


def night_advice(scenario: Scenario, returns: Sequence[Return]) -> str:
    """Advise on routes that were planned without their nights. Return "" if they work as they
    are."""
    units, raised = scenario.units, dict[str, float]()

    def ask(key: str, power: float) -> None:
        raised[key] = max(raised.get(key, 0.0), rounded_up(units, power))

    for back in returns:
        rate = least_rate(back.soc, back.battery, back.curve, span := back.morning - back.time)
        if rate == inf:
            return (
                f"Without the nights there are routes, but one is back at {back.depot} only "
                f"{units.lasting(max(span, 0.0))} before the next shift, too late for any night "
                "pile to fill it. Make fleet.shift_end earlier, or fleet.shift_start later."
            )
        if rate > scenario.depot(back.depot).rate * (1 + NOISE):
            ask(key_of(scenario, back.depot, "rate"), rate)
    for place in scenario.fleet.depots:
        depot = scenario.depot(place)
        rate = raised.get(key_of(scenario, place, "rate"), depot.rate)
        for morning, needs in needs_at(place, rate, returns).items():
            grid = _grid_for(needs.values(), morning, rate)
            if depot.grid_limit is not None and grid > depot.grid_limit * (1 + NOISE):
                ask(key_of(scenario, place, "grid_limit"), grid)
    changes = " and ".join(f"{key} at {in_words(units, power)}" for key, power in raised.items())
    return changes and f"There are routes that would work with {changes}."


def _grid_for(needs: Iterable[Need], morning: float, rate: float) -> float:
    """Return the grid limit at which the search's own test accepts these routes."""
    needs = list(needs)
    return least_grid(needs, morning) if fits_at_slowest(needs, morning) else len(needs) * rate
