"""Perturbations as a user states them, checked and put into a scenario's units."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path

from haulwatt.scenarios.errors import InputError, first_lines
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import Settings, settings_for
from haulwatt.scenarios.readers.session_log import refuse_unclear_minutes
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.tables.table import Columns
from haulwatt.scenarios.tables.table_file import Style, read_table
from haulwatt.scenarios.tables.time_columns import read_durations
from haulwatt.scenarios.values.clock import DAY
from haulwatt.scenarios.values.numbers import parse_number
from haulwatt.sim.days import SHAPES, Weather
from haulwatt.sim.disciplines import DISCIPLINES
from haulwatt.sim.reacting.outlook import Policy
from haulwatt.sim.reacting.policy import react
from haulwatt.validation.stress.outages import read_outages

DELAYS = Columns("delays", 100_000, ("delay",), ("delay",))
MINUS = ("-", "\u2212")
LONGEST_DELAY = 2 * DAY  # a longer one is more likely a wrong date
SHARES = ("drive_sd", "extra_consumption", "consumption_sd", "power_loss", "power_sd")


@dataclass(frozen=True, kw_only=True)
class Perturbation:
    """How real days differ from the plan's. Times are as in the scenario; shares like "10%"."""

    start_sd: float | str = 0.0
    start_shape: str = "normal"
    delays: str | os.PathLike[str] | Sequence[float | str] | None = None
    shared: bool = False
    drive_sd: float | str = 0.0
    extra_consumption: float | str = 0.0
    consumption_sd: float | str = 0.0
    power_loss: float | str = 0.0
    power_sd: float | str = 0.0
    outages: Sequence[Sequence[object]] = ()  # each: site, from, until, and optionally piles
    discipline: str = "fcfs"
    battery_loss: float | str = 0.0
    react: bool | Policy = False  # a function takes the place of the usual driver


def read_weather(given: Perturbation, scenario: Scenario) -> Weather:
    keys, settings = Section("perturbation", "", vars(given), None), settings_for(scenario)
    for key, known in (("start_shape", SHAPES), ("discipline", tuple(DISCIPLINES))):
        if keys.text(key) not in known:
            keys.fail(key, f'expected one of {", ".join(known)}, not "{keys.text(key)}".')
    start_sd = settings.quantity(keys, "start_sd", "time")
    if given.delays is not None and (start_sd or given.start_shape != "normal"):
        keys.fail("delays", "give either recorded delays, or a standard deviation and a shape.")
    if not start_sd and given.delays is None and (given.shared or given.start_shape != "normal"):
        keys.fail("start_sd", "missing. A shape, or a shared delay, needs a standard deviation.")
    drive, cold, cold_sd, loss, power_sd = (read_share(keys, key) for key in SHARES)
    if scenario.as_driven and (given.react or loss or power_sd or given.discipline != "fcfs"):
        raise InputError(
            "With tasks.as_driven there are no stations, so --react, --power-loss, --power-sd and "
            "--discipline have nothing to act on. Trucks make up what they lack at the depot."
        )
    delays = () if given.delays is None else _delays(given.delays, settings)
    outages, daily_outages = read_outages(given.outages, scenario, settings)
    return Weather(
        start_sd=start_sd,
        start_shape=given.start_shape,
        delays=delays,
        shared=bool(given.shared),
        drive_sd=drive,
        extra_consumption=cold,
        consumption_sd=cold_sd,
        power_loss=loss,
        power_sd=power_sd,
        outages=outages,
        daily_outages=daily_outages,
        discipline=given.discipline,
        battery_loss=read_share(keys, "battery_loss"),
        policy=given.react if callable(given.react) else react if keys.flag("react") else None,
        others=any(site.busy for site in scenario.charging.table),
    )


def read_share(keys: Section, key: str) -> float:
    text = str(keys.values[key]).strip()
    value = parse_number(text.removesuffix("%").strip(), ".")
    share = -1.0 if value is None else value / 100 if text.endswith("%") else value
    if not 0 <= share < 1:
        keys.fail(key, f'expected a share from 0 to below 100%, such as "15%", not "{text}".')
    return share


def _delays(
    source: str | os.PathLike[str] | Sequence[float | str], settings: Settings
) -> tuple[float, ...]:
    """Read the delays. An early start is a negative one."""
    if isinstance(source, str | os.PathLike):
        delays = _recorded_delays(Path(source), settings)
    else:
        try:
            delays = [
                float(delay)
                if isinstance(delay, Real)
                else settings.measure.read(str(delay), "time")
                for delay in source
            ]
        except ValueError as error:
            raise InputError(f"perturbation, delays: one {error}") from None
    if not delays or not all(abs(delay) < 1e12 for delay in delays):
        raise InputError("perturbation, delays: expected at least one, and all finite.")
    return tuple(delays)


def _recorded_delays(path: Path, settings: Settings) -> list[float]:
    table = read_table(path, DELAYS, Style())
    refuse_unclear_minutes(table, "delay")
    cells = table.each("delay", lambda _, cell: cell)
    unsigned = [type(cell)(cell[1:]) if cell.startswith(MINUS) else cell for cell in cells]
    sizes = read_durations(replace(table, cells={"delay": unsigned}), "delay", "time", settings)
    empty = (row for row, size in enumerate(sizes) if size is None)
    table.refuse(dict.fromkeys(empty, "it has no delay. Write 0 or delete the row."))
    far = [
        f"{table.where(row)}: a delay of {size / DAY:,.1f} days. If that is a slip, delete the row."
        for row, size in enumerate(sizes)
        if size and size > LONGEST_DELAY and settings.measure.has_units
    ]
    if far:
        settings.reading.warn(first_lines(far))
    return [
        -(size or 0.0) if cell.startswith(MINUS) else size or 0.0
        for cell, size in zip(cells, sizes, strict=True)
    ]
