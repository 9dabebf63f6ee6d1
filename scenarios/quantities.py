"""Quantities as people write them, such as "120 kWh/100km" or "1 h 30 min".

Pint converts the units. The wording is taken apart here first, because Pint alone multiplies the
terms of "1 h 30 min" and reads "/100km" as "/100 * km".
"""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from haulwatt.scenarios.limits import MAX_NUMBER
from haulwatt.scenarios.numerals import parse_number

# Each kind of quantity: its unit in terms of the scenario's own, and an example.
KINDS = {
    "time": ("min", "30 min"),
    "distance": ("{distance}", "12 km"),
    "energy": ("{energy}", "600 kWh"),
    "power": ("{energy} / min", "350 kW"),
    "speed": ("{distance} / min", "60 km/h"),
    "consumption": ("{energy} / {distance}", "1.1 kWh/km"),
    "money": ("money", "250 EUR"),
    "price of time": ("money / min", "45 EUR/h"),
    "price of energy": ("money / {energy}", "0.25 EUR/kWh"),
}
SPELLINGS = {
    spelt: unit
    for unit, spellings in {
        "kWh": "kwh", "Wh": "wh", "MWh": "mwh", "kW": "kw", "W": "w", "MW": "mw", "MJ": "mj",
        "km": "km kms", "mi": "mi mile miles", "ft": "ft foot feet", "mph": "mph",
        "kph": "kph kmh kmph", "s": "s sec secs", "min": "min mins", "h": "h hr hrs std",
        "day": "d", "year": "y yr yrs a", "cent": "ct cent cents ¢",
    }.items()
    for spelt in spellings.split()
}  # fmt: skip
SYMBOLS = {"€": "EUR", "$": "USD", "£": "GBP", "₹": "INR", "¥": "¥", "euro": "EUR", "euros": "EUR"}
SYMBOLS |= {code.casefold(): code for code in SYMBOLS.values()}  # to Pint, Gbp is a length
NUMBER = r"[+\-\u2212]?[\d.,]*\d(?:[ '\u2019\u202f]\d{3}(?!\d)[\d.,]*)*(?:[eE][+-]?\d+)?"
TERM = re.compile(rf"({NUMBER})\s*([^\d\s/.,+-]+(?:\s*/\s*\d*\s*[^\d\s/.,+-]+){{0,2}})\s*")


