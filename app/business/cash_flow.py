"""The plan against all diesel, year by year: purchases, replacements, resale and running costs."""

import math
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, NamedTuple

from haulwatt.business.words import amount, titled
from haulwatt.business.year import STANDING, Year
from haulwatt.scenarios.errors import counted
from haulwatt.scenarios.scenario import Price
from haulwatt.scenarios.values.purchases import YEAR
from haulwatt.sim.purchases import purchases
from haulwatt.validation.result import Result
from haulwatt.validation.wording import percent

MOST_YEARS = 30
# The running costs whose prices the workbook lets change, by the parts of the cost in each.
PRICED = {"electricity": ("energy", "refill", "demand"), "fuel": ("fuel",), "tolls": ("distance",)}


class CashYear(NamedTuple):
    """What the plan saves on all diesel by the end of that year. What it costs more is negative."""

    year: int
    purchases: float  # less grants
    resale: float  # in the last year, also the value that is left in what is still in use
    electricity: float
    fuel: float
    tolls: float  # and upkeep
    other: float
    net: float
    discounted: float
    cumulative: float


class CashFlow(NamedTuple):
    purchases: list[float]  # per year, from year 0
    resale: list[float]
    running: dict[str, float]  # in every year after that
    interest: float
    money: str

    @classmethod
    def of(cls, diesel: Result, planned: Result, year: Year) -> "CashFlow | None":
        """It runs for the longest lifetime of a truck, or else of anything that is bought."""
        bought = [(sign, *item) for sign, r in ((1, diesel), (-1, planned)) for item in _bought(r)]
        if not (year.charged and bought):
            return None
        lives = [p.lifetime for _, part, _, p in bought if part == "truck"]
        years = min(_in_years(max(lives or [p.lifetime for *_, p in bought])), MOST_YEARS)
        paid, back = [0.0] * (years + 1), [0.0] * (years + 1)
        for sign, _, count, price in bought:
            for when, outlay, resale in _life_cycle(price, years):
                paid[when] += sign * count * outlay
                back[when] -= sign * count * resale
        theirs, ours = _running(diesel, year), _running(planned, year)
        running = {name: theirs[name] - ours[name] for name in ours}
        return cls(
            paid, back, running, planned.scenario.costs.interest, planned.scenario.units.money
        )

    def rows(self) -> list[CashYear]:
        parts = [
            (paid, back, *(value if year else 0.0 for value in self.running.values()))
            for year, (paid, back) in enumerate(zip(self.purchases, self.resale, strict=True))
        ]
        worth = [math.fsum(own) / (1 + self.interest) ** year for year, own in enumerate(parts)]
        return [
            CashYear._make((year, *own, math.fsum(own), worth[year], total))
            for (year, own), total in zip(enumerate(parts), accumulate(worth), strict=True)
        ]

    @property
    def net_present_value(self) -> float:
        return self.rows()[-1].cumulative

    @property
    def payback_year(self) -> int | None:
        """The year from whose end on the discounted sum stays at 0 or above."""
        rows = self.rows()
        last = max((row.year for row in rows if row.cumulative < 0), default=-1)
        return last + 1 if last < rows[-1].year else None

    def sentence(self) -> str:
        years, year = counted(len(self.purchases) - 1, "year"), self.payback_year
        rate = f"at {percent(self.interest)}" if self.interest else "without interest"
        back = (
            f"it has paid back by the end of year {year}" if year else "it is ahead from the start"
        )
        if year is None:
            back = "it does not pay back"
        return (
            f"Over {years} {rate}, the net present value against all diesel is "
            f"{amount(self.net_present_value, self.money)}. Discounted, {back}."
        )

    def table(self) -> tuple[list[str], list[list[str]]]:
        header = [
            titled("Year", self.money),
            "purchases",
            "resale",
            "running",
            "net",
            "discounted sum",
        ]
        rows = [
            (
                row.purchases,
                row.resale,
                row.net - row.purchases - row.resale,
                row.net,
                row.cumulative,
            )
            for row in self.rows()
        ]
        return header, [[str(k), *(f"{round(v):,}" for v in row)] for k, row in enumerate(rows)]

    def to_dict(self) -> dict[str, Any]:
        return {
            "years": [row._asdict() for row in self.rows()],
            "net_present_value": self.net_present_value,
            "discounted_payback_year": self.payback_year,
        }


def _bought(result: Result) -> Iterator[tuple[str, float, Price]]:
    for item in purchases(result.scenario, result.plan):
        if item.outlay and isinstance(item.each, Price) and math.isfinite(item.each.lifetime):
            yield item.part, item.outlay / item.each, item.each


def _in_years(lifetime: float) -> int:
    return max(round(lifetime / YEAR), 1)


def _life_cycle(price: Price, years: int) -> Iterator[tuple[int, float, float]]:
    """Yield each year with what is paid and what comes back. A lifetime may end within a year.

    What is still in use at the end has lost its value evenly, down to its resale.
    """
    life, bought = max(price.lifetime / YEAR, 1 / 365), 0.0
    while bought < years - 1e-6:
        yield round(bought), float(price), 0.0
        used = min((years - bought) / life, 1.0)
        bought += life
        yield min(round(bought), years), 0.0, price - used * (price - price.resale)


def _running(result: Result, year: Year) -> dict[str, float]:
    def yearly(part: str) -> float:
        return result.cost.get(part, 0.0) * (year.horizons if part in STANDING else year.repeats)

    running = {name: math.fsum(map(yearly, parts)) for name, parts in PRICED.items()}
    return running | {"other": year.figures(result).running - math.fsum(running.values())}
