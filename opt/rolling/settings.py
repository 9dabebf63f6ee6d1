"""The settings of `rolling-ga`. Where the paper has one, that is the default."""

from collections.abc import Mapping
from typing import NamedTuple

from haulwatt.scenarios.keys.section import Section


class Settings(NamedTuple):
    period: float = 60.0
    population: int = 10
    generations: int = 50
    crossover: float = 0.9
    mutation: float = 0.1
    elites: int = 2
    pile_bits: int | None = None  # per site; by default the limit on piles per station
    period_tasks: int = 40  # a busier period is cut into several
    period_seconds: float | None = None  # by default, what lets a few generations finish
    choices: int = 4  # arcs kept into and out of each task, in a period too large to keep all


def read_settings(options: Mapping[str, object]) -> Settings:
    given = Section("rolling-ga option", "", options, Settings._fields)
    values: dict[str, float] = {}
    for key in Settings._fields:
        if key not in given:
            continue
        if key in ("crossover", "mutation"):
            values[key] = given.number(key, most=1)
        elif key in ("period", "period_seconds"):
            values[key] = given.number(key, positive=True)
        else:
            values[key] = given.count(key)
            least = 0 if key in ("generations", "elites") else 1
            if not least <= values[key] <= 100_000:
                given.fail(key, f"must be from {least} to 100,000.")
    settings = Settings(**values)  # type: ignore[arg-type]
    if settings.elites > settings.population:
        given.fail("elites", f"must not exceed the population of {settings.population}.")
    return settings
