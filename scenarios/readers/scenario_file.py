"""Scenario files: TOML that points to CSV or TNTP tables."""

import os
import re
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from haulwatt.scenarios import examples
from haulwatt.scenarios.errors import BrokenInstallError, InputError, counted, did_you_mean
from haulwatt.scenarios.files import read_text
from haulwatt.scenarios.keys.reading_log import Reading
from haulwatt.scenarios.keys.section import Section, plain_key
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.limits import MAX_ROWS
from haulwatt.scenarios.readers.assemble import SECTIONS, assemble_scenario, open_document
from haulwatt.scenarios.readers.depot_table import DEPOTS
from haulwatt.scenarios.readers.rounds import has_rounds
from haulwatt.scenarios.readers.selection import WHERE, most_tasks
from haulwatt.scenarios.readers.site_table import SITES
from haulwatt.scenarios.readers.task_table import ROUNDS, task_columns
from haulwatt.scenarios.readers.type_overrides import with_override
from haulwatt.scenarios.roads.section import read_network
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.tables.headers import find_columns
from haulwatt.scenarios.tables.rows import is_workbook
from haulwatt.scenarios.tables.table import Columns, Table
from haulwatt.scenarios.tables.table_file import find_header, read_style, read_table

FORMAT = 1
KEYS = ("name", *(f"{section}.{key}" for section, keys in SECTIONS.items() for key in keys))


def load_scenario(
    source: str | os.PathLike[str],
    *,
    tasks: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, object] | None = None,
) -> Scenario:
    """Read a scenario file, or a built-in scenario by its name.

    `tasks` replaces its task file. `overrides` replaces keys, as in `{"costs.pile": 40}`;
    None removes one.
    """
    return read_scenario(source, tasks, overrides, Reading())


def read_scenario(
    source: str | os.PathLike[str],
    tasks: str | os.PathLike[str] | None,
    overrides: Mapping[str, object] | None,
    reading: Reading,
) -> Scenario:
    try:
        return _read(source, tasks, overrides, reading)
    except BrokenInstallError as error:
        raise InputError(str(error)) from error


def _read(
    source: str | os.PathLike[str],
    tasks: str | os.PathLike[str] | None,
    overrides: Mapping[str, object] | None,
    reading: Reading,
) -> Scenario:
    path = _locate(source)
    data = _parse(path)
    changed = {_override(data, key, value) for key, value in (overrides or {}).items()}
    label = path.stem if path.parent == examples.FOLDER else str(path)
    if overrides:
        label += " (with overrides)"
    Section(label, "", data, None).check_format(FORMAT)
    document, settings = open_document(label, data, reading)
    files = Files(path, settings, changed)
    network = document.section("network", None)
    settings.locate, places = files.locate, None
    if network.values:
        places = reading.attempt(read_network, network, files.locate, settings, files.read)
    task_table = reading.attempt(files.tasks, document.section("tasks", None), tasks)
    of_rounds = settings.as_driven or (task_table is not None and has_rounds(task_table.cells))
    settings.has_roads = bool(network.values) or not of_rounds
    if settings.has_roads and not network.values:  # this says what is missing
        places = reading.attempt(read_network, network, files.locate, settings, files.read)
    charging = document.section("charging", None)
    site_table = reading.attempt(files.table, charging, SITES) if "file" in charging else None
    fleet = document.section("fleet", None)
    depot_table = reading.attempt(files.table, fleet, DEPOTS) if "file" in fleet else None
    name = reading.attempt(document.optional_text, "name") or path.stem
    scenario = assemble_scenario(
        name, document, settings, places, task_table, site_table, depot_table
    )
    for keys, noun, table, kept in (
        (charging, "site", site_table, scenario.charging.table),
        (fleet, "depot", depot_table, scenario.fleet.table),
    ):
        file, chosen = f"{keys.path}.file", f"{keys.path}.{noun}s"
        if table and len(table) > len(kept) and changed & {file, chosen} == {file}:
            reading.warn(
                f"{keys.where(f'{noun}s')}: it leaves out {counted(len(table) - len(kept), noun)} "
                f"of {table.source}. To use them all, add --set {chosen}=none."
            )
    return replace(scenario, files=tuple(files.read))


