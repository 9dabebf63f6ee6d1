"""When the extra outlay is earned back, and the prices at which two plans cost the same."""

import math
from typing import NamedTuple

from haulwatt.business.words import amount, joined
from haulwatt.business.year import Year
from haulwatt.validation.result import Result
from haulwatt.validation.wording import number

NOISE = 1e-9  # of a cost
PARTS = {"truck": "trucks", "station": "stations", "pile": "piles", "night_pile": "night piles"}


class Payback(NamedTuple):
    extra: float  # outlay
    saving: float  # in running cost, a year
    life: float  # years that the plan's purchases last, taken together
    unpriced: tuple[str, ...]  # what the plan buys at a cost that is not given as a purchase

    @classmethod
    def of(cls, diesel: Result, planned: Result, year: Year) -> "Payback":
        ours, theirs = planned.accounts, diesel.accounts
        saving = difference(year.figures(diesel).running, year.figures(planned).running)
        outlay, interest = ours.outlay["total"], planned.scenario.costs.interest
        life = _life(outlay, ours.capital * year.horizons, interest)
        return cls(difference(outlay, theirs.outlay["total"]), saving, life, ours.unpriced)

    @property
    def years(self) -> float | None:
        if self.saving <= 0 or (self.extra <= 0 and self.unpriced):
            return None
        return max(self.extra, 0.0) / self.saving

    @property
    def cell(self) -> str:
        if self.years is None:
            return "unknown" if self.extra <= 0 and self.unpriced else "none"
        late = ", too late" if self.years > self.life else ""
        return f"{self.years:,.1f} years{late}" if self.years else "at once"

    def sentence(self, currency: str) -> str:
        extra, saving = (amount(abs(value), currency) for value in (self.extra, self.saving))
        if self.extra <= 0 and self.unpriced:
            return "No payback can be given, since the outlay is incomplete."
        if self.extra <= 0:
            return "There is no extra outlay to pay back."
        if self.years is None:
            return f"There is no payback: the extra outlay of {extra} saves no running cost."
        said = (
            f"The extra outlay of {extra} saves {saving} a year in running cost, and so pays back "
            f"in {self.years:,.1f} years, before interest."
        )
        if self.years > self.life:
            said += f" That is too late: the purchases last about {self.life:,.1f} years."
        return said


class BreakEven(NamedTuple):
    """One mean price moves, and both plans stay as they are."""

    paid: float
    price: float  # below 0 if there is none

    def to_dict(self) -> dict[str, float | None]:
        return {"paid": self.paid, "price": self.price if self.price >= 0 else None}

    def sentence(self, what: str, unit: str, ahead: bool) -> str:
        if self.price < 0:
            winner = "the plan" if ahead else "all diesel"
            return f"No price of {what} breaks even: {winner} is cheaper even if it is free."
        price, paid = (_price(value, unit) for value in (self.price, self.paid))
        return f"These two plans break even with {what} at {price}; it now averages {paid}."


def electricity(diesel: Result, planned: Result, year: Year) -> BreakEven | None:
    energy = planned.accounts.energy
    if energy <= 0:
        return None
    paid = (planned.cost["energy"] + planned.cost.get("refill", 0.0)) / energy
    return BreakEven(paid, paid + _lead(diesel, planned, year) / energy)


def fuel(diesel: Result, planned: Result, year: Year) -> BreakEven | None:
    """Return the break-even fuel price per distance, if every type's moves by the same share."""
    burnt = diesel.cost["fuel"]
    spared = difference(burnt, planned.cost.get("fuel", 0.0))
    if not (spared and burnt):
        return None
    paid = burnt / diesel.accounts.fuel_distance
    return BreakEven(paid, paid * (1 - _lead(diesel, planned, year) / spared))


def missing_from_outlay(*results: Result) -> list[str]:
    parts = [PARTS[p] for p in PARTS if any(p in result.accounts.unpriced for result in results)]
    said = (
        f"The outlay is incomplete: {joined(parts)} have costs that are not given as "
        "{ purchase, lifetime }, and those count as running cost."
    )
    return [said] if parts else []


def difference(first: float, second: float) -> float:
    return 0.0 if math.isclose(first, second, rel_tol=NOISE) else first - second


def _lead(diesel: Result, planned: Result, year: Year) -> float:
    """Return what the plan saves with capital, each time that its work is done."""
    return (year.figures(diesel).total - year.figures(planned).total) / year.repeats


def _life(outlay: float, yearly: float, interest: float) -> float:
    """Return the years in which that yearly charge pays off the outlay."""
    if yearly <= interest * outlay:
        return math.inf
    if not interest:
        return outlay / yearly
    return -math.log1p(-interest * outlay / yearly) / math.log1p(interest)


def _price(value: float, unit: str) -> str:
    return f"{value:,.3f} {unit}".strip() if value >= 0.01 else f"{number(value)} {unit}".strip()
