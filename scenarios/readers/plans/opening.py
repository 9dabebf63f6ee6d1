"""Tells which form a plan has, and reads it."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.files import read_json, read_text
from haulwatt.scenarios.limits import MAX_PLAN_BYTES
from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.readers.plan_file import plan_from_json
from haulwatt.scenarios.readers.plans import solutions
from haulwatt.scenarios.readers.plans.columns import FORMS, open_frame, open_table
from haulwatt.scenarios.readers.plans.table import plan_from_table
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.tables.rows import is_workbook

if TYPE_CHECKING:
    import pandas as pd

PLAN_KEYS = {"format", "trucks", "days", "stations"}


def read_plan(
    path: str | os.PathLike[str], scenario: Scenario | None, *, has_stations: bool = False
) -> Plan:
    """Read a plan in any form. With `has_stations`, they come from elsewhere, and need no note."""
    path = Path(path)
    text = "" if is_workbook(path) else read_text(path, most=MAX_PLAN_BYTES)
    if path.suffix.casefold() == ".json" or text.lstrip()[:1] in ("{", "["):
        data = read_json(path, MAX_PLAN_BYTES)
        if isinstance(data, dict) and PLAN_KEYS & {str(key).casefold() for key in data}:
            return plan_from_json(data, str(path))
        if not (isinstance(data, dict) and ("routes" in data or "error" in data)):
            raise InputError(f'{path}: this is no plan, as it has no "trucks". {FORMS}')
        given = solutions.from_vroom(data, str(path), _needed(scenario, path))
    elif solutions.ROUTE_LINE.search(text):
        given = solutions.from_vrplib(text, str(path), _needed(scenario, path))
    else:
        given = open_table(path)
    return plan_from_table(given, _needed(scenario, path), has_stations)


def plan_from_frame(frame: pd.DataFrame, scenario: Scenario | None, has_stations: bool) -> Plan:
    return plan_from_table(open_frame(frame), _needed(scenario, "plan"), has_stations)


def _needed(scenario: Scenario | None, source: object) -> Scenario:
    if scenario is None:
        raise InputError(f"{source}: only a plan file can be read without its scenario. Pass it.")
    return scenario
