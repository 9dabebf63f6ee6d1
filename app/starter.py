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
TYPES = """
# For `haulwatt compare`, which sets the plan beside a diesel fleet, take the "# " off each line
# below. A plan may then buy either type. For CO2, also put co2 = "0.20 kg/kWh" under [charging].
# For a true year and payback, give lifetimes in years, and set clock.horizon = "7 days" for a week.

# [[fleet.types]]
# name = "electric"              # a key left out takes the figure from above

# [[fleet.types]]
# name = "diesel"
# fuel = "0.40 GBP/km"
# co2 = "0.85 kg/km"
# cost = { purchase = "120000 GBP", lifetime = "1500 days" }
"""


def init(
    folder: str | os.PathLike[str] = ".", *, log: str | os.PathLike[str] | None = None
) -> Path:
    """Write a starter scenario with its tables, and return its path. Nothing is overwritten.

    With a trip `log`, the scenario asks which of its vehicles can go electric.
    """
    folder, names = Path(folder), STARTER.values() if log is None else ["scenario.toml"]
    if taken := [name for name in names if os.path.lexists(folder / name)]:
        raise InputError(
            f"{folder / taken[0]} is already there. Name a new folder: haulwatt init FOLDER"
        )
    if log is not None:
        from haulwatt.starter_log import scenario_around

        text = scenario_around(Path(log), folder)
        make_folder(folder)
        write_text(folder / "scenario.toml", text)
        return folder / "scenario.toml"
    make_folder(folder)
    for source, name in STARTER.items():
        text = (examples.FOLDER / source).read_text(encoding="utf-8")
        for built_in, own in STARTER.items():
            text = text.replace(f'"{built_in}"', f'"{own}"')
        write_text(folder / name, text + TYPES * name.endswith(".toml"))
    return folder / STARTER["midlands-week.toml"]
