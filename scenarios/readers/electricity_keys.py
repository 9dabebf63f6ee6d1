"""Tariffs, and the night piles of `[charging.overnight]`."""

from collections.abc import Mapping

from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.scenario import Fleet, Overnight, Tariff
from haulwatt.scenarios.values.tariffs import daily, hours_in, refuse_negative, steps_in

OVERNIGHT_KEYS = ("rate", "pile", "grid_limit", "tariff")


def read_overnight(charging: Section, fleet: Fleet, settings: Settings) -> Overnight:
    attempt = settings.reading.attempt
    keys = attempt(charging.section, "overnight", OVERNIGHT_KEYS)
    if keys is None or not fleet.home_every_night:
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
    return Overnight(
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
    steps = []
    for k, (time, price) in enumerate(_pairs(keys, settings)):
        key = f"tariff[{k}]"
        step = Section(keys.source, keys.path, {key: price}, None)
        try:
            start = hours_in(str(time))
        except ValueError as error:
            step.fail(key, f'"{time}" {error}')
        try:
            refuse_negative(str(price))
        except ValueError as error:
            step.fail(key, f"it {error}")
        steps.append((start, settings.quantity(step, key, "price of energy")))
    try:
        return daily(steps)
    except ValueError as error:
        keys.fail("tariff", f"it {error}")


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
