"""How a battery fills under its charging curve, as compiled steps for the search and the bounds.

A curve is a table of bands that cover the battery, each with the most power that the truck takes
there. An empty table means that the truck takes whatever the pile gives.
"""

from haulwatt.opt.model.problem import Records
from haulwatt.opt.runtime.compiling.decorators import inline


@inline
def time_at_rate(curve: Records, rate: float, soc: float, to: float) -> float:
    """Return how long a pile of this rate takes to charge from `soc` to `to`."""
    duration = 0.0 if len(curve) else (to - soc) / rate
    for k in range(len(curve)):
        band = curve[k]
        duration += max(0.0, min(to, band.high) - max(soc, band.low)) / min(band.rate, rate)
    return float(duration)


@inline
def level_at_rate(curve: Records, rate: float, soc: float, duration: float) -> float:
    """Return the level that a pile of this rate reaches from `soc` in that time."""
    for k in range(len(curve)):
        band, power = curve[k], min(curve[k].rate, rate)
        gain = max(0.0, min(band.high - soc, duration * power))
        soc, duration = soc + gain, duration - gain / power
    return float(soc if len(curve) else soc + duration * rate)
