"""The wording that the answers of the business case share."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from haulwatt.scenarios.errors import counted
from haulwatt.validation.result import Result
from haulwatt.validation.summary import WIDTH
from haulwatt.validation.target import target_of
from haulwatt.validation.wording import number

if TYPE_CHECKING:
    import pandas as pd

UNKNOWN = "-"
INTERRUPTED = "Not planned: the run was interrupted."
WHOLE_FROM = 1000  # a sum this large is shown without cents


def amount(value: float, currency: str = "") -> str:
    text = f"{value:,.0f}" if abs(value) >= WHOLE_FROM else number(round(value, 2) or 0.0)
    if len(text.partition(".")[2]) == 1:
        text += "0"
    return f"{text} {currency}".strip()


def tonnes(kg: float | None) -> str:
    return UNKNOWN if kg is None else f"{kg / 1000:,.1f}"


def titled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def by_type(result: Result) -> Counter[str]:
    trucks: Counter[str] = Counter()
    for (_, kind), count in result.accounts.fleet.items():
        trucks[kind] += count
    order = [kind.name for kind in result.scenario.truck_types]
    return Counter({name: trucks[name] for name in [*order, *trucks] if name in trucks})


def fleet(trucks: Mapping[str, int]) -> str:
    """Describe a fleet, as in "3 e400, 2 diesel"."""
    named = (f"{n:,} {kind}" if kind else counted(n, "truck") for kind, n in trucks.items() if n)
    return ", ".join(named) or "none"


def joined(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def paragraphs(sentences: Iterable[str]) -> list[str]:
    return [
        textwrap.fill(sentence, WIDTH, subsequent_indent="  ", break_on_hyphens=False)
        for sentence in sentences
    ]


def caveats(name: str, result: Result) -> list[str]:
    """Return what makes a plan's figures less than they seem."""
    said = []
    if not result.ok:
        said.append(f"{name} FAILED in the simulation: {result.findings[0]}")
    if (target := target_of(result.scenario.units, result.plan)) and not target.met:
        said.append(f"{name}: {' '.join(target.sentences)}")
    if result.plan.solver.get("interrupted"):
        said.append(f"{name} comes from a search that was interrupted.")
    return said


def frame(header: Sequence[str], rows: Sequence[Sequence[str]]) -> pd.DataFrame:
    """Make a DataFrame whose index is the first column."""
    import pandas as pd

    return pd.DataFrame(list(rows), columns=list(header)).set_index(header[0])
