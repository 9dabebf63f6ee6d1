"""From the rows of a table to a plan."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from immutabledict import immutabledict

from haulwatt.scenarios.errors import InputWarning, some_of
from haulwatt.scenarios.plan import (
    Charge,
    Deliver,
    NightPiles,
    Plan,
    Station,
    Stop,
    Truck,
    Workday,
    charges_in,
    routes_of,
)
from haulwatt.scenarios.readers.plans.columns import PlanTables
from haulwatt.scenarios.readers.plans.exported import Rest, one_row_a_stop, read_rest
from haulwatt.scenarios.readers.plans.rows import Row, read_rows
from haulwatt.scenarios.readers.site_table import read_counts
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.tables.table import Table

PREDICTIONS = ("arrive", "depart", "within")
TOTALS = ("total", "totals", "sum")


def plan_from_table(given: PlanTables, scenario: Scenario, has_stations: bool) -> Plan:
    table, rest = given.stops, Rest([], [], [], [], list(given.stops.unused), {})
    if given.exported:
        table, rest = one_row_a_stop(table, scenario), read_rest(table)
    rows = read_rows(table, scenario, rest.notes)
    fleet = {truck.id: truck for truck in rest.trucks} | _fleet(table, rows, scenario)
    by_day: dict[str | None, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if row.truck in fleet:
            by_day[row.shift.name if row.shift else None][row.truck].append(row)
    routes = {
        day: tuple(_truck(fleet[name], own) for name, own in trucks.items())
        for day, trucks in by_day.items()
    }
    plan = Plan((), routes.get(None, ()), outsourced=tuple(rest.outsourced))
    if scenario.as_driven:
        trucks = tuple(replace(truck, soc=rest.socs.get(truck.id)) for truck in plan.trucks)
        piles = (
            rest.night_piles if given.exported else _night_piles(scenario, [Workday("", trucks)])
        )
        plan = replace(plan, trucks=trucks, night_piles=tuple(piles))
    if scenario.shifts:
        days = tuple(Workday(s.name, routes.get(s.name, ())) for s in scenario.shifts)
        piles = rest.night_piles if given.exported else _night_piles(scenario, days)
        plan = replace(plan, trucks=tuple(fleet.values()), days=days, night_piles=tuple(piles))
    if given.stations is not None:
        stations = read_stations(given.stations, scenario)
    elif given.exported or has_stations:
        stations = tuple(rest.stations)
    else:
        stations = _assumed_stations(table.source, plan, scenario)
    return replace(plan, stations=stations, units=immutabledict(scenario.units.for_plan()))


def read_stations(table: Table, scenario: Scenario) -> tuple[Station, ...]:
    spelt = {site.casefold(): site for site in scenario.charging.sites}
    sites = [spelt.get(site.casefold(), site) for site in table.unique_ids("site")]
    piles = read_counts(table, "piles")
    table.refuse({row: "it has no number of piles." for row, n in enumerate(piles) if n is None})
    return tuple(Station(site, count or 0) for site, count in zip(sites, piles, strict=True))


def _fleet(table: Table, rows: Sequence[Row], scenario: Scenario) -> dict[str, Truck]:
    """Return each truck with its depot and type, which need stand in only one of its rows."""
    given: dict[str, dict[str, str]] = defaultdict(dict)
    first, problems = dict[str, int](), {}
    for number, row in enumerate(rows):
        if row.truck.casefold().rstrip(":") in TOTALS and not (row.task or row.charge):
            continue
        first.setdefault(row.truck, number)
        for key, value in (("depot", row.depot), ("type", row.type)):
            if value and (earlier := given[row.truck].setdefault(key, value)) != value:
                problems[number] = f"truck {row.truck} has the {key} {earlier} in a row above."
    depots, spelt = scenario.fleet.depots, dict[str, str]()
    for truck, number in first.items():
        if (other := spelt.setdefault(truck.casefold(), truck)) != truck:
            problems[number] = f'"{truck}" and "{other}" differ only in case. Spell them alike.'
        elif "depot" not in given[truck] and len(depots) > 1:
            problems[number] = (
                f'truck {truck} has no depot. In the column "depot", give one of {some_of(depots)}.'
            )
    table.refuse(dict(sorted(problems.items())))
    return {
        truck: Truck(truck, given[truck].get("depot", depots[0]), (), type=given[truck].get("type"))
        for truck in first
    }


def _truck(truck: Truck, rows: Sequence[Row]) -> Truck:
    stops: list[Stop] = []
    has_own_row = False  # whether the last task has had a row without a charge
    for row in rows:
        last = stops[-1] if stops else None
        if not row.task:
            stops += [_charge(row)] if row.charge else []
            continue
        if isinstance(last, Deliver) and last.task == row.task and (row.charge or not has_own_row):
            stops.pop()
        else:
            last, has_own_row = Deliver(row.task), False
        last = replace(last, hold_until=row.figures.get("hold_until", last.hold_until))
        if row.charge:
            stops.append(
                replace(last, via=(*last.via, _charge(row)), notes=last.notes or row.notes)
            )
        else:
            stops.append(replace(last, expect=_expected(row), notes=row.notes))
            has_own_row = True
    depart = next((row.figures["set_off"] for row in rows if "set_off" in row.figures), None)
    night = next((row.night for row in rows if row.night is not None), None)
    return replace(truck, stops=tuple(stops), depart=depart, night=night)


def _charge(row: Row) -> Charge:
    to, stay, rank = (row.figures.get(key) for key in ("to", "stay", "rank"))
    rank = int(rank) if rank and rank.is_integer() else rank or 0
    return Charge(row.charge, rank=rank, to=to, stay=stay, expect=_expected(row), notes=row.notes)


def _expected(row: Row) -> Mapping[str, float]:
    return immutabledict({key: row.figures[key] for key in PREDICTIONS if key in row.figures})


def _night_piles(scenario: Scenario, days: Sequence[Workday]) -> list[NightPiles]:
    """Return as many at each depot as its electric trucks need on the busiest night."""
    most = Counter[str]()
    for day in days:
        electric = (t for t in day.trucks if t.stops and scenario.truck_type(t.type).is_electric)
        most |= Counter(truck.depot for truck in electric if truck.depot in scenario.fleet.depots)
    return [NightPiles(*at) for at in most.items()]


def _assumed_stations(source: str, plan: Plan, scenario: Scenario) -> tuple[Station, ...]:
    used = {charge.site for _, truck in routes_of(plan) for charge in charges_in(truck.stops)}
    built = {site.id: site.built for site in scenario.charging.table}
    piles = {site: built.get(site) or int(site in used) for site in scenario.charging.sites}
    if new := [site for site in piles if piles[site] and not built.get(site)]:
        warnings.warn(
            f"{source} lists no stations, so one pile is assumed at {some_of(new)}. For others, "
            'add a sheet "stations" with the columns site and piles, or use --stations-from.',
            InputWarning,
            stacklevel=2,
        )
    return tuple(Station(site, count) for site, count in piles.items() if count)
