"""Sites as the rows of a site table."""

import csv
import io
import math
from collections.abc import Mapping, Sequence

from haulwatt.scenarios.readers.site_table import COUNTS, FIGURES, FORMULA_STARTS
from haulwatt.scenarios.scenario import Scenario, Site
from haulwatt.scenarios.units import DAY
from haulwatt.scenarios.values.purchases import lifetime_for

Row = dict[str, str | float | None]
RARE = ("max_stay", "public", "busy")  # columns that are written only if some site has them


def site_rows(scenario: Scenario, positions: Mapping[str, tuple[float, float] | None]) -> list[Row]:
    """Return the site table. Sites keep their own figures, and other cells are left blank."""
    units, own = scenario.units, {site.id: site for site in scenario.charging.table}
    price = units.money and f"{units.money}/{units.energy}"
    shown = {"power": units.power, "price of energy": (1, price), "capital": (1, units.money)}
    shown["time"] = (1, units.time)
    axes = {"lat": 1, "lon": 0} if scenario.network.geographic else {"x": 0, "y": 1}
    placed = any(positions.values())
    rows = []
    for place, at in positions.items():
        site = own.get(place, Site(id=place))
        row: Row = {"id": place}
        row |= {axis: at[k] if at else None for axis, k in axes.items() if placed}
        for column, (field, kind) in FIGURES.items():
            (scale, unit), value = shown[kind], getattr(site, field)
            bought = getattr(site, f"{field}_purchase", 0.0)
            cell = _as_purchase(scenario, bought, value) if bought else value and value * scale
            row[f"{column} ({unit})" if unit else column] = cell
        row |= dict(zip(COUNTS, (site.max_piles, site.built or None), strict=True))
        rows.append(row | {"public": "yes" if site.public else None, "busy": site.busy or None})
    rare = [name for name in rows[0] if name.startswith(RARE)] if rows else []
    empty = {name for name in rare if not any(row[name] for row in rows)}
    return [{name: cell for name, cell in row.items() if name not in empty} for row in rows]


def _as_purchase(scenario: Scenario, price: float, cost: float) -> str | float:
    """Write a cost as a purchase, so that it still counts in the outlay when it is read again."""
    life = lifetime_for(cost / price, scenario.horizon or 0.0, scenario.costs.interest)
    if not 0 < life < math.inf:
        return cost
    return f"{price:.2f} {scenario.units.money} over {life / DAY:.4f} days".replace(".0000 ", " ")


def as_csv(rows: Sequence[Row]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    writer.writerows(map(_cell, row.values()) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _cell(value: str | float | None) -> str:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, str):
        return ("'" if value.startswith(FORMULA_STARTS) else "") + value
    return "" if value is None else f"{value:.15g}"
