"""Depots from a table, each with night piles, prices and room of its own."""

from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.limits import MAX_ROWS
from haulwatt.scenarios.readers.site_table import read_counts, read_places
from haulwatt.scenarios.roads.places import Places
from haulwatt.scenarios.scenario import Depot, Tariff
from haulwatt.scenarios.tables.headers import words_in
from haulwatt.scenarios.tables.table import Columns, Table
from haulwatt.scenarios.values.tariffs import daily, hours_in, refuse_negative, steps_in

# Each column with a quantity: the field that it fills, and its kind.
FIGURES = {
    "power": ("rate", "power"),
    "pile_cost": ("pile", "capital"),
    "grid_limit": ("grid_limit", "power"),
}
NIGHTLY = (*FIGURES, "tariff")
DEPOTS = Columns(
    "depots",
    MAX_ROWS,
    ("id",),
    (*NIGHTLY, "max_trucks"),
    (*NIGHTLY, "max_trucks", "lat", "lon", "x", "y"),
)


def read_depots(table: Table, places: Places | None, settings: Settings) -> tuple[Depot, ...]:
    attempt, blank = settings.reading.attempt, [None] * len(table)
    ids, first = read_places(table, places), dict[str, int]()
    table.refuse(
        {row: f'"{place}" is also in {table.places[first[place]]}. List each depot once.'
         for row, place in enumerate(ids) if first.setdefault(place, row) != row}
    )  # fmt: skip
    room = attempt(read_counts, table, "max_trucks") or blank
    if not settings.home_every_night:
        if idle := [column for column in NIGHTLY if any(table.cells.get(column, ()))]:
            settings.reading.warn(
                f"{table.source}: {', '.join(idle)} will not be used, as night piles need "
                "fleet.home_every_night = true."
            )
        return tuple(Depot(id=place, max_trucks=room[row]) for row, place in enumerate(ids))
    for header in table.unused:
        if "pile_cost" not in table.cells and words_in(header.partition("(")[0].strip()) == [
            "pile"
        ]:
            settings.reading.warn(
                f'{table.source}: the column "{header}" is not used. If it is meant as pile_cost, '
                f'add columns.pile_cost = "{header}" to the scenario.'
            )
    figures = {
        name: attempt(table.optional, column, kind, settings.measure) or blank
        for column, (name, kind) in FIGURES.items()
    }
    purchases = attempt(table.purchases, "pile_cost", settings.measure)
    tariffs = attempt(table.each, "tariff", lambda _, cell: _tariff(table, cell, settings))
    for column, name in (("power", "rate"), ("grid_limit", "grid_limit")):
        problem = f"{column} must be above 0. To keep trucks away, set max_trucks to 0."
        attempt(table.refuse, {k: problem for k, value in enumerate(figures[name]) if value == 0})
    return tuple(
        Depot(
            id=place,
            tariff=tariffs[row] if tariffs else (),
            max_trucks=room[row],
            pile_purchase=purchases[row] if purchases else 0.0,
            **{name: values[row] for name, values in figures.items()},
        )
        for row, place in enumerate(ids)
    )


def _tariff(table: Table, cell: str, settings: Settings) -> Tariff:
    if not cell:
        return ()
    steps = []
    for time, price in steps_in(cell):
        refuse_negative(price)
        part = time
        try:
            start, part = hours_in(time), price
            steps.append(
                (start, table.quantity("tariff", price, "price of energy", settings.measure))
            )
        except ValueError as error:
            raise ValueError(
                str(error) if part == cell else f'holds "{part[:30]}". That {error}'
            ) from None
    return daily(steps)
