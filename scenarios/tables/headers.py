"""Which of a user's columns is which of ours."""

import re
import unicodedata
import warnings
from collections.abc import Collection, Mapping, Sequence
from difflib import SequenceMatcher
from itertools import pairwise

from haulwatt.scenarios.errors import InputError, InputWarning, did_you_mean
from haulwatt.scenarios.plan import NOTHING
from haulwatt.scenarios.tables.table import Columns

LONGEST_HEADER = 200  # characters
UNIT_IN_HEADER = re.compile(
    r"(.+?)\s*(?:[(\[](.+)[)\]]|(?:_| in | (?=kg|lb|t))"
    r"(km|mi|m|min|h|s|kw|kwh|kg|lbs?|tonnes|(?:(?<=weight.)|(?<= in ))t))",
    re.I,
)
MISSPELT = 0.8  # the likeness from which a header is taken for one of ours, misspelt
ALSO_CALLED = {"latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon"}
# Words that suggest an optional column, but are too vague to be taken for it.
SUGGESTS = {
    "latest": {"deadline", "due", "cutoff", "until", "collectby", "pickupby", "windowend"},
    "due": {"deliverby", "deliveryby", "deliverydeadline", "arriveby"},
    "time_zone": {"tz", "timezone", "utcoffset"},
    "loading": {"loadtime", "loadmin", "dwell", "servicetime"},
    "unloading": {"unload", "unloadtime"},
    "outsource": {"outsourcing", "subcontract", "spotprice", "spotrate"},
    "weight": {"kg", "lb", "lbs", "tonnes", "tons", "tonnage", "mass", "payload"},
    "power": {"kw", "rate"},
    "energy_price": {"price", "tariff"},
    "max_piles": {"piles", "chargers", "bays"},
    "grid_limit": {"grid"},
    "tariff": {"price", "prices"},
    "max_trucks": {"trucks", "room", "parking", "capacity"},
    "built": {"existing", "installed"},
}


def match_header(
    where: str, header: Sequence[str], columns: Columns, mapping: Mapping[str, str] = NOTHING
) -> tuple[dict[str, int], dict[str, str]]:
    """Find each known column, whatever its case or spacing, and the units in the headers."""
    header = [unicodedata.normalize("NFKC", name[:LONGEST_HEADER]) for name in header]
    found = find_columns(header, columns, mapping)
    problems = _missing(header, columns, mapping, found)
    problems += [
        f'two columns are called "{mapping.get(name, name)}". Rename or delete one.'
        for name, found_at in found.items()
        if len(found_at) > 1
    ]
    if problems:
        raise InputError(*(f"{where}: {problem}" for problem in problems))
    index = {name: found_at[0] for name, found_at in found.items()}
    for place in columns.places:
        axes = [axis for axis in (f"{place}_lat", f"{place}_lon") if axis in index]
        if place in index and axes:
            spare = " and ".join(f'"{header[index.pop(axis)]}"' for axis in axes)
            _warn(
                f'{where}: the places come from "{header[index[place]]}", so {spare} '
                "go unused. To use the coordinates instead, rename that column."
            )
    _warn_of_near_misses(where, header, columns, index)
    splits = {name: UNIT_IN_HEADER.fullmatch(header[k]) for name, k in index.items()}
    units = {name: s[2] or s[3] for name, s in splits.items() if s and name in columns.numeric}
    return index, units


def find_columns(
    header: Sequence[str], columns: Columns, mapping: Mapping[str, str]
) -> dict[str, list[int]]:
    header = [unicodedata.normalize("NFKC", name[:LONGEST_HEADER]) for name in header]
    whole = [plain_name(name) for name in header]
    bare = [
        plain_name(split[1]) if (split := UNIT_IN_HEADER.fullmatch(name)) else "" for name in header
    ]
    index = {}
    for name in columns.names:
        wanted = plain_name(mapping.get(name, name)[:LONGEST_HEADER])
        for spellings in (whole, bare):
            if wanted and wanted in spellings:
                index[name] = [k for k, spelt in enumerate(spellings) if spelt == wanted]
                break
    # A column headed "due" may be given as the deadline for loading, and is then only that.
    if "due" in index and "due" not in mapping:
        named = (index.get(name) for name in ("date", "start", "latest"))
        if index["due"] in named:
            del index["due"]
    return index


def plain_name(name: str) -> str:
    return "".join(words_in(name))


def words_in(name: str) -> list[str]:
    words = re.split(r"[\W_]+", unicodedata.normalize("NFKC", name).casefold())
    return [ALSO_CALLED.get(word, word) for word in words]


def _missing(
    header: Sequence[str], columns: Columns, mapping: Mapping[str, str], found: Collection[str]
) -> list[str]:
    there = f"; there are {', '.join(name for name in header if name)[:300] or 'nothing'}"
    problems = []
    for name in columns.names:
        wanted = name in columns.required or name in mapping
        if wanted and name not in found and not {f"{name}_lat", f"{name}_lon"} <= set(found):
            hint = f' If it has another name, add columns.{name} = "its name" to the scenario.'
            if not columns.in_scenario:
                hint = " If it has another name, rename it."
            elif name in mapping:
                hint = did_you_mean(mapping[name], header, "Correct its name in the scenario.")
            problems.append(f'no column "{mapping.get(name, name)}"{there}.{hint}')
            there = ""
    return problems


def _warn_of_near_misses(
    where: str, header: Sequence[str], columns: Columns, index: Mapping[str, int]
) -> None:
    """Warn of an optional column under another name, which would otherwise be lost unseen."""
    # Whether a column of dates matters depends on the times, so their reader looks for one.
    short = (
        "date",
        "id",
        "lat",
        "lon",
        "x",
        "y",
        "weekdays",
        "first_day",
        "last_day",
        "site",
        "end",
        "round",
        "depot",
        "duration",
        "distance",
        "odometer_start",
        "odometer_end",
    )
    absent = [name for name in columns.optional if name not in (*index, *short)]
    for k, theirs in enumerate(header):
        if k in index.values():
            continue
        with_unit = UNIT_IN_HEADER.fullmatch(theirs)
        spelt, words = plain_name(with_unit[1] if with_unit else theirs), words_in(theirs)
        phrases = {*words, *map("".join, pairwise(words))}
        likeness = {n: SequenceMatcher(None, plain_name(n), spelt[:60]).ratio() for n in absent}
        near = [
            name
            for name in absent
            if (spelt.startswith(plain_name(name)) and name != "to")
            or likeness[name] >= MISSPELT
            or phrases & {plain_name(name), *SUGGESTS.get(name, ())}
        ]
        if near:
            name = max(near, key=likeness.__getitem__)
            fix = f'add columns.{name} = "{theirs}" to the scenario'
            if not columns.in_scenario:
                fix = "rename it"
            _warn(f'{where}: the column "{theirs}" is not used. If it is meant as {name}, {fix}.')


def _warn(note: str) -> None:
    warnings.warn(note, InputWarning, stacklevel=3)
