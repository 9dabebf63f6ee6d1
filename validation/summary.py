"""A verified plan in a few lines of text."""

import math
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from haulwatt.scenarios.errors import counted, first_lines
from haulwatt.scenarios.plan import Charge, Plan, Station, Stop
from haulwatt.scenarios.scenario import Drivers, Scenario
from haulwatt.scenarios.units import Units
from haulwatt.sim.replay import bought, piles_standing
from haulwatt.sim.trace import Trace
from haulwatt.validation.accounts import Accounts
from haulwatt.validation.findings import Finding, describe_findings
from haulwatt.validation.headlines import agreement, cost_period, headlines, near_ties, overview
from haulwatt.validation.target import target_of
from haulwatt.validation.wording import duration, energy, in_column, moment, number

FINDINGS_SHOWN, ROUTES_SHOWN = 25, 8
WIDTH = 96


class StationRow(NamedTuple):
    site: str
    piles: int
    charges: int
    energy: float
    total_wait: float
    longest_wait: float


def stations_listed_or_used(scenario: Scenario, plan: Plan, trace: Trace) -> list[Station]:
    """Return the plan's stations, and the built ones that it uses without listing them."""
    standing, visited = piles_standing(scenario, plan), {s.site for s in trace.sessions}
    listed = dict.fromkeys(station.site for station in plan.stations)
    sites = [*listed, *(site for site in standing if site in visited and site not in listed)]
    return [Station(site, standing.get(site, 0)) for site in sites]


def stations_in_play(scenario: Scenario, plan: Plan, trace: Trace) -> list[Station]:
    """Return the stations that the plan builds, enlarges or uses. Other built ones are left out."""
    built, visited = (
        {s.id: s.built for s in scenario.charging.table},
        {s.site for s in trace.sessions},
    )
    return [
        station
        for station in stations_listed_or_used(scenario, plan, trace)
        if station.site in visited or not 0 < station.piles <= built.get(station.site, 0)
    ]


def station_rows(stations: Iterable[Station], trace: Trace) -> list[StationRow]:
    sessions = defaultdict(list)
    for session in trace.sessions:
        sessions[session.site].append(session)
    rows = []
    for station in stations:
        waits = [s.wait if s.wait > trace.instant else 0.0 for s in sessions[station.site]]
        energy = sum(session.energy for session in sessions[station.site])
        longest = max(waits, default=0.0)
        rows.append(
            StationRow(station.site, station.piles, len(waits), energy, sum(waits), longest)
        )
    return rows


