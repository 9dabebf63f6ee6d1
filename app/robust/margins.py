"""The sampled days in a few figures, which is all that the optimizer learns of them."""

import numpy as np

from haulwatt.opt.robust.hardening import Closure, Margins
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.days import Outage, Weather


def margins_of(scenario: Scenario, weather: Weather, seed: int, runs: range) -> Margins:
    days = [weather.day(scenario, seed, run) for run in runs]
    delays = np.array([day.delays or [0.0] for day in days])
    # A delay that all tasks share moves the whole day, which upsets a plan far less.
    spread = float(delays.std()) * (0.3 if weather.shared else 1.0)
    consumption = max(1.0, *(day.consumption / day.battery for day in days))
    power = float(np.mean([factor for day in days for factor in day.power.values()] or [1.0]))
    closures = tuple(
        Closure(scenario.charging.sites.index(out.site), out.start, out.end, out.piles)
        for out in _outages(scenario, weather)
    )
    return Margins(float(delays.mean()), spread, weather.drive_sd, consumption, power, closures)


def _outages(scenario: Scenario, weather: Weather) -> list[Outage]:
    """Return the single outages, and the daily ones at their times on each working day."""
    daily = Weather(daily_outages=weather.daily_outages)
    shifts = scenario.shifts if weather.daily_outages else ()
    dated = {out: None for shift in shifts for out in daily.day(scenario.on(shift), 0, 0).outages}
    return [*weather.outages, *dated]
