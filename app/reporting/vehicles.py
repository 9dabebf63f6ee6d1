"""For the page: the vehicles as driven with their verdicts, and the yards' power."""

from typing import Any

from haulwatt.reporting.figures.yard import VEHICLES_SHOWN, hardest_days_figure, yard_figure, yards
from haulwatt.reporting.inlining import inline
from haulwatt.validation.as_driven import text
from haulwatt.validation.period.figures import yard_rows
from haulwatt.validation.period.text import describe_yard
from haulwatt.validation.result import Result


def vehicles_view(result: Result) -> dict[str, Any] | None:
    if not (verdicts := result._verdicts):
        return None
    header, rows = text.table(result.scenario, verdicts)
    return {
        "headline": text.headline(verdicts),
        "header": header,
        "rows": list(zip(rows, (v.reason for v in text.in_order(verdicts)), strict=True)),
        "figure": inline(hardest_days_figure(result)),
        "drawn": min(len(verdicts), VEHICLES_SHOWN),
    }


def yards_view(result: Result) -> list[dict[str, Any]]:
    units, shown = result.scenario.units, yards(result)
    rows = yard_rows(result.scenario, result._at_depots) if shown else ()
    said = {row.depot: describe_yard(units, row) for row in rows}
    return [
        {"depot": depot, "words": said.get(depot, ""), "figure": inline(yard_figure(result, depot))}
        for depot in shown
    ]
