"""Tariffs, and the night piles of `[charging.overnight]`."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from haulwatt.scenarios.keys.section import Section, plain_key
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.readers.series_file import LOADS, PRICES, read_series
from haulwatt.scenarios.scenario import Fleet, Overnight, Tariff
from haulwatt.scenarios.values.tariffs import hours_in, repeating, signed, steps_in

OVERNIGHT_KEYS = ("rate", "pile", "grid_limit", "tariff", "connection", "other_load")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
LEAST_EFFICIENCY = 0.3  # a lower figure is the loss, given by mistake


def read_overnight(charging: Section, fleet: Fleet, settings: Settings) -> Overnight:
    attempt = settings.reading.attempt
    keys = attempt(charging.section, "overnight", OVERNIGHT_KEYS)
    if keys is None or not settings.has_night_piles:
        return Overnight()
    rate = settings.get(keys, "rate", "power", positive=True)
    powered = {depot.id for depot in fleet.table if depot.rate is not None}
    electric = not fleet.types or any(kind.is_electric for kind in fleet.types)
    if electric and "rate" not in keys and not powered.issuperset(fleet.depots):
        if "rate" in charging:
            rate = settings.get(charging, "rate", "power", positive=True)
            settings.reading.notes.append(
                f"Night piles have the power of charging.rate, {charging.values['rate']}. "
                "For another, set charging.overnight.rate."
            )
        else:
            attempt(keys.fail, "rate", 'missing. Give the power of a night pile, like "50 kW".')
    connection = settings.get(keys, "connection", "power", positive=True)
    limits = [depot.connection or connection for depot in fleet.table if not depot.other_load]
    if len(fleet.table) < len(fleet.depots):
        limits.append(connection)
    most = min(filter(None, limits), default=None)
    load = (
        attempt(read_series, keys, "other_load", LOADS, settings, most)
        if "other_load" in keys
        else ()
    )
    return Overnight(
        connection=connection,
        other_load=load or (),
        rate=rate or 1.0,
        pile=settings.get(keys, "pile", "capital") or 0.0,
        pile_purchase=settings.purchase(keys, "pile"),
        grid_limit=settings.get(keys, "grid_limit", "power", positive=True),
        tariff=attempt(read_tariff, keys, settings) or (),
    )


def read_tariff(keys: Section, settings: Settings) -> Tariff:
    if "tariff" not in keys or not settings.measure.has_units:
        return ()
    settings.clock.keep_local_time()
    given = keys.values["tariff"]
    if names_a_file(given) or (isinstance(given, Mapping) and "file" in map(plain_key, given)):
        return read_series(keys, "tariff", PRICES, settings)
    steps = []
    for k, (time, price) in enumerate(_pairs(keys, settings)):
        key = f"tariff[{k}]"
        try:
            hours = hours_in(str(time))
        except ValueError as error:
            Section(keys.source, keys.path, {}, None).fail(key, f'"{time}" {error}')
        read = partial(_price, keys, key, settings)
        steps.append((hours, signed(price, read) if isinstance(price, str) else read(price)))
    try:
        return repeating(steps, settings.clock.weekday_of_zero)
    except ValueError as error:
        keys.fail("tariff", f"it {error}")


def read_efficiency(keys: Section, settings: Settings) -> float:
    efficiency = settings.fraction(keys, "efficiency")
    if efficiency is not None and efficiency < LEAST_EFFICIENCY:
        keys.fail("efficiency", 'is the share that reaches the battery. Write it like "92%".')
    return efficiency or 1.0


def names_a_file(value: object) -> bool:
    return isinstance(value, str | Path) and Path(value).suffix.casefold() in TABLE_SUFFIXES


def _price(keys: Section, key: str, settings: Settings, price: object) -> float:
    step = Section(keys.source, keys.path, {key: price}, None)
    return settings.quantity(step, key, "price of energy")


def _pairs(keys: Section, settings: Settings) -> list[tuple[object, object]]:
    steps = keys.values["tariff"]
    if isinstance(steps, str):
        try:
            return [*steps_in(steps)]
        except ValueError as error:
            keys.fail("tariff", f"it {error}")
    if isinstance(steps, Mapping):
        steps = list(steps.items())
    if not (
        steps
        and isinstance(steps, list | tuple)
        and all(isinstance(step, list | tuple) and len(step) == 2 for step in steps)
    ):
        price = settings.measure.example("price of energy")
        keys.fail("tariff", f'expected pairs of time and price, such as [["06:00", "{price}"]].')
    return [(time, price) for time, price in steps]
