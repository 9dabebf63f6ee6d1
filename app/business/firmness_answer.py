"""How firm a plan's choices are: what it costs to do without each station, and the near ties."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from haulwatt.business import words
from haulwatt.business.payback import difference
from haulwatt.business.words import UNKNOWN, amount, titled
from haulwatt.validation.result import Result
from haulwatt.validation.summary import columns
from haulwatt.validation.wording import in_days

if TYPE_CHECKING:
    import pandas as pd


class Without(NamedTuple):
    site: str
    result: Result | None  # the best plan found
    why_not: str = ""
    proven: bool = False  # that there is no plan


@dataclass(frozen=True, repr=False)
class Firmness:
    planned: Result
    stations: tuple[Without, ...]

    @property
    def ok(self) -> bool:
        return all(case.result.ok for case in self.stations if case.result is not None)

    @property
    def near_ties(self) -> list[dict[str, Any]]:
        """Return the near ties that the search listed. Another tool's use of the key is ignored."""
        listed = self.planned.plan.solver.get("near_ties")
        ties = listed if isinstance(listed, list | tuple) else ()
        return [dict(tie) for tie in ties if _is_tie(tie)]

    def table(self) -> pd.DataFrame:
        """Return the answer as a table of text, with a row for each station."""
        return words.frame(self._header(), [self._cells(case) for case in self.stations])

    def sentences(self) -> list[str]:
        said = [self._basis()] if self.stations else ["The plan has no station to do without."]
        for case in self.stations:
            if case.result is None:
                said.append(f"Without {case.site}: {case.why_not}")
                continue
            said += words.caveats(f"The plan without {case.site}", case.result)
            if case.result.ok and (extra := self._extra(case.result)) < 0:
                said.append(
                    f"The plan found without {case.site} is {self._money(-extra)} cheaper, so the "
                    "plan given is not the best. Take that one, or plan again for longer."
                )
        return said + self._tie_sentences()

    def to_dict(self) -> dict[str, Any]:
        rows = [
            {"site": case.site, "why_not": case.why_not, "impossible": case.proven}
            | {"cost": case.result and case.result.cost["total"]}
            | {"extra": case.result and self._extra(case.result)}
            | {"stations": case.result and [s.site for s in case.result.plan.stations]}
            for case in self.stations
        ]
        answers = {"ok": self.ok, "cost": self.planned.cost["total"], "without": rows}
        return answers | {"near_ties": self.near_ties, "sentences": self.sentences()}

    def __repr__(self) -> str:
        table = columns(self._header(), [self._cells(case) for case in self.stations])
        return "\n".join([*table, *([""] if table else []), *words.paragraphs(self.sentences())])

    def _extra(self, other: Result) -> float:
        return difference(other.cost["total"], self.planned.cost["total"])

    def _money(self, value: float) -> str:
        return amount(value, self.planned.scenario.units.money)

    def _header(self) -> list[str]:
        money = self.planned.scenario.units.money
        return ["Without", titled("best found", money), "extra", "trucks", "new stations"]

    def _cells(self, case: Without) -> list[str]:
        if case.why_not == words.INTERRUPTED:
            return [case.site, "not planned", *[UNKNOWN] * 3]
        if case.result is None:
            return [case.site, "impossible" if case.proven else "none found", *[UNKNOWN] * 3]
        extra, total = self._extra(case.result), self.planned.cost["total"]
        share = f" ({extra / total:+.1%})" if total else ""
        ours = {station.site for station in self.planned.plan.stations}
        others = [s.site for s in case.result.plan.stations if s.site not in ours]
        costs = [
            amount(case.result.cost["total"]),
            f"{'+' if extra > 0 else ''}{amount(extra)}{share}",
        ]
        trucks = words.fleet(words.by_type(case.result))
        return [case.site, *costs, trucks, ", ".join(others) or "none"]

    def _basis(self) -> str:
        days = self.planned.accounts.days
        period = f" for {in_days(days)}" if days else ""
        return (
            f"The plan costs {self._money(self.planned.cost['total'])}{period}. Each row is the "
            "best plan that a new search found without that site; a longer one may do better."
        )

    def _tie_sentences(self) -> list[str]:
        if not (ties := self.near_ties):
            return ["The plan lists no near tie in fleet or layout."]
        about = "an estimated " if self.planned.scenario.shifts else ""
        return [
            f"Near tie, at {about}{self._money(tie['extra'])} more for {self.planned._period}: "
            f"{words.fleet(tie.get('types') or {'': tie['trucks']})}, with "
            + (
                f"charging at {words.joined(sites)}."
                if (sites := tie["stations"])
                else "no station."
            )
            for tie in ties
        ]


def _is_tie(tie: object) -> bool:
    if not isinstance(tie, Mapping):
        return False
    types, sites = tie.get("types", {}), tie.get("stations")
    return (
        isinstance(types, Mapping)
        and all(isinstance(count, int) for count in (tie.get("trucks"), *types.values()))
        and isinstance(tie.get("extra"), int | float)
        and isinstance(sites, list | tuple)
        and all(isinstance(site, str) for site in sites)
    )
