"""Reads a scenario's keys as quantities. A key that fails is noted, and reading goes on."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from haulwatt.scenarios.keys.reading_log import Reading
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.scenario import Price, Scenario
from haulwatt.scenarios.values.clock import Clock
from haulwatt.scenarios.values.numbers import parse_number
from haulwatt.scenarios.values.purchases import net_price
from haulwatt.scenarios.values.quantities import Measure
from haulwatt.scenarios.values.stamps import parse_stamp, time_hint

T = TypeVar("T")
NEEDS_UNITS = 'is a clock time or a date, so the scenario needs units, as in battery = "600 kWh".'


def _as_typed(keys: Section, key: str) -> Path:
    return Path(str(keys.values[key]))


@dataclass
class Settings:
    measure: Measure
    reading: Reading
    clock: Clock
    home_every_night: bool = False
    has_payloads: bool = False
    as_driven: bool = False
    has_roads: bool = True
    locate: Callable[[Section, str], Path] = _as_typed  # finds the file that a key names
    period: tuple[float, float] = (0.0, 0.0)  # which dated prices and loads must cover
    overrun: float = 0.0  # how far past that period trucks may still charge

    @property
    def has_night_piles(self) -> bool:
        return self.home_every_night or self.as_driven

    def get(self, section: Section, key: str, kind: str, *, positive: bool = False) -> float | None:
        """Return the value, or None if the key is absent or wrong."""
        return self.need(section, key, kind, positive=positive) if key in section else None

    def need(
        self, section: Section, key: str, kind: str, *, positive: bool = False
    ) -> float | None:
        return self.reading.attempt(self.quantity, section, key, kind, positive)

    def level(self, section: Section, key: str, battery: float) -> float | None:
        """Read an energy, or a percentage of the battery."""
        if (percent := _percent(section, key)) is not None:
            level = percent * battery / 100
        elif (level := self.get(section, key, "energy")) is None:  # type: ignore[assignment]
            return None
        if not 0 <= level <= battery * (1 + 1e-12):
            return self.reading.attempt(section.fail, key, "must be from 0 to 100% of the battery.")
        return min(level, battery)

    def share(self, section: Section, key: str) -> float | None:
        """Return the share of the battery, if the level is given as one."""
        return (percent := _percent(section, key)) and percent / 100

    def fraction(self, section: Section, key: str) -> float | None:
        """Read a share that is written as "50%" or as 0.5."""
        if key not in section:
            return None
        percent = _percent(section, key)
        share = parse_number(str(section.values[key]), ".") if percent is None else percent / 100
        if share is None or not 0 <= share <= 1:
            section.fail(key, f'expected a share from "0%" to "100%", not "{section.values[key]}".')
        return share

    def purchase(self, section: Section, key: str) -> float:
        """Return a cost's part of the outlay. What is wrong with it is said when the cost is
        read."""
        value = section.values.get(key)
        with suppress(ValueError):
            if isinstance(value, Mapping):
                return self._price(section, key)
            return self.measure.purchase(str(value))
        return 0.0

    def _price(self, section: Section, key: str) -> Price:
        keys = section.section(key, ("purchase", "lifetime", "grant", "resale"))
        purchase = self.quantity(keys, "purchase", "money")
        lifetime = self.quantity(keys, "lifetime", "time", True)
        grant, resale = (
            self.quantity(keys, name, "money") if name in keys else 0.0
            for name in ("grant", "resale")
        )
        try:
            return net_price(purchase, lifetime, grant, resale)
        except ValueError as error:
            section.fail(key, f"it {error}")

    def time(self, section: Section, key: str) -> float | None:
        """Read a time of day, a date and time, or a time since time 0."""
        if key not in section:
            return None
        text = str(section.values[key])
        if (stamp := self.worded(section, key, lambda: parse_stamp(text) or False)) is False:
            if self.measure.has_units and (hint := time_hint(text)):
                return self.reading.attempt(section.fail, key, f'"{text}" {hint}')
            return self.get(section, key, "time")
        if stamp and not self.measure.has_units:
            return self.reading.attempt(section.fail, key, f'"{text}" {NEEDS_UNITS}')
        return self.worded(section, key, lambda: self.clock.minutes(stamp)) if stamp else None

    def worded(self, section: Section, key: str, read: Callable[[], T]) -> T | None:
        """Read a value with a reader that raises ValueError to say what is wrong with it."""
        try:
            return read()
        except ValueError as error:
            return self.reading.attempt(section.fail, key, f'"{section.values[key]}" {error}')

    def quantity(self, section: Section, key: str, kind: str, positive: bool = False) -> float:
        value = section.values.get(key)
        if kind == "capital" and isinstance(value, Mapping):
            price = self._price(section, key)
            return self.worded(section, key, lambda: self.measure.charged(price)) or 0.0
        worded = isinstance(value, str) and any(
            c.isalpha() or c in "€$£₹¥" for c in value.replace("e", "")
        )
        if not worded or not any(map(str.isdigit, str(value))):
            if self.measure.has_units and (worded or value is None):
                found = "missing" if value is None else f'"{value}" is not a quantity'
                section.fail(key, f'{found}. Write it like "{self.measure.example(kind)}".')
            number = section.number(key, positive=positive)
            if number and self.measure.has_units:
                example, other = self.measure.example(kind), self.measure.told_by
                section.fail(
                    key, f'{value} has no unit, but {other} has. Write it like "{example}".'
                )
            return number
        try:
            number = self.measure.read(str(value), kind)
        except ValueError as error:
            section.fail(key, f'"{value}" {error}')
        if number < (1e-12 if positive else 0):
            section.fail(key, f'"{value}" must be {"above 0" if positive else "0 or more"}.')
        return number


def settings_for(scenario: Scenario) -> Settings:
    """Return settings that read options as the scenario's own keys were read."""
    units = scenario.units
    measure = Measure(units.energy, units.distance)
    measure.money = units.money
    zone = units.zero.tzinfo if units.zero else None
    return Settings(measure, Reading(), Clock(zone=zone, zero=units.zero))


def _percent(section: Section, key: str) -> float | None:
    """Return the percentage, which is negative if the text ends in a percent sign but is none."""
    text = section.values.get(key)
    if not (isinstance(text, str) and text.strip().endswith("%")):
        return None
    percent = parse_number(text.strip()[:-1].strip().replace(",", "."), ".")
    return -1.0 if percent is None else percent
