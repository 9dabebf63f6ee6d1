"""Units of mass. They are listed, since to Pint a ton is always short and an MT is no tonne."""

import re

KILOGRAMS = {
    spelt: kilograms
    for kilograms, spellings in {
        1000.0: "t mt tonne tonnes tonnen",
        1.0: "kg kgs kilo kilos kilogram kilograms",
        0.001: "g gram grams",
        0.45359237: "lb lbs pound pounds",
    }.items()
    for spelt in spellings.split()
}
OF_CARBON = re.compile(r"\s*CO[2₂](?:[- ]?eq?\b)?", re.IGNORECASE)  # as in kg CO2e/km
DIGITS = 9  # of a tonne, so that 18,000 kg is no more than 18 t


def kilograms_in(unit: str) -> float | None:
    word = unit.strip().casefold()
    if word in ("ton", "tons"):
        raise ValueError("is in tons, which may be metric, short or long. Write t, kg or lb.")
    return KILOGRAMS.get(word)


def is_small(unit: str) -> bool:
    """Whether a load runs to thousands of it."""
    return KILOGRAMS.get(unit.strip().casefold(), 1000) <= 1