def summarize(
    scenario: Scenario,
    plan: Plan,
    trace: Trace,
    cost: Mapping[str, float],
    findings: Sequence[Finding],
    accounts: Accounts,
    peaks: Mapping[str, float] | None = None,
    days: Sequence[list[str]] = (),
    cost_heading: str = "Cost",
    notes: Sequence[str] = (),
) -> str:
    """Write the summary. `peaks` are the stations', and `days` are blocks on days and nights."""
    if findings:
        verdict = [
            f"{scenario.name}: FAILED, with {counted(len(findings), 'finding')}.",
            describe_findings(findings, FINDINGS_SHOWN),
        ]
    else:
        verdict = [f"{scenario.name}: verified. The simulation found nothing wrong."]
    stations, period = stations_in_play(scenario, plan, trace), cost_period(scenario, accounts)
    target = None if findings else target_of(scenario.units, plan)
    blocks = [
        verdict,
        _wrapped(" ".join(target.sentences)) if target else [],
        [*overview(scenario, stations, trace, accounts), *_wrapped(on_the_way(scenario, trace))],
        _wrapped(*headlines(scenario, trace, cost, accounts)),
        _wrapped(*(f"Note: {note}" for note in notes)),
        _stations(scenario, stations, trace, peaks),
        *days,
        _routes(scenario, plan),
        _outsourced(plan),
        columns(
            [cost_heading, scenario.units.money],
            [[part, in_column(value, cost["total"])] for part, value in cost.items()],
        ),
        _robustness(scenario.units, plan, period),
        columns(target.header, target.rows) if target else [],
        _solver(plan, cost["total"], holds=not findings),
        [] if findings else _wrapped(agreement(plan), near_ties(scenario, plan, period)),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def columns(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """Lay rows out in columns, with names to the left and figures to the right."""
    table = [header, *([f"  {row[0]}", *row[1:]] for row in rows)]
    widths = [max(len(row[k]) for row in table) for k in range(len(header))]
    lines = (
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in table
    )
    return list(lines) if rows else []


def _wrapped(*sentences: str) -> list[str]:
    return [line for text in sentences for line in textwrap.wrap(text, WIDTH)]


def on_the_way(scenario: Scenario, trace: Trace) -> str:
    """Count loaded charges, breaks and rests, as far as the scenario has such things."""
    sentences = []
    if scenario.charging.en_route:
        loaded = sum(session.via > 0 for session in trace.sessions)
        sentences.append(f"{counted(len(trace.sessions), 'charge')}, {loaded:,} with a load.")
    if scenario.drivers != Drivers():
        every = Counter(pause.kind for pause in trace.pauses)
        on_pile = Counter(pause.kind for pause in trace.pauses if pause.at == "pile")
        breaks, rests = (
            f"{counted(every[kind], kind)} ({on_pile[kind]:,} on a pile)"
            for kind in ("break", "rest")
        )
        sentences.append(f"{breaks} and {rests}.")
    return " ".join(sentences)


def rounded_energy(units: Units, amount: float) -> str:
    return energy(units, round(amount) if units.energy and amount > 10 else amount)


def _stations(
    scenario: Scenario, in_play: Sequence[Station], trace: Trace, peaks: Mapping[str, float] | None
) -> list[str]:
    units = scenario.units
    built = {site.id: f" ({site.built} built)" for site in scenario.charging.table if site.built}
    built |= dict.fromkeys(scenario.charging.public, " (public)")
    stations = [
        [
            row.site,
            f"{row.piles}{built.get(row.site, '')}",
            str(row.charges),
            rounded_energy(units, row.energy),
            *(duration(units, wait) for wait in row[4:]),
        ]
        for row in station_rows(in_play, trace)
    ]
    header = ["Station", "piles", "charges", "energy", "total wait", "longest"]
    if peaks is not None:
        header.append("peak")
        for row in stations:
            row.append(f"{number(round(peaks.get(row[0], 0.0), 1))} {units.power[1]}")
    return columns(header, stations)


def _outsourced(plan: Plan) -> list[str]:
    left = [
        textwrap.fill(
            f"{left.task}: {left.reason or 'no reason given.'}",
            WIDTH,
            initial_indent="  ",
            subsequent_indent="    ",
        )
        for left in plan.outsourced
    ]
    heading = f"{counted(len(left), 'task')} outsourced"
    return [heading, first_lines(left, FINDINGS_SHOWN)] if left else []


def _routes(scenario: Scenario, plan: Plan) -> list[str]:
    trucks = bought(plan)
    if plan.days or scenario.as_driven or not 0 < len(trucks) <= ROUTES_SHOWN:
        return []
    lines = ["Routes (tasks in order, charges in brackets)"]
    for truck in trucks:
        leaves = "" if truck.depart is None else f" at {moment(scenario.units, truck.depart)}"
        kind = f" ({scenario.truck_type(truck.type).name})" if scenario.fleet.types else ""
        lines.append(f"  {truck.id}{kind} from {truck.depot}{leaves}: {_stops(truck.stops)}")
    return lines


def _stops(stops: Sequence[Stop]) -> str:
    words = []
    for stop in stops:
        if isinstance(stop, Charge):
            words.append(f"[{stop.site}]")
        else:
            words.append(f"{stop.task} (via {_stops(stop.via)})" if stop.via else stop.task)
    return " ".join(words)


def _robustness(units: Units, plan: Plan, period: str) -> list[str]:
    try:
        robust = plan.solver["robust"]
        rows = [
            [
                name,
                *(f"{robust[name][key]:,.2f}" for key in ("planned", "mean", "p95")),
                f"{robust[name]['failures']:.1%}",
            ]
            for name in ("nominal", "hardened")
        ]
        header = [
            f"On {robust['fresh_runs']} fresh runs",
            "as planned",
            "mean",
            "p95",
            "failed runs",
        ]
        saving = _saving(units, period, *(robust["saving"][key] for key in ("mean", "low", "high")))
    except (KeyError, TypeError, ValueError):  # absent, or another tool's use of the key
        return []
    return [*columns(header, rows), saving]


def _saving(units: Units, period: str, mean: float, low: float, high: float) -> str:
    amount = f"{abs(mean):,.2f} {units.money}".strip()
    effect = f"saves {amount}"
    if mean < 0:
        effect, low, high = f"costs {amount} more", -high, -low
    return f"Hardening {effect} for {period} (95% interval {low:,.2f} to {high:,.2f})."


def proven_gap(plan: Plan, total: float) -> float | None:
    """Return the gap in percent, rounded up so that the claim stays true."""
    bound = plan.solver.get("bound")
    if plan.solver.get("status") == "optimal":
        return 0.0
    if not bound or not 1e-9 * total < bound <= total:
        return None
    return max(math.ceil(1e4 * (total - float(bound)) / bound), 1) / 100


def _solver(plan: Plan, total: float, holds: bool) -> list[str]:
    solver = plan.solver
    if "method" not in solver or not isinstance(solver.get("seconds"), int | float):
        return []
    gap, proof = proven_gap(plan, total) if holds else None, "Not proven optimal."
    if gap == 0:
        proof = "Proven optimal."
    elif gap is not None:
        bound = in_column(solver["bound"], total)
        proof = f"It is at most {gap:.2f}% above the optimum (lower bound {bound})."
    if solver.get("kept") and gap is not None:
        proof += " That is for the scenario with nothing kept."
    cut = ", interrupted" if solver.get("interrupted") else ""
    lines = [f"Planned by {solver['method']} in {solver['seconds']:.1f} s{cut}. {proof}"]
    if isinstance(periods := solver.get("periods"), int) and "milp_gains" in solver:
        won = f"{solver['milp_gains']} of {counted(periods, 'period')}"
        lines.append(f"For this layout, the MILP beat its greedy start in {won}.")
    return lines
