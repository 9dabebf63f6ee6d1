"""How a peer hands in its plans."""

import json
import time
from collections.abc import Sequence
from pathlib import Path

from haulwatt import Plan, Station, Truck
from haulwatt.scenarios.plan import Stop
from haulwatt.scenarios.readers.plan_file import plan_to_json


def hand_in(
    output: str,
    started: float,
    stations: Sequence[Station],
    routes: Sequence[tuple[str, Sequence[Stop]]],
) -> None:
    """A station that no route uses is not built."""
    used = {getattr(stop, "site", None) for _, stops in routes for stop in stops}
    trucks = [
        Truck(f"T{k}", depot, tuple(stops)) for k, (depot, stops) in enumerate(routes) if stops
    ]
    plan = Plan(tuple(station for station in stations if station.site in used), tuple(trucks))
    with Path(output).open("a") as file:
        print(json.dumps([time.monotonic() - started, plan_to_json(plan)]), file=file)
