"""Scenario files: TOML that points to CSV or TNTP tables."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from haulwatt.scenarios import examples, tntp
from haulwatt.scenarios.assemble import (
    LINKS,
    NODES,
    SETTINGS,
    TASKS,
    assemble_network,
    assemble_scenario,
)
from haulwatt.scenarios.csv_table import read_csv
from haulwatt.scenarios.errors import InputError, did_you_mean
from haulwatt.scenarios.files import read_text
from haulwatt.scenarios.network import Network
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.sections import Section, plain_key
from haulwatt.scenarios.tables import Columns, Table

FORMAT = 1
SECTIONS = {
    "network": ("links", "nodes", "two_way", "speed", "encoding", "decimal"),
    "tasks": ("file", "encoding", "decimal"),
    **SETTINGS,
}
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
    path = _locate(source)
    data = _parse(path)
    for key, value in (overrides or {}).items():
        _override(data, key, value)
    label = path.stem if path.parent == examples.FOLDER else str(path)
    if overrides:
        label += " (with overrides)"
    document = Section(label, "", data, None)
    document.check_format(FORMAT)
    document = Section(label, "", data, ("format", "name", *SECTIONS))
    sections = {name: document.section(name, keys) for name, keys in SECTIONS.items()}

    task_file = Path(tasks) if tasks is not None else _file(path, sections["tasks"], "file")
    task_table = _csv(task_file, TASKS, sections["tasks"])
    network = _network(path, sections["network"])
    name = document.optional_text("name") or path.stem
    roads = sections["network"]
    files = (
        path,
        task_file,
        *(_file(path, roads, key) for key in ("links", "nodes") if key in roads),
    )
    return replace(assemble_scenario(name, network, task_table, document), files=files)


def parse_override(text: str) -> tuple[str, object]:
    """KEY=VALUE as typed on a command line. The value is TOML, or else plain text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not value:
        raise InputError(f"{text}: write KEY=VALUE, such as costs.pile=40.")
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


def _override(data: dict[str, Any], spelt: str, value: object) -> None:
    key = plain_key(spelt)
    if key not in KEYS:
        by_last = [known for known in KEYS if known.endswith(f".{key}")]
        hint = did_you_mean(by_last[0] if by_last else key, KEYS, "Write SECTION.KEY.")
        raise InputError(f"cannot set {spelt}: unknown key.{hint}")
    *sections, last = key.split(".")
    for section in sections:
        data = data.setdefault(_as_spelt(data, section), {})
        if not isinstance(data, dict):
            return  # reported when the section is read
    data[_as_spelt(data, last)] = value


def _as_spelt(data: Mapping[str, Any], key: str) -> str:
    return next((spelt for spelt in data if plain_key(spelt) == key), key)


def _network(scenario_path: Path, settings: Section) -> Network:
    encoding = settings.optional_text("encoding")
    links_file = _file(scenario_path, settings, "links")
    if _is_tntp(links_file):
        links, zones = tntp.read_links(links_file, LINKS, encoding)
    else:
        links, zones = _csv(links_file, LINKS, settings), set()
    positions = None
    if "nodes" in settings:
        nodes_file = _file(scenario_path, settings, "nodes")
        if _is_tntp(nodes_file):
            positions = tntp.read_nodes(nodes_file, NODES, encoding)
        else:
            positions = _csv(nodes_file, NODES, settings)
    return assemble_network(links, settings, positions=positions, zones=zones)


def _csv(path: Path, columns: Columns, settings: Section) -> Table:
    decimal = settings.optional_text("decimal")
    if decimal not in (None, ".", ","):
        settings.fail("decimal", f'expected "." or ",", not "{decimal}".')
    return read_csv(path, columns, settings.optional_text("encoding"), decimal)


def _file(scenario_path: Path, settings: Section, key: str) -> Path:
    settings.text(key)
    # As typed, not tidied: a file's name may hold decomposed accents.
    path = scenario_path.parent / str(settings.values[key]).strip().replace("\\", "/")
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on impossible names)
        settings.fail(key, f"there is no file {path}. Paths are relative to the scenario file.")
    return path


def _is_tntp(path: Path) -> bool:
    return ".tntp" in (suffix.casefold() for suffix in path.suffixes)
