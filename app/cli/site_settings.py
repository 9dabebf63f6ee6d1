"""What a scenario must be told so that it reads a table of proposed sites."""

import warnings
from argparse import Namespace
from collections.abc import Collection

from haulwatt.cli.outputs import as_typed
from haulwatt.scenarios.errors import InputWarning
from haulwatt.scenarios.keys.reading_log import Reading
from haulwatt.scenarios.readers.doubts import NO_SITES
from haulwatt.scenarios.readers.scenario_file import parse_override, read_scenario
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.tables.table_file import TABLE_KEYS

OUTDATED = tuple(f"charging.{key}" for key in ("sites", *TABLE_KEYS))  # by the new table


def read_without_sites(arguments: Namespace) -> tuple[Scenario, set[str]]:
    """Return the scenario, with no warning that it has no sites; and the keys that it gives."""
    reading, overrides = Reading(), dict(map(parse_override, arguments.set))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", f".*{NO_SITES}", InputWarning)
        return read_scenario(arguments.scenario, arguments.tasks, overrides, reading), reading.given


def next_step(arguments: Namespace, scenario: Scenario, given: Collection[str]) -> str:
    path = arguments.output
    if (beside := scenario.files[0].parent / path).exists() and not beside.samefile(path):
        path = path.absolute()
    settings = [*arguments.set, f"charging.file={path}"]
    settings += [f"{key}=none" for key in OUTDATED if key in given]
    if not scenario.charging.en_route:
        settings += ["charging.en_route=true"]
    words = ["haulwatt", "check", arguments.scenario]
    if arguments.tasks:
        words += ["--tasks", str(arguments.tasks)]
    words += [word for setting in settings for word in ("--set", setting)]
    todo = "Edit it"
    if "charging.rate" not in given:
        todo = "The scenario has no charging.rate: give it one, or fill in the column power"
    return f"Saved {arguments.output}. {todo}, then run:\n\n  {as_typed(words)}"
