"""Quantities as people write them, such as "120 kWh/100km" or "1 h 30 min".

Pint converts the units. The wording is taken apart here first, because Pint alone multiplies the
terms of "1 h 30 min" and reads "/100km" as "/100 * km".
"""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from haulwatt.scenarios.errors import BrokenInstallError
from haulwatt.scenarios.limits import MAX_NUMBER
from haulwatt.scenarios.scenario import Price
from haulwatt.scenarios.values.masses import DIGITS, OF_CARBON, is_small, kilograms_in
from haulwatt.scenarios.values.numbers import parse_number
from haulwatt.scenarios.values.purchases import net_price, present_value, share_of_price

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
    "price of power": ("money / ({energy} / min)", "0.2 EUR/kW/day"),
    "rent of power": ("money / ({energy} / min) / min", "0.2 EUR/kW/day"),
    "price of distance": ("money / {distance}", "0.50 EUR/km"),
    "weight": ("metric_ton", "18 t"),
    "CO2 of distance": ("kg / {distance}", "0.85 kg/km"),
    "CO2 of energy": ("kg / {energy}", "0.35 kg/kWh"),
}
MASSES = ("weight", "CO2 of distance", "CO2 of energy")
SUMS = ("money", "capital")  # kinds in which 1,200 cannot be a fraction
THREE_DECIMALS = ("BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND")
POINT_IS_DECIMAL = ("GBP", "USD", "INR", "¥")
UNCLEAR = "has a figure that is unclear. Write it like 1200 or 1.25."
LONGEST = 200  # characters
SPELLINGS = {
    spelt: unit
    for unit, spellings in {
        "kWh": "kwh", "Wh": "wh", "MWh": "mwh", "kW": "kw", "W": "w", "MW": "mw", "MJ": "mj",
        "km": "km kms", "mi": "mi mile miles", "ft": "ft foot feet", "mph": "mph",
        "kph": "kph kmh kmph", "s": "s sec secs", "min": "min mins", "h": "h hr hrs std",
        "day": "d", "month": "mo mth", "year": "y yr yrs a", "cent": "c ct cent cents ¢ p pence",
    }.items()
    for spelt in spellings.split()
}  # fmt: skip
APPARENT_POWER = {"va": "W", "kva": "kW", "mva": "MW"}  # read at a power factor of 1
HUNDREDTHS = re.compile(r"(?<![A-Za-z])(?:GBp|GBX|USc|EURc|ZAc)(?![A-Za-z])")  # as traders write
SYMBOLS = {"€": "EUR", "$": "USD", "£": "GBP", "₹": "INR", "¥": "¥", "euro": "EUR", "euros": "EUR"}
SYMBOLS |= {code.casefold(): code for code in SYMBOLS.values()}  # to Pint, Gbp is a length
NUMBER = r"[+\-\u2212]?[\d.,]*\d(?:[ '\u2019\u202f]\d{3}(?!\d)[\d.,]*)*(?:[eE][+-]?\d+)?"
TERM = re.compile(rf"({NUMBER})\s*([^\d\s/.,+-]+(?:\s*/\s*\d*\s*[^\d\s/.,+-]+){{0,2}})\s*")


