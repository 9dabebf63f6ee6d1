"""Depots from a table, each with night piles, prices and room of its own."""

from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.limits import MAX_ROWS
from haulwatt.scenarios.readers.electricity_keys import names_a_file
from haulwatt.scenarios.readers.series_file import LOADS, PRICES, read_series
from haulwatt.scenarios.readers.site_table import read_counts, read_places
from haulwatt.scenarios.roads.places import Places
from haulwatt.scenarios.scenario import Depot, Tariff
from haulwatt.scenarios.series import Series
from haulwatt.scenarios.tables.headers import words_in
from haulwatt.scenarios.tables.table import Columns, Table
from haulwatt.scenarios.values.tariffs import hours_in, repeating, signed, steps_in

# Each column with a quantity: the field that it fills, and its kind.
FIGURES = {
    "power": ("rate", "power"),
    "pile_cost": ("pile", "capital"),
    "grid_limit": ("grid_limit", "power"),
    "connection": ("connection", "power"),
}
NIGHTLY = (*FIGURES, "tariff", "other_load")
DEPOTS = Columns(
    "depots",
    MAX_ROWS,
    ("id",),
    (*NIGHTLY, "max_trucks"),
    (*NIGHTLY, "max_trucks", "lat", "lon", "x", "y"),
)


def read_depots(
    table: Table, places: Places | None, connection: float | None, settings: Settings
) -> tuple[Depot, ...]:
    """`connection` is that of a depot without its own."""
    attempt, blank = settings.reading.attempt, [None] * len(table)
    ids, first = read_places(table, places), dict[str, int]()
    table.refuse(
        {row: f'"{place}" is also in {table.places[first[place]]}. List each depot once.'
         for row, place in enumerate(ids) if first.setdefault(place, row) != row}
    )  # fmt: skip
    room = attempt(read_counts, table, "max_trucks") or blank
    if not settings.has_night_piles:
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
    tariffs = attempt(table.each, "tariff", lambda row, cell: _tariff(table, row, cell, settings))

    def other_load(row: int, cell: str) -> Series:
        keys = Section(table.where(row), "", {"other_load": cell}, None)
        most = figures["connection"][row] or connection
        return read_series(keys, "other_load", LOADS, settings, most) if cell else ()

    loads = attempt(table.each, "other_load", other_load)
    for column in ("power", "grid_limit", "connection"):
        name = FIGURES[column][0]
        problem = f"{column} must be above 0. To keep trucks away, set max_trucks to 0."
        attempt(table.refuse, {k: problem for k, value in enumerate(figures[name]) if value == 0})
    return tuple(
        Depot(
            id=place,
            tariff=tariffs[row] if tariffs else (),
            other_load=loads[row] if loads else (),
            max_trucks=room[row],
            pile_purchase=purchases[row] if purchases else 0.0,
            **{name: values[row] for name, values in figures.items()},
        )
        for row, place in enumerate(ids)
    )


def _tariff(table: Table, row: int, cell: str, settings: Settings) -> Tariff:
    def size(price: str) -> float:
        return table.quantity("tariff", price, "price of energy", settings.measure)

    if not cell:
        return ()
    if names_a_file(cell):
        keys = Section(table.where(row), "", {"tariff": cell}, None)
        return read_series(keys, "tariff", PRICES, settings)
    steps = []
    for time, price in steps_in(cell):
        part = time
        try:
            start, part = hours_in(time), price
            steps.append((start, signed(price, size)))
        except ValueError as error:
            raise ValueError(
                str(error) if part == cell else f'holds "{part[:30]}". That {error}'
            ) from None
    return repeating(steps, settings.clock.weekday_of_zero)
