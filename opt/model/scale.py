"""The optimizer's own clock and units.

Solvers and bounds have tolerances that suit figures of moderate size. So the clock is moved to 0,
and time, energy and money are scaled, once, as a scenario becomes a problem. The units are powers
of two, which lose no digit.
"""

import math
from typing import NamedTuple

MODERATE = (1.0, 1024.0)  # a typical figure of this size is left as it is
SCALED = 32.0  # any other is brought to about this
DECIMALS = 9  # kept in a plan, of a figure of moderate size


class Scale(NamedTuple):
    """Each is in the scenario's units."""

    origin: float = 0.0  # the optimizer's time 0
    floor: float = 0.0  # its empty battery
    time: float = 1.0
    energy: float = 1.0
    money: float = 1.0

    def on_clock(self, time: float) -> float:
        """Return one of the optimizer's moments as the scenario counts it."""
        return _tidy(self.origin + time * self.time, self.time)

    def lasting(self, time: float) -> float:
        return _tidy(time * self.time, self.time)

    def in_battery(self, soc: float) -> float:
        return _tidy(self.floor + soc * self.energy, self.energy)

    def in_money(self, cost: float) -> float:
        return _tidy(cost * self.money, self.money)


def unit_for(typical: float) -> float:
    if not typical or MODERATE[0] <= typical <= MODERATE[1]:
        return 1.0
    return float(2.0 ** round(math.log2(typical / SCALED)))


def _tidy(value: float, unit: float) -> float:
    """Round away float noise."""
    return round(float(value), DECIMALS - min(0, math.floor(math.log10(unit)))) + 0.0
