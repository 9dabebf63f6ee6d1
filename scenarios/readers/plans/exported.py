"""What only an exported schedule holds: the nights, and what belongs to no stop."""

import json
from dataclasses import replace
from typing import Any, NamedTuple

from haulwatt.scenarios.plan import Draw, NightPiles, Outsourced, Station, Truck
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.tables.table import Table

DAMAGED = "is not as it was exported. Export the plan again."
GUARDED = tuple(f"'{start}" for start in "=+-@")


class Rest(NamedTuple):
    stations: list[Station]
    night_piles: list[NightPiles]
    outsourced: list[Outsourced]
    trucks: list[Truck]  # the fleet, in its order
    notes: list[str]  # the headers of the columns that the plan carries
    socs: dict[str, float]  # as driven, each truck's charge at time 0


def read_rest(table: Table) -> Rest:
    rest = Rest([], [], [], [], [], {})

    def read(_: int, cell: str) -> None:
        try:
            for kind, name, *more in json.loads(cell or "[]"):
                match [kind, *more]:
                    case ["station", int(piles)] if piles >= 0:
                        rest.stations.append(Station(str(name), piles))
                    case ["night_piles", int(piles)] if piles >= 0:
                        rest.night_piles.append(NightPiles(str(name), piles))
                    case ["outsourced", str(reason)]:
                        rest.outsourced.append(Outsourced(str(name), reason))
                    case ["truck", str(depot), str() | None as type_]:
                        rest.trucks.append(Truck(str(name), depot, (), type=type_))
                    case ["soc", float(soc) | int(soc)]:
                        rest.socs[str(name)] = soc
                    case ["note"]:
                        rest.notes.append(str(name))
                    case _:
                        raise ValueError(DAMAGED)
        except (TypeError, ValueError):
            raise ValueError(DAMAGED) from None

    table.each("rest", read)
    return rest


def read_night(_: int, cell: str) -> tuple[Draw, ...] | None:
    try:
        return tuple(Draw(*map(float, draw)) for draw in json.loads(cell)) if cell else None
    except (TypeError, ValueError):
        raise ValueError(DAMAGED) from None


def one_row_a_stop(table: Table, scenario: Scenario) -> Table:
    """Keep the first row of each stop and each charge, which holds its decisions."""
    blank, seen, rows = [""] * len(table), set(), []
    day, truck, stop, charge, depot = (
        table.cells.get(name, blank) for name in ("day", "truck", "stop", "charge", "depot")
    )
    for row, key in enumerate(zip(day, truck, stop, strict=True)):
        if truck[row] and (charge[row] or depot[row] or key not in seen):
            rows.append(row)
        seen.add(key)
    kept = table.only(rows)
    cells = {name: list(map(_unguarded, column)) for name, column in kept.cells.items()}
    kept = replace(kept, written=[tuple(map(_unguarded, row)) for row in kept.written])
    units = dict.fromkeys(("set_off", "hold_until", "stay"), scenario.units.time)
    units["to"] = scenario.units.energy
    return replace(kept, cells=cells, units=units if scenario.units.time else {})


def _unguarded(cell: Any) -> Any:
    """Drop the apostrophe that keeps a spreadsheet from running a text as a formula."""
    return cell[1:] if isinstance(cell, str) and cell.startswith(GUARDED) else cell
