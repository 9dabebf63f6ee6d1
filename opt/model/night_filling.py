"""How a battery fills at a night pile, through the bands of its curve."""

from itertools import pairwise
from math import inf
from typing import NamedTuple

Curve = tuple[tuple[float, float], ...]
NOISE = 1e-9  # relative


class Band(NamedTuple):
    energy: float
    power: float  # at most


def bands_to_fill(soc: float, battery: float, curve: Curve, rate: float) -> tuple[Band, ...]:
    """Return the bands of power that fill the battery. Neighbouring bands differ in power."""
    bands: list[Band] = []
    for (low, power), (high, _) in pairwise([(-inf, inf), *curve, (inf, inf)]):
        energy, power = min(high, battery) - max(low, soc), min(power, rate)
        if bands and energy > 0 and bands[-1].power == power:
            bands[-1] = Band(bands[-1].energy + energy, power)
        elif energy > NOISE * battery:
            bands.append(Band(energy, power))
    return tuple(bands)


def least_rate(soc: float, battery: float, curve: Curve, span: float) -> float:
    """Return the least pile rate that fills the battery in that time; infinite if none does."""
    bands = sorted(bands_to_fill(soc, battery, curve, inf), key=lambda band: band.power)
    energy = sum(band.energy for band in bands)
    for band in bands:
        if span > 0 and energy / span <= band.power * (1 + NOISE):
            return energy / span
        energy, span = energy - band.energy, span - band.energy / band.power
    return inf if bands else 0.0
