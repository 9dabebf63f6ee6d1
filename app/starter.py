"""The verb `init`: a commented scenario and its tables, for a planner to edit."""

import os
from pathlib import Path

from haulwatt.scenarios import examples
from haulwatt.scenarios.errors import (
    InputError,
)
from haulwatt.scenarios.files import make_folder, write_text

STARTER = {
    "midlands-week.toml": "scenario.toml",
    "midlands-week-orders.csv": "orders.csv",
    "midlands-places.csv": "places.csv",
    "midlands-sites.csv": "sites.csv",
}


def init(folder: str | os.PathLike[str] = ".") -> Path:
    """Write a starter scenario with its tables, and return its path. Nothing is overwritten."""
    folder = Path(folder)
    if taken := [name for name in STARTER.values() if os.path.lexists(folder / name)]:
        raise InputError(
            f"{folder / taken[0]} is already there. Name a new folder: haulwatt init FOLDER"
        )
    make_folder(folder)
    for source, name in STARTER.items():
        text = (examples.FOLDER / source).read_text(encoding="utf-8")
        for built_in, own in STARTER.items():
            text = text.replace(f'"{built_in}"', f'"{own}"')
        write_text(folder / name, text)
    return folder / STARTER["midlands-week.toml"]
