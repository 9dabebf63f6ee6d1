"""Powers and their keys, as a message about the nights names them."""

import math

from haulwatt.scenarios.errors import figure
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.units import Units

DIGITS = 3  # significant ones, at least, of an advised power


def rounded_up(units: Units, power: float) -> float:
    """Return the next power that is short to type."""
    shown = power * units.power[0]
    steps = 10.0 ** min(max(DIGITS - 1 - math.floor(math.log10(shown)), 0), 6)
    return math.ceil(shown * steps * (1 - 1e-11)) / steps / units.power[0]


def in_words(units: Units, power: float) -> str:
    return f"{figure(power * units.power[0]).replace(',', '')} {units.power[1]}".strip()


def key_of(scenario: Scenario, place: str, name: str) -> str:
    """Return where that depot's "rate" or "grid_limit" is set."""
    if any(own.id == place and getattr(own, name) is not None for own in scenario.fleet.table):
        return f"the {name} of {place} in the depot table"
    return f"charging.overnight.{name}"
