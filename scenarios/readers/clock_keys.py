"""The `[clock]` section: how times are to be read, and how long the plan stands for."""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress

from haulwatt.scenarios.errors import counted
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.limits import MAX_DAYS
from haulwatt.scenarios.scenario import Shift
from haulwatt.scenarios.units import Units
from haulwatt.scenarios.values.clock import ORDERS, Clock, find_zone
from haulwatt.scenarios.values.stamps import DAY, Stamp, parse_stamp

CLOCK_KEYS = ("zone", "date_order", "zero", "day_starts", "horizon")


def set_clock(document: Section, settings: Settings) -> None:
    keys, clock = document.section("clock", None), settings.clock
    if "zone" in keys:
        clock.zone = settings.worded(keys, "zone", lambda: find_zone(str(keys.values["zone"])))
    if "date_order" in keys:
        clock.order = str(keys.values["date_order"]).casefold().replace(" ", "-").replace("_", "-")
        if clock.order not in ORDERS:
            settings.reading.attempt(
                keys.fail, "date_order", f"expected one of {', '.join(ORDERS)}."
            )

    def midnight() -> None:
        stamp = parse_stamp(str(keys.values["zero"]))
        if not (stamp and stamp.day):
            raise ValueError("is not a date. Write it like 2025-03-01 or 2025-03-01 06:00.")
        clock.zero = clock.moment(stamp)

    if "zero" in keys:
        settings.worded(keys, "zero", midnight)
    _set_midnight(keys, document.section("fleet", None), settings)


def _set_midnight(keys: Section, fleet: Section, settings: Settings) -> None:
    """Set where one working day ends and the next begins, as stated or as a night shift shows."""
    clock = settings.clock
    start, end = (_stamp(fleet, key) for key in ("shift_start", "shift_end"))
    daily = start is not None and not start.day and start.weekday is None
    if "day_starts" in keys:
        stated = Settings(settings.measure, settings.reading, Clock()).time(keys, "day_starts") or 0
        if stated >= DAY:
            settings.reading.attempt(keys.fail, "day_starts", "must be a time of day, as in 12:00.")
        clock.day_starts, clock.day_starts_known = stated, True
        clock.night_ends = stated * daily
    elif start and end and end.minutes % DAY < start.minutes < DAY > end.minutes - start.minutes:
        clock.day_starts, clock.day_starts_known = (start.minutes + end.minutes % DAY) / 2, True
        clock.night_ends = end.minutes % DAY * daily


def set_horizon(
    keys: Section, starts: Sequence[float], shifts: Collection[int], settings: Settings
) -> float | None:
    """Set the horizon. `shifts` are the days that have one, where trucks are home every night."""
    stated = settings.get(keys, "horizon", "time", positive=True)
    span = max(starts, default=0) - min(starts, default=0)
    days = max(1, math.ceil((span + 1e-6) / DAY))
    first = min(starts, default=0)
    worked = len({(start - first) // DAY for start in starts})  # days without work need not count
    if shifts:
        days, worked = max(shifts) - min(shifts) + 1, len(shifts)

    def horizon() -> float:
        if "horizon" not in settings.clock.consulted:
            settings.clock.consulted.add("horizon")
            if stated is None:
                basis = "the shifts" if shifts else "the tasks' starts"
                note = f"Purchases are charged for {counted(days, 'day')}, the span of {basis}."
                if shifts and worked < days:
                    length = counted(worked, "day")
                    note += f' For only the days with tasks, set clock.horizon = "{length}".'
                settings.reading.notes.append(note)
            elif settings.measure.has_units and stated < (worked * DAY if worked > 1 else span):
                length = counted(worked, "day") if worked > 1 else Units("min").lasting(span)
                settings.reading.warn(
                    f'{keys.where("horizon")}: purchases are charged for only "'
                    f'{keys.values["horizon"]}", but the tasks start over {length}. Lengthen it, '
                    "or remove it to charge for the tasks' span."
                )
        return stated or days * DAY

    if not (stated or settings.measure.has_units):
        return None
    settings.measure.horizon = horizon
    return stated or days * DAY


def set_period(
    starts: Sequence[float], shifts: Sequence[Shift], horizon: float | None, settings: Settings
) -> None:
    """Set the days for which dated prices and loads are needed: all that have work."""
    units = Units("min", zero=settings.clock.zero)
    if not (starts and settings.measure.has_units and max(starts) < MAX_DAYS * DAY):
        return
    first, last = (shifts[0].start, shifts[-1].start) if shifts else (min(starts), max(starts))
    start = max(units.time_of(units.day_of(first), 0), 0.0)
    end = units.time_of(units.day_of(last) + 1, 0)
    if shifts:
        end = max(
            end, min(start + (horizon or 0.0), units.time_of(units.day_of(shifts[-1].morning), 0))
        )
    settings.period = start, end
    settings.overrun = shifts[-1].morning - end if shifts else DAY


def _stamp(keys: Section, key: str) -> Stamp | None:
    with suppress(ValueError):  # reported when the fleet is read
        return parse_stamp(str(keys.values.get(key)))
    return None