class Measure:
    """Reads quantities into one scenario's units. Problems are raised as ValueError."""

    def __init__(self, energy: str = "", distance: str = "") -> None:
        self.energy, self.distance, self.money = energy, distance, ""
        self.likely_money = "EUR"  # for examples, until a price has been read
        self.horizon: Callable[[], float] = _no_horizon
        self.interest = 0.0
        self.apparent_power = False  # whether some figure was in kVA or the like
        self.told_by = "fleet.battery"  # whether there are units

    @classmethod
    def like(cls, battery: object, consumption: object) -> "Measure":
        """Take the units from the battery and the consumption, if they have any."""
        term = TERM.fullmatch(_plain(str(battery))) if isinstance(battery, str) else None
        if term is None or parse_number(str(battery).strip(), ".") is not None:
            return cls()
        energy = SPELLINGS.get(term[2].casefold(), "kWh")
        miles = re.search(r"(?<![a-z])mi(les?)?\b", str(consumption).casefold())
        return cls(energy if energy in ("Wh", "MWh", "MJ") else "kWh", "mi" if miles else "km")

    @property
    def has_units(self) -> bool:
        return bool(self.energy)

    def expect_prices(self, prices: object) -> None:
        """Note the currency, so that a message about the first price can give its example in it."""
        named = re.search(r"[€$£₹¥]|(?<=\d )[A-Z]{3}\b|\b[A-Z]{3}(?= ?\d)", str(prices))
        if named:
            self.likely_money = SYMBOLS.get(named[0], named[0])

    def example(self, kind: str) -> str:
        text = KINDS.get(kind, KINDS["money"])[1].replace("EUR", self.money or self.likely_money)
        return text.replace("km/h", "mph").replace("km", "mi") if self.distance == "mi" else text

    def read(self, text: str, kind: str, decimal: str | None = None) -> float:
        """Read a quantity. `decimal` is the mark of the table that it comes from, if that is
        known."""
        if not self.has_units:
            raise ValueError(
                f"has a unit, but {self.told_by} has none. Give every quantity its unit, or none."
            )
        if len(text) > LONGEST:
            raise ValueError(f'is not a quantity. Write it like "{self.example(kind)}".')
        if kind == "capital":
            return self._capital(text, decimal)
        if kind == "price of power":
            return self._demand(text, decimal)
        text = OF_CARBON.sub("", text) if kind.startswith("CO2") else text
        return self._terms(text, kind, decimal, is_sum=kind == "money")

    def charged(self, price: Price) -> float:
        """Return what a purchase costs this plan."""
        if not (self.interest and self.has_units):
            return (price - price.resale) * self.horizon() / price.lifetime
        owed = price - present_value(price.resale, price.lifetime, self.interest)
        return owed * share_of_price(self.horizon(), price.lifetime, self.interest)

    def purchase(self, text: str, decimal: str | None = None) -> float:
        """Return the price in "300000 EUR over 8 years", and 0 for any other cost."""
        return self._price(text, decimal) if " over " in text else 0.0

    def _price(self, text: str, decimal: str | None) -> Price:
        """Read "300000 EUR over 8 years", and any ", grant 1 EUR" or ", resale 1 EUR" after it."""
        bought, *more = re.split(r"(?i)[,;]? (grant|resale) ", text)
        purchase, _, lifetime = bought.partition(" over ")
        if (life := self.read(lifetime, "time", decimal)) <= 0:
            raise ValueError("needs a lifetime above 0.")
        sums = {"grant": 0.0, "resale": 0.0}
        for name, amount in zip(more[::2], more[1::2], strict=True):
            sums[name.casefold()] = self.read(amount, "money", decimal)
        return net_price(self.read(purchase, "money", decimal), life, **sums)

    def _terms(self, text: str, kind: str, decimal: str | None, is_sum: bool) -> float:
        plain, total, place = _plain(text), 0.0, 0
        if kind == "time" and (clock := re.fullmatch(r"(\d+):([0-5]\d)(?: ?h)", plain)):
            return 60 * float(clock[1]) + float(clock[2])
        while place < len(plain) or not place:
            term = TERM.match(plain, place)
            if term is None or (place and (kind != "time" or not term[1][0].isdigit())):
                raise ValueError(f'is not a quantity. Write it like "{self.example(kind)}".')
            if kind == "weight":
                value = _weight(term[1], term[2], decimal)
            else:
                value = _sum(term[1], term[2], decimal) if is_sum else _number(term[1], decimal)
            total, place = total + self.convert(value, term[2], kind), term.end()
        if not abs(total) <= MAX_NUMBER:
            raise ValueError(f"is beyond the limit of {MAX_NUMBER:g}.")
        return total

    def convert(self, value: float, unit: str, kind: str) -> float:
        if kind == "capital":
            return value * self._capital(f"1 {unit}")
        target = KINDS[kind][0].format(energy=self.energy, distance=self.distance)
        numerator, *denominators = _plain(unit).split("/")
        wrong = f'has the wrong unit for a {kind}. Write it like "{self.example(kind)}".'
        if kind not in MASSES:
            expression = self._word(numerator)
        elif kilograms := kilograms_in(numerator):
            value, expression = value * kilograms, "kg"
        else:
            raise ValueError(wrong)
        for denominator in denominators:
            word = denominator.strip().lstrip("0123456789")
            if (count := float(denominator.strip().removesuffix(word) or 1)) == 0:
                raise ValueError("divides by 0.")
            value, expression = value / count, f"{expression} / {self._word(word)}"
        if (factor := _factor(expression, target)) is not None:
            return round(value * factor, DIGITS) if kind == "weight" else value * factor
        if kind == "consumption" and value and (factor := _factor(expression, f"1 / ({target})")):
            return 1 / (value * factor)  # as in miles per kWh
        raise ValueError(wrong)

    def _capital(self, text: str, decimal: str | None = None) -> float:
        """Read a sum for the whole horizon, a rate, or a purchase over a lifetime."""
        if " over " in text:
            return self.charged(self._price(text, decimal))
        if "/" in _plain(text):
            return self._terms(text, "price of time", decimal, is_sum=True) * self.horizon()
        return self.read(text, "money", decimal)

    def _demand(self, text: str, decimal: str | None) -> float:
        """Read a price per kW for the horizon, or per kW and time, which Pint sees as one per
        kWh."""
        text = _with_period(text)
        if not names_a_period(text):
            return self._terms(text, "price of power", decimal, is_sum=False)
        return self._terms(text, "rent of power", decimal, is_sum=False) * self.horizon()

    def _word(self, word: str) -> str:
        word = word.replace(" ", "")
        if word.casefold() in SPELLINGS:
            return SPELLINGS[word.casefold()]
        if word.casefold() in APPARENT_POWER:
            self.apparent_power = True
            return APPARENT_POWER[word.casefold()]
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
    """Add the column's "per" to a cell that shows only a currency, as £0.22 under GBP/kWh."""
    _, slash, per = _plain(unit or "").partition("/")
    complete = "/" in _plain(text) or " over " in text
    return text if complete else f"{text}{slash}{per}"


