"""A plan beside the all-diesel plan for the same orders."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from haulwatt.business import payback, words
from haulwatt.business.bad_days import BadDays, describe_saving
from haulwatt.business.cash_flow import CashFlow, CashYear
from haulwatt.business.payback import BreakEven, Payback, difference
from haulwatt.business.words import UNKNOWN, amount, titled
from haulwatt.business.year import Year
from haulwatt.scenarios.errors import counted
from haulwatt.scenarios.plan import tasks_of
from haulwatt.validation.as_driven.text import describe_vehicles
from haulwatt.validation.notebook import as_html
from haulwatt.validation.result import Result
from haulwatt.validation.stress.analysis import StressResult
from haulwatt.validation.summary import columns, proven_gap
from haulwatt.validation.target import target_of
from haulwatt.validation.wording import percent

if TYPE_CHECKING:
    import pandas as pd

HEADER = ("", "all diesel", "planned")
AS_DRIVEN = ("", "all diesel", "as driven", "shared out anew")


@dataclass(frozen=True, repr=False)
class Comparison:
    diesel: Result
    planned: Result
    lifted: tuple[str, ...] = ()  # the limits that the diesel plan was freed of
    _working_days: float | None = None
    _bad_days: BadDays | None = field(default=None, compare=False)
    shared: Result | None = None  # as driven: with the rounds shared out anew among the vehicles

    @property
    def ok(self) -> bool:
        return all(result.ok for result in self._all)

    @property
    def meets_target(self) -> bool | None:
        return self.planned.meets_target

    @property
    def stress(self) -> StressResult | None:
        """The stress test of the plan, if there was a perturbation."""
        return self._bad_days and self._bad_days.stress

    @cached_property
    def bad_days(self) -> dict[str, Any] | None:
        """Both plans on the same sampled days, if there was a perturbation."""
        return self._bad_days and self._bad_days.to_dict(*self._both, self.year)

    @cached_property
    def year(self) -> Year:
        return Year.of(self._both, self._working_days)

    @property
    def yearly_saving(self) -> float | None:
        """The saving in running cost, without capital. It is None without units."""
        return self._payback.saving if self.year.charged else None

    @property
    def yearly_saving_with_capital(self) -> float | None:
        return self._lead if self.year.charged else None

    @property
    def payback_years(self) -> float | None:
        return self._payback.years if self.year.charged else None

    @property
    def net_present_value(self) -> float | None:
        """Of the plan against all diesel, at `costs.interest`. It is None without any outlay."""
        return self._cash_flow and self._cash_flow.net_present_value

    @property
    def cash_flow(self) -> pd.DataFrame:
        """What the plan saves on all diesel in each year. It is empty without any outlay."""
        import pandas as pd

        rows = self._cash_flow.rows() if self._cash_flow else []
        return pd.DataFrame(rows, columns=list(CashYear._fields))

    def table(self) -> pd.DataFrame:
        """Return the comparison as a table of text, with a row per figure and a column per plan."""
        return words.frame(self._header, self._rows()).rename_axis(None)

    def sentences(self) -> list[str]:
        """Put the comparison into words: the answer first, and then what it rests on."""
        year, money = self.year, self.planned.scenario.units.money
        said = [
            *words.caveats("The plan", self.planned),
            *words.caveats("The diesel plan", self.diesel),
            self._verdict(),
            *(describe_saving(self.bad_days, money) if self.bad_days else ()),
        ]
        if year.charged and not self._is_all_diesel:
            said += [self._payback.sentence(money), *payback.missing_from_outlay(*self._both)]
        if self._cash_flow:
            said.append(self._cash_flow.sentence())
        if self.shared:
            said.append(self._sharing(self.shared))
        if (target := target_of(self.planned.scenario.units, self.planned.plan)) and target.met:
            said.append(" ".join(target.sentences))
        said += [*self._break_even_sentences(), year.sentence(), *self._what_is_left_out()]
        if kept := self.planned.plan.solver.get("kept"):
            said.append(f"From the given plan, this keeps: {', '.join(kept)}.")
        if self.lifted:
            said.append(f"The diesel plan is free of {words.joined(self.lifted)}.")
        return said + self._proof()

    def to_dict(self) -> dict[str, Any]:
        prices = {name: found and found.to_dict() for name, found in self._break_evens().items()}
        return {
            "ok": self.ok,
            "scenario": self.planned.scenario.name,
            "diesel": self._side(self.diesel),
            "planned": self._side(self.planned),
            "shared": self.shared and self._side(self.shared) | {"rounds": _rounds(self.shared)},
            "vehicles": [verdict._asdict() for verdict in self.planned._verdicts],
            "cash_flow": self._cash_flow and self._cash_flow.to_dict(),
            "year": self.year.to_dict(),
            "extra_outlay": self._payback.extra,
            "yearly_saving": self.yearly_saving,
            "yearly_saving_with_capital": self.yearly_saving_with_capital,
            "payback_years": self.payback_years,
            "break_even": prices,
            "bad_days": self.bad_days,
            "lifted": list(self.lifted),
            "sentences": self.sentences(),
        }

    def _repr_html_(self) -> str:
        years = [self._cash_flow.table()] if self._cash_flow else []
        return as_html(self.sentences(), [(self._header, self._rows()), *years])

    def __repr__(self) -> str:
        verdict = f"{'all' if self.shared else 'both'} plans verified" if self.ok else "FAILED"
        lines = [
            f"{self.planned.scenario.name}: {verdict}.",
            "",
            *columns(self._header, self._rows()),
        ]
        lines += ["", *words.paragraphs(self.sentences())]
        if self._cash_flow:
            lines += ["", *columns(*self._cash_flow.table())]
        if self.planned.scenario.as_driven:
            blocks = describe_vehicles(self.planned.scenario, self.planned._verdicts)
            lines += [line for block in blocks if block for line in ("", *block)]
        return "\n".join(lines)

    @property
    def _header(self) -> tuple[str, ...]:
        return AS_DRIVEN if self.shared else HEADER

    @property
    def _all(self) -> tuple[Result, ...]:
        return (*self._both, self.shared) if self.shared else self._both

    @cached_property
    def _cash_flow(self) -> CashFlow | None:
        return None if self._is_all_diesel else CashFlow.of(*self._both, self.year)

    @property
    def _both(self) -> tuple[Result, Result]:
        return self.diesel, self.planned

    @property
    def _payback(self) -> Payback:
        return Payback.of(*self._both, self.year)

    @property
    def _lead(self) -> float:
        return difference(*(self.year.figures(result).total for result in self._both))

    @property
    def _is_all_diesel(self) -> bool:
        kinds = map(self.planned.scenario.truck_type, words.by_type(self.planned))
        return not any(kind.is_electric for kind in kinds)

    def _per_distance(self, result: Result) -> float | None:
        """Return the cost per distance driven, with capital and without the carrier's share."""
        year = self.year
        figures, carrier = year.figures(result), result.cost.get("outsource", 0.0) * year.repeats
        return (figures.total - carrier) / figures.distance if figures.distance else None

    def _side(self, result: Result) -> dict[str, Any]:
        return {
            "ok": result.ok,
            "cost": dict(result.cost),
            "accounts": result.accounts.to_dict(),
            "stations": {station.site: station.piles for station in result.plan.stations},
            "outsourced": len(result.plan.outsourced),
            "yearly": self.year.figures(result)._asdict() if self.year.charged else None,
            "cost_per_distance": self._per_distance(result),
            "target": result.plan.solver.get("target"),
        }

    def _rows(self) -> list[list[str]]:
        year, units = self.year, self.planned.scenario.units
        money, figures = units.money, year.figures

        def row(title: str, cell: Callable[[Result], str]) -> list[str]:
            return [title, *map(cell, self._all)]

        def per_distance(result: Result) -> str:
            cost = self._per_distance(result)
            return UNKNOWN if cost is None else f"{cost:,.2f}"

        def outlay(result: Result) -> str:
            total = amount(result.accounts.outlay["total"])
            return f"{total}, incomplete" if result.accounts.unpriced else total

        bought = [
            row("Trucks", lambda r: words.fleet(words.by_type(r))),
            row("New stations", lambda r: str(_new(r)[0])),
            row("New piles, day and night", lambda r: str(_new(r)[1])),
            row("Electric share", lambda r: f"{r.accounts.electric_share:.0%}"),
            row(
                "Loads outsourced", lambda r: f"{len(r.plan.outsourced):,} of {r.accounts.tasks:,}"
            ),
        ]
        if self.shared:  # as driven, there is no station and no carrier
            bought = [bought[0], row("Piles", lambda r: str(_new(r)[1])), bought[3]]
        if not year.charged:
            cost = row("Cost", lambda r: amount(r.cost["total"]))
            return [*bought, cost, *self._bad_rows(), row("Cost per distance driven", per_distance)]
        return [
            *bought,
            row(titled("Outlay", money), outlay),
            row(titled("Running cost a year", money), lambda r: amount(figures(r).running)),
            row(titled("Cost a year, with capital", money), lambda r: amount(figures(r).total)),
            *self._bad_rows(),
            row(titled(f"Cost per {units.distance} driven", money), per_distance),
            row("CO2 a year (t)", lambda r: words.tonnes(figures(r).co2)),
            ["Payback", UNKNOWN, *(Payback.of(self.diesel, r, year).cell for r in self._all[1:])],
        ]

    def _bad_rows(self) -> list[list[str]]:
        if not self.bad_days:
            return []
        sides = [self.bad_days[side] for side in ("diesel", "planned")]
        untried = [UNKNOWN] if self.shared else []
        return [
            ["The same, on bad days", *(amount(side["yearly"]) for side in sides), *untried],
            ["Loads lost on bad days", *(percent(side["lost"]) for side in sides), *untried],
        ]

    def _verdict(self) -> str:
        lead, charged = self._lead, self.year.charged
        if self._is_all_diesel and not lead:
            return "The cheapest plan found has no electric truck: no saving, and no payback."
        if not lead:
            return "The plan costs the same as all diesel."
        gap = amount(abs(lead), self.planned.scenario.units.money) + (" a year" if charged else "")
        than = f"{'less' if lead > 0 else 'more'} than all diesel"
        return f"The plan costs {gap} {than}{', capital included' if charged else ''}."

    def _sharing(self, shared: Result) -> str:
        more = difference(*(self.year.figures(r).total for r in (self.planned, shared)))
        if not more:
            return "No cheaper way was found to share out the rounds."
        return (
            f"With the rounds shared out anew at the same times, "
            f"{counted(len(shared.plan.trucks), 'vehicle')} could drive them, for "
            f"{amount(more, shared.scenario.units.money)} a year less again. That takes no account "
            "of drivers, or of time to load between rounds."
        )

    def _break_evens(self) -> dict[str, BreakEven | None]:
        if self._is_all_diesel:
            return {"electricity": None, "diesel": None}
        given = (*self._both, self.year)
        return {"electricity": payback.electricity(*given), "diesel": payback.fuel(*given)}

    def _break_even_sentences(self) -> list[str]:
        units = self.planned.scenario.units
        per = {"electricity": units.energy, "diesel": units.distance}
        return [
            found.sentence(name, per[name] and f"{units.money}/{per[name]}", self._lead > 0)
            for name, found in self._break_evens().items()
            if found
        ]

    def _what_is_left_out(self) -> list[str]:
        said, units = [], self.planned.scenario.units
        if any(result.plan.outsourced for result in self._both):
            per = units.distance or "distance"
            said.append(f"Outsourced loads count in the costs, but not in CO2 or cost per {per}.")
        if self.year.charged and any(result.accounts.co2 is None for result in self._both):
            said.append("For CO2, give charging.co2, and co2 for each type that burns fuel.")
        return said

    def _proof(self) -> list[str]:
        gaps = [proven_gap(r.plan, r.cost["total"]) if r.ok else None for r in self._both]
        diesel, planned = (
            "not proven optimal"
            if gap is None
            else f"at most {gap:.2f}% above its optimum"
            if gap
            else "proven optimal"
            for gap in gaps
        )
        kept = " That is with nothing kept." if self.planned.plan.solver.get("kept") else ""
        return [f"The diesel plan is {diesel}, and the plan is {planned}.{kept}"]


def _new(result: Result) -> tuple[int, int]:
    """Return the stations and piles that are not built already."""
    plan = result.plan
    stations = [(s.piles, result.scenario.site(s.site).built) for s in plan.stations]
    piles = sum(max(piles - built, 0) for piles, built in stations)
    return sum(not built for _, built in stations), piles + sum(n.piles for n in plan.night_piles)


def _rounds(result: Result) -> dict[str, list[str]]:
    return {truck.id: tasks_of(truck) for truck in result.plan.trucks}
