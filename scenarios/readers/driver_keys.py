"""The `[drivers]` section: a preset of hours, figures of the user's own, or both."""

from collections.abc import Iterator, Mapping
from itertools import combinations

from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.scenario import Drivers

HOURS = ("drive_before_break", "break", "drive_per_day", "duty", "rest")
DRIVER_KEYS = ("rules", *HOURS)
PRESETS = {  # minutes, in the order of HOURS
    "eu": (270.0, 45.0, 540.0, 780.0, 660.0),
    "us": (480.0, 30.0, 660.0, 840.0, 600.0),
}
# Each limit, from the shortest to the longest, and the spell off duty that lifts it.
LIFTED_BY = {"drive_before_break": "break", "drive_per_day": "rest", "duty": "rest"}


def read_drivers(keys: Section, settings: Settings, paid: bool) -> Drivers:
    reading = settings.reading
    known = len(reading.problems)
    hours = reading.attempt(_preset, keys, settings) or {}
    for key in filter(keys.__contains__, HOURS):
        hours[key] = settings.need(keys, key, "time", positive=True) or 0.0
    if len(reading.problems) == known:
        for key, problem in (*_gaps(hours, paid), *_contradictions(hours, keys)):
            reading.attempt(keys.fail, key, problem)
    return Drivers(**{"break_" if key == "break" else key: time for key, time in hours.items()})


def _preset(keys: Section, settings: Settings) -> dict[str, float]:
    if "rules" not in keys:
        return {}
    name = keys.text("rules")
    if name.casefold() not in PRESETS:
        keys.fail("rules", f'"{name}" is not known. Write "eu" or "us", or give each figure.')
    if not settings.measure.has_units:
        keys.fail(
            "rules",
            'a preset needs a scenario with units, as in battery = "600 kWh". With bare numbers, '
            f"give {', '.join(HOURS)}.",
        )
    return dict(zip(HOURS, PRESETS[name.casefold()], strict=True))


def _gaps(hours: Mapping[str, float], paid: bool) -> Iterator[tuple[str, str]]:
    for limit, spell in LIFTED_BY.items():
        if limit in hours and spell not in hours:
            yield limit, f"needs drivers.{spell}, after which the driver may go on."
    if "break" in hours and "drive_before_break" not in hours:
        yield "break", "needs drivers.drive_before_break, which says when one is due."
    # With pay, a rest matters even if none is ever due: it is unpaid.
    if "rest" in hours and not (paid or "drive_per_day" in hours or "duty" in hours):
        yield "rest", "needs drivers.drive_per_day or drivers.duty, which say when one is due."


def _contradictions(hours: Mapping[str, float], keys: Section) -> Iterator[tuple[str, str]]:
    """Find limits that contradict. A user's may undercut a preset's, but must be within reach."""

    def shown(key: str) -> str:
        value = keys.values[key] if key in keys else f"{hours[key]:g} min in the preset"
        return f"drivers.{key} ({value})"

    for inner, outer in combinations(filter(hours.__contains__, LIFTED_BY), 2):
        if inner in keys and hours[inner] > hours[outer]:
            yield inner, f"is longer than {shown(outer)}, so is never reached. Change one of them."
    if "break" in hours and "rest" in hours and hours["break"] >= hours["rest"]:
        if "break" in keys:
            yield "break", f"must be shorter than {shown('rest')}."
        else:
            yield "rest", f"must be longer than {shown('break')}."
