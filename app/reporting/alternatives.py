"""For the page: the plan beside others. Diesel, a build order, stations left out, and near ties."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from haulwatt.reporting.decision import rounded_money
from haulwatt.reporting.figures.names import place_names
from haulwatt.reporting.figures.steps import cost_against_co2
from haulwatt.reporting.inlining import inline
from haulwatt.scenarios.errors import InputError, some_of
from haulwatt.validation import difference_text
from haulwatt.validation.result import FROM_START, Result

if TYPE_CHECKING:
    import pandas as pd

    from haulwatt.business.build_order_answer import BuildOrder
    from haulwatt.business.compare_answer import Comparison
    from haulwatt.business.firmness_answer import Firmness
    from haulwatt.differing import Difference

SITES_LISTED = 4


def comparison_view(result: Result, comparison: Comparison) -> dict[str, Any]:
    if not math.isclose(result.cost["total"], comparison.planned.cost["total"], rel_tol=1e-6):
        raise InputError(
            "The comparison is of another plan than the report. Pass comparison.planned as the "
            "plan, with its scenario."
        )
    table, saving = comparison.table(), (comparison.bad_days or {}).get("yearly_saving")
    cash = comparison._cash_flow
    return {
        "table": _cells(table),
        "sentences": comparison.sentences(),
        "saving": comparison.yearly_saving_with_capital,
        "on_bad_days": saving and saving["mean"],
        "leading": 3 if comparison.bad_days else 2,  # of the sentences, which stand out
        "payback": table.iloc[:, 1].get("Payback"),
        "cash_flow": cash and {"sentence": cash.sentence(), "table": cash.table()},
        "running_saving": comparison.yearly_saving,
    }


def build_order_view(build_order: BuildOrder) -> dict[str, Any]:
    table = build_order.table()
    costs = {result.cost["total"] for result in build_order.results}
    return {
        "table": _cells(table.drop(columns="adds")),
        "adds": list(table["adds"].items()),
        "sentences": build_order.sentences(),
        "curve": inline(cost_against_co2(build_order)) if len(costs) > 1 else None,
    }


def firmness_view(firmness: Firmness) -> dict[str, Any]:
    """Return the firmness table for the page. Near ties have a table of their own."""
    ties = firmness._tie_sentences() if firmness.near_ties else []
    sentences = [sentence for sentence in firmness.sentences() if sentence not in ties]
    return {"table": _cells(firmness.table()), "sentences": sentences}


def difference_view(result: Result, difference: Difference | None) -> dict[str, Any] | None:
    """Return what differs from another plan, or from the one that this plan was made from."""
    if difference is not None:
        found, names = difference.to_dict(), ("plan A", "plan B")
    elif result._start is not None:
        found, names = result._difference_from(result._start), FROM_START
    else:
        return None
    units = result.scenario.units
    return {
        "title": f"From {names[0]} to {names[1]}",
        "sentences": difference_text.sentences(units, found, names),
        "tables": difference_text.tables(units, found, names),
    }


def tie_rows(result: Result) -> list[list[str]]:
    """Return the fleet, stations and extra cost of each near tie that the plan lists."""
    try:
        return [_tie_row(result, tie) for tie in result.plan.solver["near_ties"]]
    except (KeyError, TypeError, ValueError, AttributeError):  # absent, or another tool's key
        return []


def _tie_row(result: Result, tie: Mapping[str, Any]) -> list[str]:
    ours, theirs = [station.site for station in result.plan.stations], list(tie["stations"])
    called = place_names(result.scenario.network, [*ours, *theirs])
    changes = {
        "without": [called[site] for site in ours if site not in theirs],
        "with": [called[site] for site in theirs if site not in ours],
    }
    layout = [f"{word} {some_of(sites, SITES_LISTED)}" for word, sites in changes.items() if sites]
    types = [f"{count:,} {name}" for name, count in tie.get("types", {}).items() if count]
    extra = rounded_money(result.scenario.units, tie["extra"])
    return [", ".join(types) or f"{tie['trucks']:,}", "; ".join(layout) or "the same", extra]


def _cells(table: pd.DataFrame) -> tuple[list[str], list[list[str]]]:
    """Return the header and the rows, each starting with its label."""
    rows = [[str(cell) for cell in row] for row in table.itertuples()]
    return [str(table.index.name or ""), *map(str, table.columns)], rows