def names_a_period(demand_charge: str) -> bool:
    """Whether a price of power is per kW and time, and not only per kW."""
    return _with_period(demand_charge).count("/") >= 2


def _with_period(text: str) -> str:
    """Spell $/kW-month as $/kW/month."""
    return re.sub(r"(?i)(?<=/)( ?[km]?(?:w|va))[-·* ](?=[a-z])", r"\1/", _plain(text))


def same_unit(first: str, second: str) -> bool:
    def spelt(unit: str) -> list[str]:
        words = _plain(unit[:LONGEST]).casefold().replace(" ", "").split("/")
        return [SPELLINGS.get(word) or SYMBOLS.get(word) or word for word in words]

    ours, theirs = spelt(first), spelt(second)
    return all(a == b or _factor(a, b) == 1 for a, b in zip(ours, theirs, strict=False))


def _no_horizon() -> float:
    raise ValueError("needs clock.horizon, the time that the plan stands for.")


def _plain(text: str) -> str:
    text = re.sub(r"\s+per\s+", "/", text.strip(), flags=re.IGNORECASE)
    text = HUNDREDTHS.sub("¢", text)
    return re.sub(rf"^([€$£₹¥¢]|[A-Z]{{3}})\s*({NUMBER})", r"\2 \1", text)


def _sum(text: str, unit: str, decimal: str | None) -> float:
    """Read a sum. Money has no three decimals, so 300,000 is thousands, but a rate may have."""
    word = unit.partition("/")[0].strip()
    currency = SYMBOLS.get(word.casefold(), word.upper())
    if currency in THREE_DECIMALS or not re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        return _number(text, decimal)
    if "." in text and (decimal or currency in POINT_IS_DECIMAL):
        return _number(text, decimal)
    if "." in text and not text.endswith("0"):
        raise ValueError(UNCLEAR)
    return float(re.sub("[.,]", "", text))


def _weight(text: str, unit: str, decimal: str | None) -> float:
    """Read a weight. 44,000 lb is thousands, but 24.500 kg may be a parcel weighed to the gram."""
    if decimal or not is_small(unit) or not re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        return _number(text, decimal)
    if "." in text:
        raise ValueError(UNCLEAR)
    return float(text.replace(",", ""))


def _number(text: str, decimal: str | None = None) -> float:
    if decimal and (value := parse_number(text, decimal)) is not None:
        return value
    readings = {value for mark in ".," if (value := parse_number(text, mark)) is not None}
    if len(readings) > 1 and "," not in text and not text.endswith(".000"):
        return float(text)
    if len(readings) != 1:
        raise ValueError(UNCLEAR)
    return readings.pop()


@cache
def _registry() -> Any:
    try:
        import pint

        registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    except Exception as error:  # a Pint that does not suit its own dependencies fails in many ways
        raise BrokenInstallError(
            f"Pint, which converts units, does not load ({type(error).__name__}: {error}). "
            "Repair it: pip install --upgrade pint"
        ) from error
    registry.define("money = [money]")
    registry.define("cent = money / 100")
    return registry


def _known(word: str) -> bool:
    return _factor(word, word) is not None


@cache
def _factor(source: str, target: str) -> float | None:
    registry = _registry()
    try:
        return float(registry.Quantity(1.0, source).to(target).magnitude)
    except Exception:  # Pint's parser raises many kinds
        return None
