"""A build order: plans for rising electric shares, each on top of the last."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from haulwatt.business import words
from haulwatt.business.payback import difference, missing_from_outlay
from haulwatt.business.words import UNKNOWN, amount, titled
from haulwatt.business.year import Year
from haulwatt.scenarios.errors import counted
from haulwatt.validation.result import Result
from haulwatt.validation.summary import columns

if TYPE_CHECKING:
    import pandas as pd


class Step(NamedTuple):
    share: float  # the least that was asked for, from 0 to 1
    result: Result | None
    why_not: str = ""

    @property
    def name(self) -> str:
        return f"{100 * self.share:g}%"


@dataclass(frozen=True, repr=False)
class BuildOrder:
    steps: tuple[Step, ...]
    _working_days: float | None = None

    @property
    def results(self) -> list[Result]:
        return [step.result for step in self.steps if step.result is not None]

    @property
    def ok(self) -> bool:
        """Whether some share has a plan, and every plan verifies."""
        return bool(self.results) and all(result.ok for result in self.results)

    @property
    def meets_target(self) -> bool | None:
        """Whether every step that has a plan meets the requirements, or None if there were none."""
        verdicts = [result.meets_target for result in self.results]
        return None if None in verdicts or not verdicts else all(verdicts)

    @property
    def year(self) -> Year:
        return Year.of(self.results, self._working_days) if self.results else Year(None, 1, None)

    def table(self) -> pd.DataFrame:
        """Return the steps as a table of text, with a row for each."""
        header = [*self._header(), "adds"]
        rows = [[*self._cells(step, row), _change(row)] for step, row in self._rows()]
        return words.frame(header, rows)

    def sentences(self) -> list[str]:
        if not self.results:
            return []
        said = [
            caveat
            for step in self.steps
            if step.result is not None
            for caveat in words.caveats(f"The plan for {step.name}", step.result)
        ]
        said.append("Each step keeps the stations, piles and electric trucks of the one before.")
        if self.meets_target:
            said.append("Each step meets the target, on sampled days that it was not chosen on.")
        if self.year.charged:
            said.append(
                "Outlay is that of all that the step's plan uses. The cost of a year includes "
                "capital, and the cost per tonne is that of the CO2 saved since the step before."
            )
            said += missing_from_outlay(*self.results)
            if any(result.accounts.co2 is None for result in self.results):
                said.append("For CO2, give charging.co2, and co2 for each type that burns fuel.")
            elif any(result.plan.outsourced for result in self.results):
                said.append("Outsourced loads count in the costs, but not in CO2.")
        return [*said, self.year.sentence()]

    def to_dict(self) -> dict[str, Any]:
        steps = [row for _, row in self._rows()]
        year, sentences = self.year.to_dict(), self.sentences()
        return {"ok": self.ok, "steps": steps, "year": year, "sentences": sentences}

    def __repr__(self) -> str:
        rows = self._rows()
        table = columns(self._header(), [self._cells(*row) for row in rows])
        changes = words.paragraphs(f"{step.name}: {_change(row)}" for step, row in rows)
        blocks = [table, ["What each step adds", *changes], words.paragraphs(self.sentences())]
        return "\n\n".join("\n".join(block) for block in blocks if block)

    def _rows(self) -> list[tuple[Step, dict[str, Any]]]:
        rows, before, year = [], None, self.year
        for step in self.steps:
            row: dict[str, Any] = {"share": step.share, "why_not": step.why_not}
            if step.result is not None:
                row |= _figures(step.result, before, year) | _purchases(step.result, before)
                row["meets_target"] = step.result.meets_target
                before = step.result
            rows.append((step, row))
        return rows

    def _header(self) -> list[str]:
        first = ["At least", "electric", "outsourced"]
        if not self.year.charged:
            return [*first, "cost"]
        money = self.results[0].scenario.units.money
        costs = [titled("outlay", money), titled("a year", money)]
        return [*first, *costs, "CO2 a year (t)", titled("per t saved", money)]

    def _cells(self, step: Step, row: dict[str, Any]) -> list[str]:
        if step.result is None:
            verdict = "not planned" if step.why_not == words.INTERRUPTED else "no plan"
            return [step.name, verdict, *[UNKNOWN] * (len(self._header()) - 2)]
        first = [step.name, f"{row['electric_share']:.0%}", f"{row['outsourced']:,}"]
        if not self.year.charged:
            return [*first, amount(row["cost"])]
        yearly, per_tonne = row["yearly"], row["cost_per_tonne"]
        costs = [amount(row["outlay"]), amount(yearly["total"])]
        saved = UNKNOWN if per_tonne is None else amount(per_tonne)
        return [*first, *costs, words.tonnes(yearly["co2"]), saved]


def _figures(result: Result, before: Result | None, year: Year) -> dict[str, Any]:
    now, then, per_tonne = year.figures(result), before and year.figures(before), None
    if year.charged and then and then.co2 is not None and now.co2 is not None:
        saved = difference(then.co2, now.co2) / 1000
        per_tonne = (now.total - then.total) / saved if saved > 0 else None
    return {
        "ok": result.ok,
        "electric_share": result.accounts.electric_share,
        "outsourced": len(result.plan.outsourced),
        "cost": result.cost["total"],
        "outlay": result.accounts.outlay["total"],
        "yearly": now._asdict() if year.charged else None,
        "cost_per_tonne": per_tonne,
    }


def _purchases(result: Result, before: Result | None) -> dict[str, Any]:
    """Return what a step buys beyond the step before, or beyond what is built already."""
    plan, built = result.plan, Counter({s.id: s.built for s in result.scenario.charging.table})
    trucks, had = words.by_type(result), words.by_type(before) if before else Counter[str]()
    stood = Counter({s.site: s.piles for s in before.plan.stations}) if before else built
    nights = sum(listed.piles for listed in plan.night_piles)
    nights -= sum(listed.piles for listed in before.plan.night_piles) if before else 0
    piles = Counter({station.site: station.piles for station in plan.stations}) - stood
    added = {"trucks": dict(trucks - had), "piles": dict(piles), "night_piles": max(nights, 0)}
    added["stations"] = [site for site in piles if not stood[site]]
    return {"adds": added, "drops": dict(had - trucks)}


def _change(row: dict[str, Any]) -> str:
    if "adds" not in row:
        return str(row["why_not"])
    adds = row["adds"]
    parts = [words.fleet(adds["trucks"])] if adds["trucks"] else []
    for site, count in adds["piles"].items():
        piles, is_new = counted(count, "pile"), site in adds["stations"]
        parts.append(f"a station at {site} with {piles}" if is_new else f"{piles} at {site}")
    if adds["night_piles"]:
        parts += [counted(adds["night_piles"], "night pile")]
    dropped = f"; gives up {words.fleet(row['drops'])}" if row["drops"] else ""
    return f"{', '.join(parts) or 'nothing'}{dropped}"
