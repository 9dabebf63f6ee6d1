"""`init --log`: a scenario around a user's trip log, with the columns that it seems to have."""

import json
import math
import os
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from haulwatt.scenarios import examples
from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.files import write_text
from haulwatt.scenarios.limits import MAX_ROWS
from haulwatt.scenarios.readers.scenario_file import load_scenario
from haulwatt.scenarios.readers.task_table import ROUNDS
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.series import WEEK
from haulwatt.scenarios.tables.headers import UNIT_IN_HEADER, find_columns, plain_name, words_in
from haulwatt.scenarios.tables.table_file import Style, find_header, read_table
from haulwatt.scenarios.units import DAY

# What logs call each column, as plain names. The likeliest comes first.
ALSO_CALLED = {
    "vehicle": "truck vehicleid truckid plate registration unit asset kennzeichen fahrzeug lkw",
    "start": "starttime departure departed depart tripstart begin beginn abfahrt",
    "end": "endtime arrival arrived return tripend ende ankunft rückkehr",
    "distance": "km miles mi kilometres kilometers mileage tripdistance vmt strecke",
    "dropoff": "endlocation destination endplace ziel",
    "date": "datum day",
}
MILES, KM_IN_MILE = {"mi", "mile", "miles", "vmt"}, 1.609344


def scenario_around(log: Path, folder: Path) -> str:
    """Return the text of a scenario that will lie in that folder."""
    if not log.is_file():
        raise InputError(f"{log}: there is no such file.")
    header = find_header(log, ROUNDS._replace(optional=(*ROUNDS.optional, *_all_names())), Style())[
        2
    ]
    headers = _headers(header)
    lines = [
        f"columns.{name} = {_quoted(own)}"
        for name, own in headers.items()
        if own and _is_renamed(name, own)
    ]
    lines += [
        f'columns.{name} = "?"   # the header of this column in your log'
        for name in _lacking(headers)
    ]
    words = set(words_in(headers.get("distance", "")))
    unit = "mi" if words & MILES else "km"
    if "distance" in headers and not UNIT_IN_HEADER.fullmatch(headers["distance"]):
        lines.append(
            f'units.distance = "{unit}"' + ("" if words & {*MILES, "km"} else "   # check this")
        )
    per = KM_IN_MILE if unit == "mi" else 1.0
    figures = {"small": 1.0, "large": 1.15, "fuel": 0.55, "co2": 0.85}
    values = {name: f"{value * per:.2f}" for name, value in figures.items()}
    values |= {"columns": "".join(f"{line}\n" for line in lines), "distance": unit}
    values |= {
        "horizon": '# horizon = "7 days"',
        "owned": "# owned = 10",
        "depots": _depots(log, headers),
    }
    template = (examples.FOLDER / "log.template").read_text(encoding="utf-8")
    if read := _tried(template.format(file=_quoted(log.absolute().as_posix()), **values)):
        values["horizon"] = _horizon(read)
        vehicles = len({task.vehicle for task in read.tasks})
        values["owned"] = f"# owned = {vehicles:<22} # if you would keep them, and not buy new ones"
    try:
        path = Path(os.path.relpath(log, folder))
    except ValueError:  # on another drive
        path = log.absolute()
    return template.format(file=_quoted(path.as_posix()), **values)


def _all_names() -> list[str]:
    return [name for names in ALSO_CALLED.values() for name in names.split()]


def _headers(header: Sequence[str]) -> dict[str, str]:
    found = {name: header[at[0]] for name, at in find_columns(header, ROUNDS, {}).items()}
    for name, others in ALSO_CALLED.items():
        known = find_columns(header, ROUNDS._replace(optional=tuple(others.split())), {})
        for other in others.split():
            if other in known:
                found.setdefault(name, header[known[other][0]])
    return found


def _is_renamed(name: str, header: str) -> bool:
    with_unit = UNIT_IN_HEADER.fullmatch(header)
    return plain_name(name) not in (plain_name(header), with_unit and plain_name(with_unit[1]))


def _lacking(headers: dict[str, str]) -> list[str]:
    instead = {"end": "duration", "distance": "odometer_end"}
    needed = ("vehicle", "start", "end", "distance")
    return [name for name in needed if name not in headers and instead.get(name) not in headers]


def _depots(log: Path, headers: dict[str, str]) -> str:
    """Where the log has single drives, take the place at which most of them end for the depot."""
    if "dropoff" not in headers or "depot" in headers:
        return ""
    columns = ROUNDS._replace(required=("dropoff",), optional=(), places=(), most=MAX_ROWS)
    ends = read_table(log, columns, Style(headers={"dropoff": headers["dropoff"]})).cells["dropoff"]
    home = next(iter(Counter(filter(None, ends)).most_common(1)), ("depot", 0))[0]
    return f"depots = [{_quoted(home)}]   # where most drives end; list every yard\n"


def _tried(text: str) -> Scenario | None:
    """Read the scenario. What is wrong with the log is left for `check` to say."""
    with TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        write_text(Path(folder, "scenario.toml"), text)
        try:
            return load_scenario(Path(folder, "scenario.toml"))
        except InputError:
            return None


def _horizon(scenario: Scenario) -> str:
    """A log that lacks only its last weekend stands for whole weeks."""
    days = round(scenario.metered[1] / DAY)
    if days % WEEK >= WEEK - 2:
        days = WEEK * math.ceil(days / WEEK)
    return f'horizon = "{days} days"'.ljust(33) + "# the period that repeats, with its days off"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
