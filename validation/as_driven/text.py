"""The summary's part on vehicles as driven."""

import textwrap
from collections.abc import Sequence

from haulwatt.scenarios.errors import counted
from haulwatt.scenarios.scenario import Scenario
from haulwatt.validation.as_driven.verdicts import Verdict
from haulwatt.validation.findings import name_day
from haulwatt.validation.summary import WIDTH, columns
from haulwatt.validation.wording import number

VEHICLES_SHOWN, REASONS_SHOWN = 30, 12


def headline(verdicts: Sequence[Verdict]) -> str:
    electric = sum(verdict.electric for verdict in verdicts)
    return (
        f"As driven, the plan makes {electric:,} of {counted(len(verdicts), 'vehicle')} electric."
    )


def table(scenario: Scenario, verdicts: Sequence[Verdict]) -> tuple[list[str], list[list[str]]]:
    """Return the header and the rows, with the vehicles that save most first."""
    units, batteries = scenario.units, {kind.name: kind.battery for kind in scenario.truck_types}
    header = ["Vehicle", "type", units.distance, "hardest day", "lowest charge", "least power"]
    rows = [
        [
            v.vehicle,
            v.type or "electric",
            f"{v.distance:,.0f}",
            f"{name_day(v.hardest_day)}, {v.hardest_distance:,.0f} {units.distance}",
            "-" if v.lowest_charge is None else f"{v.lowest_charge / batteries[v.type] + 1e-9:.0%}",
            "-" if v.least_power is None else f"{number(v.least_power)} {units.power[1]}",
            "-" if v.saving is None else f"{v.saving:,.2f}",
        ]
        for v in in_order(verdicts)
    ]
    return [*header, f"saves ({units.money})" if units.money else "saves"], rows


def in_order(verdicts: Sequence[Verdict]) -> list[Verdict]:
    return sorted(verdicts, key=lambda verdict: (not verdict.electric, -(verdict.saving or 0.0)))


def describe_vehicles(scenario: Scenario, verdicts: Sequence[Verdict]) -> list[list[str]]:
    header, rows = table(scenario, verdicts)
    listed = [headline(verdicts), *columns(header, rows[:VEHICLES_SHOWN])]
    staying = [verdict for verdict in verdicts if verdict.reason]
    reasons = [
        textwrap.fill(
            f"{v.vehicle}: {v.reason}", WIDTH, initial_indent="  ", subsequent_indent="    "
        )
        for v in staying[:REASONS_SHOWN]
    ]
    for lines, left in (
        (listed, len(rows) - VEHICLES_SHOWN),
        (reasons, len(staying) - REASONS_SHOWN),
    ):
        if left > 0:
            lines.append(f"  ... and {left:,} more; the report and the workbook list all.")
    return [listed, ["Why they stay on fuel", *reasons] if reasons else []]