class Files:
    """The files that one scenario points to."""

    def __init__(self, scenario: Path, settings: Settings, overridden: Collection[str]) -> None:
        self.folder, self.settings, self.read = scenario.parent, settings, [scenario]
        self.overridden = overridden

    def locate(self, keys: Section, key: str) -> Path:
        if not isinstance(keys.values.get(key), os.PathLike):
            keys.text(key)
        # As typed, not tidied: a file's name may hold decomposed accents.
        typed = Path(str(keys.values[key]).strip().replace("\\", "/"))
        path = self.folder / typed
        if f"{keys.path}.{key}" in self.overridden:
            path = self._here_or_beside(keys, key, typed)
        if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on impossible names)
            keys.fail(key, f"there is no file {path}. Paths are relative to the scenario file.")
        if path not in self.read:
            self.read.append(path)
        return path

    def _here_or_beside(self, keys: Section, key: str, typed: Path) -> Path:
        """A path that is typed on a command line may start from the current folder."""
        beside = self.folder / typed
        found = list(filter(os.path.exists, dict.fromkeys([beside, typed])))
        if not found:
            keys.fail(key, f"there is no file {typed}, from here or from the scenario's folder.")
        if not found[0].samefile(found[-1]):
            self.settings.reading.warn(
                f"{keys.where(key)}: {beside} is read, beside the scenario. For the file of that "
                f"name in the current folder, write {typed.absolute()}."
            )
        return found[0]

    def table(self, keys: Section, columns: Columns, path: Path | None = None) -> Table:
        style = read_style(keys, columns.names, self.settings.measure.has_units)
        where = keys.section("where", None)
        selecting = {WHERE + header: header for header in where.values if header in where}
        columns = columns._replace(optional=(*columns.optional, *selecting))
        style = style._replace(headers={**style.headers, **selecting})
        for name in (name for name in style.units if name not in columns.numeric):
            keys.fail(f"units.{name}", f"only {', '.join(columns.numeric)} have units.")
        own = path is None
        path = path or self.locate(keys, "file")
        table = read_table(path, columns, style)
        reading = self.settings.reading
        reading.notes.append(table.how)
        key, kind = ("encoding", "a workbook") if is_workbook(path) else ("sheet", "a text file")
        if key in keys and own:
            reading.attempt(keys.fail, key, f"does not apply to {path.name}, {kind}. Remove it.")
        elif key in keys:
            reading.warn(f"{keys.where(key)}: not used, as {path.name} is {kind}.")
        for name in (name for name in style.units if name not in table.cells):
            reading.warn(f"{keys.where(f'units.{name}')}: not used, as there is no such column.")
        return table

    def tasks(self, keys: Section, instead: str | os.PathLike[str] | None) -> Table:
        selective = any(key in keys for key in ("where", "from", "until"))
        stated = [*keys.section("columns", None).values, *keys.section("units", None).values]
        self.read += [] if instead is None else [Path(instead)]
        path = self.locate(keys, "file") if instead is None else Path(instead)
        style = read_style(keys, ROUNDS.names, self.settings.measure.has_units)
        header = find_columns(find_header(path, ROUNDS, style)[2], ROUNDS, style.headers)
        named = "weight" in map(plain_key, stated)
        columns = task_columns(self.settings, [*header, *style.headers], weight_is_named=named)
        columns = columns._replace(most=most_tasks(self.settings))
        if selective:
            columns = columns._replace(most=MAX_ROWS, things="rows")
        return self.table(keys, columns, None if instead is None else path)


def parse_override(text: str) -> tuple[str, object]:
    """Read KEY=VALUE as typed on a command line. The value is TOML, or else plain text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not value:
        raise InputError(f"{text}: write KEY=VALUE, such as costs.pile=40.")
    if re.fullmatch(r"\d{4}-\d\d-\d\d.*|\d\d:\d\d.*", value):
        return key, value
    if value.casefold() == "none":
        return key, None
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        if plain_key(key) in ("fleet.depots", "charging.sites"):
            return key, [item.strip(" '\"") for item in value.strip("[]").split(",")]
        return key, value


def _locate(source: str | os.PathLike[str]) -> Path:
    path = Path(source)
    if os.path.exists(path) and not (path.is_dir() and str(source) in examples.names()):  # noqa: PTH110
        return path
    if str(source).casefold() in examples.names():
        return examples.FOLDER / f"{str(source).casefold()}.toml"
    hint = "" if path.suffix else did_you_mean(str(source), examples.names())
    raise InputError(
        f"{source}: no such file or built-in scenario.{hint} "
        f"Built in: {', '.join(examples.names())}."
    )


def _parse(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path).replace("\xa0", " "))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: not valid TOML: {error}. Text goes in straight quotes, decimals take a "
            "point, true and false are lower case, and paths take forward slashes."
        ) from None


def _override(data: dict[str, Any], spelt: str, value: object) -> str:
    """Apply an override, and return the key as we spell it."""
    section, _, rest = spelt.partition(".")
    key, _, inner = f"{plain_key(section)}|{rest}".rstrip("|").partition(".")
    key = plain_key(key.replace("|", "."))
    if key not in KEYS:
        by_last = [known for known in KEYS if known.endswith(f".{key}")]
        hint = did_you_mean(by_last[0] if by_last else key, KEYS, "Write SECTION.KEY.")
        raise InputError(f"cannot set {spelt}: unknown key.{hint}")
    if key == "fleet.types" and inner:
        fleet = data.get(_as_spelt(data, "fleet"))
        types = fleet.get(_as_spelt(fleet, "types")) if isinstance(fleet, dict) else None
        value, inner = with_override(types, inner, value), ""
    *sections, last = [*key.split("."), *filter(None, [inner])]
    for section in sections:
        if not isinstance(data.get(name := _as_spelt(data, section)), dict):
            data[name] = {}
        data = data[name]
    data[_as_spelt(data, last)] = value
    return key


def _as_spelt(data: Mapping[str, Any], key: str) -> str:
    return next((spelt for spelt in data if plain_key(spelt) == plain_key(key)), key)