class Measure:
    """Reads quantities into one scenario's units. Problems are raised as ValueError."""

    def __init__(self, energy: str = "", distance: str = "") -> None:
        self.energy, self.distance, self.money = energy, distance, ""
        self.horizon: Callable[[], float] = _no_horizon

    @classmethod
    def like(cls, battery: object, consumption: object) -> "Measure":
        """The battery tells whether there are units at all, and with the consumption, which."""
        term = TERM.fullmatch(_plain(str(battery))) if isinstance(battery, str) else None
        if term is None or parse_number(str(battery).strip(), ".") is not None:
            return cls()
        energy = SPELLINGS.get(term[2].casefold(), "kWh")
        miles = re.search(r"(?<![a-z])mi(les?)?\b", str(consumption).casefold())
        return cls(energy if energy in ("Wh", "MWh", "MJ") else "kWh", "mi" if miles else "km")

    @property
    def has_units(self) -> bool:
        return bool(self.energy)

    def read(self, text: str, kind: str) -> float:
        if not self.has_units:
            raise ValueError(
                "has a unit, but fleet.battery has none. Give every quantity its unit, or none."
            )
        if kind == "capital":
            return self._capital(text)
        plain, total, place = _plain(text), 0.0, 0
        if kind == "time" and (clock := re.fullmatch(r"(\d+):([0-5]\d)(?: ?h)", plain)):
            return 60 * float(clock[1]) + float(clock[2])
        while place < len(plain) or not place:
            term = TERM.match(plain, place)
            if term is None or (place and kind != "time") or len(plain) > 200:
                raise ValueError(f'is not a quantity. Write it like "{KINDS[kind][1]}".')
            total, place = total + self.convert(_number(term[1]), term[2], kind), term.end()
        if not abs(total) <= MAX_NUMBER:
            raise ValueError(f"is beyond the limit of {MAX_NUMBER:g}.")
        return total

    def convert(self, value: float, unit: str, kind: str) -> float:
        if kind == "capital":
            return value * self._capital(f"1 {unit}")
        target = KINDS[kind][0].format(energy=self.energy, distance=self.distance)
        numerator, *denominators = _plain(unit).split("/")
        expression = self._word(numerator)
        for denominator in denominators:
            word = denominator.strip().lstrip("0123456789")
            if (count := float(denominator.strip().removesuffix(word) or 1)) == 0:
                raise ValueError("divides by 0.")
            value, expression = value / count, f"{expression} / {self._word(word)}"
        if (factor := _factor(expression, target)) is not None:
            return value * factor
        if kind == "consumption" and value and (factor := _factor(expression, f"1 / ({target})")):
            return 1 / (value * factor)  # as in miles per kWh
        raise ValueError(f'has the wrong unit for a {kind}. Write it like "{KINDS[kind][1]}".')

    def _capital(self, text: str) -> float:
        """A sum for the whole horizon, a rate, or a purchase over a lifetime."""
        purchase, over, lifetime = text.partition(" over ")
        if over:
            if (life := self.read(lifetime, "time")) <= 0:
                raise ValueError("needs a lifetime above 0.")
            return self.read(purchase, "money") * self.horizon() / life
        if "/" in _plain(text):
            return self.read(text, "price of time") * self.horizon()
        return self.read(text, "money")

    def _word(self, word: str) -> str:
        word = word.replace(" ", "")
        if word.casefold() in SPELLINGS:
            return SPELLINGS[word.casefold()]
        currency = SYMBOLS.get(word.casefold()) or (word.upper() if len(word) == 3 else "")
        if word.casefold() not in SYMBOLS and word.isalpha():
            for spelt in (word, word.casefold()):
                if (word.casefold() == "day" or not (currency and word.isupper())) and _known(
                    spelt
                ):
                    return spelt
        if not (currency.isalpha() or word in SYMBOLS):
            raise ValueError(f'has the unknown unit "{word}".')
        if self.money not in ("", currency):
            raise ValueError(f"is in {currency}, but other prices are in {self.money}. Use one.")
        self.money = currency
        return "money"


def with_per(text: str, unit: str | None) -> str:
    """A spreadsheet shows only the currency in a cell, so £0.22 under GBP/kWh is per kWh."""
    _, slash, per = _plain(unit or "").partition("/")
    complete = "/" in _plain(text) or " over " in text
    return text if complete else f"{text}{slash}{per}"


def _no_horizon() -> float:
    raise ValueError("needs clock.horizon, the time that the plan stands for.")


def _plain(text: str) -> str:
    text = re.sub(r"\s+per\s+", "/", text.strip(), flags=re.IGNORECASE)
    return re.sub(rf"^([€$£₹¥]|[A-Z]{{3}})\s*({NUMBER})", r"\2 \1", text)


def _number(text: str) -> float:
    readings = {value for mark in ".," if (value := parse_number(text, mark)) is not None}
    if len(readings) > 1 and "," not in text and not text.endswith(".000"):
        return float(text)
    if len(readings) != 1:
        raise ValueError("has a figure that is unclear. Write it like 1200 or 1.25.")
    return readings.pop()


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    registry.define("money = [money]")
    registry.define("cent = money / 100")
    return registry


def _known(word: str) -> bool:
    return _factor(word, word) is not None


@cache
def _factor(source: str, target: str) -> float | None:
    try:
        return float(_registry().Quantity(1.0, source).to(target).magnitude)
    except Exception:  # Pint's parser raises many kinds
        return None
