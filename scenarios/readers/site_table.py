"""Charging sites from a table, each with figures of its own."""

from collections.abc import Sequence
from dataclasses import replace

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.limits import MAX_ROWS, check_count
from haulwatt.scenarios.roads.places import Places
from haulwatt.scenarios.scenario import Site
from haulwatt.scenarios.tables.table import Columns, Table

# Each column with a quantity: the field that it fills, and its kind.
FIGURES = {
    "power": ("rate", "power"),
    "energy_price": ("energy", "price of energy"),
    "station_cost": ("station", "capital"),
    "pile_cost": ("pile", "capital"),
    "grid_limit": ("grid_limit", "power"),
    "max_stay": ("max_stay", "time"),
}
COUNTS = ("max_piles", "built")
FORMULA_STARTS = ("=", "+", "-", "@")
NUMBERS = (*FIGURES, *COUNTS, "busy")
SITES = Columns("sites", MAX_ROWS, ("id",), NUMBERS, (*NUMBERS, "public", "lat", "lon", "x", "y"))
YES, NO = ("yes", "y", "true", "1", "1.0", "x"), ("no", "n", "false", "0", "0.0")


def read_sites(table: Table, places: Places | None, settings: Settings) -> tuple[Site, ...]:
    attempt, blank = settings.reading.attempt, [None] * len(table)
    ids = read_places(table, places)
    figures = {
        name: attempt(table.optional, column, kind, settings.measure) or blank
        for column, (name, kind) in FIGURES.items()
    }
    station, pile = (
        attempt(table.purchases, column, settings.measure) or [0.0] * len(table)
        for column in ("station_cost", "pile_cost")
    )
    limits, built = (attempt(read_counts, table, column) or blank for column in COUNTS)
    table.refuse(
        {row: "power must be above 0." for row, rate in enumerate(figures["rate"]) if rate == 0}
    )
    table.refuse(
        {row: f"{there} piles are built, which is more than its max_piles."
         for row, (there, most) in enumerate(zip(built, limits, strict=True))
         if there and there > (1000 if most is None else most)}
    )  # fmt: skip
    stays = enumerate(figures["max_stay"])
    table.refuse({row: "max_stay must be above 0." for row, stay in stays if stay == 0})
    busy = attempt(_read_shares, table, "busy") or [0.0] * len(table)
    public = _read_public(table, busy, built, settings)
    return tuple(
        Site(
            id=site,
            max_piles=limits[row],
            built=built[row] or 0,
            public=public[row],
            busy=busy[row],
            station_purchase=station[row],
            pile_purchase=pile[row],
            **{k: v[row] for k, v in figures.items()},
        )
        for row, site in enumerate(ids)
    )


def _read_shares(table: Table, column: str) -> list[float]:
    def share(_: int, cell: str) -> float:
        if not cell:
            return 0.0
        in_percent = cell.endswith("%") or table.units.get(column) in ("%", "percent")
        value = table.number(cell.removesuffix("%").strip() if cell.endswith("%") else cell)
        if value >= (100 if in_percent else 1):
            raise ValueError('must be below 100%, or the queue never ends. Write it like "40%".')
        return value / 100 if in_percent else value

    return table.each(column, share)


def _read_public(
    table: Table, busy: Sequence[float], built: Sequence[int | None], settings: Settings
) -> list[bool]:
    """Return which sites are public. One that is busy is taken to be, if the table does not say."""

    def is_public(row: int, cell: str) -> bool:
        if cell and cell.casefold() not in (*YES, *NO):
            raise ValueError('is neither "yes" nor "no".')
        if busy[row] and cell.casefold() in NO:
            raise ValueError("does not go with busy: other trucks come only to a public site.")
        if busy[row] and not cell:
            settings.reading.warn(f"{table.where(row)}: it is busy, so it is taken to be public.")
        return bool(busy[row]) or cell.casefold() in YES

    public = table.each("public", is_public)
    problem = 'it is public, but has no piles. Say how many in the column "built".'
    table.refuse({row: problem for row in range(len(table)) if public[row] and not built[row]})
    return public


def picked_rows(
    table: Table, picked: Sequence[str] | None, most: int, places: Places | None
) -> Table:
    """Make the positions of all rows known, and return the rows that are picked, or else all."""
    if picked is None:
        check_count(table.source, len(table), most, table.columns.things)
    table = _unguarded(table, places)
    try:
        ids = table.unique_ids("id")
        if places:
            _place(table, places)
    except InputError:
        if places:
            places.excused.update(table.cells["id"])
        raise
    if picked is None:
        return table
    spelt = places.spelling if places else str
    wanted = set(map(spelt, picked))
    return table.only([row for row, name in enumerate(ids) if spelt(name) in wanted])


def read_places(table: Table, places: Places | None) -> list[str]:
    """Return each row's place in the network."""
    return table.each("id", lambda _, cell: places.find(cell) if places else cell)


def read_counts(table: Table, column: str) -> list[int | None]:
    def count(_: int, cell: str) -> int | None:
        if cell and not table.number(cell).is_integer():
            raise ValueError("must be a whole number.")
        return int(table.number(cell)) if cell else None

    return table.each(column, count)


def _unguarded(table: Table, places: Places | None) -> Table:
    """Drop the apostrophe that keeps a spreadsheet from running an id as a formula."""
    guarded = tuple(f"'{start}" for start in FORMULA_STARTS)
    known = places.nodes if places else ()
    ids = [c[1:] if c.startswith(guarded) and c not in known else c for c in table.cells["id"]]
    return replace(table, cells={**table.cells, "id": ids})


def _place(table: Table, places: Places) -> None:
    """A row without coordinates is a place that is known already."""
    if ("lat" in table.cells) != ("lon" in table.cells):
        raise InputError(f"{table.source}: it has only one of lat and lon. Add the other.")
    for axes in (("lat", "lon"), ("x", "y")):
        if table.cells.keys() >= set(axes):
            rows = zip(*(table.cells[axis] for axis in axes), strict=True)
            places.atlas.add_places(table.only([k for k, row in enumerate(rows) if any(row)]))
            return
