"""The summary's sentences on the fleet, money, CO2 and near ties."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from haulwatt.scenarios.errors import counted, some_of
from haulwatt.scenarios.plan import Plan, Station
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.units import DAY, Units
from haulwatt.sim.trace import Trace
from haulwatt.validation.accounts import Accounts
from haulwatt.validation.wording import duration, in_days, money, number, percent

TONNE = 1000  # kg


def overview(
    scenario: Scenario, stations: Sequence[Station], trace: Trace, accounts: Accounts
) -> list[str]:
    late = [d.lateness for d in trace.deliveries if d.lateness > trace.instant]
    ours = [station for station in stations if station.site not in scenario.charging.public]
    piles = counted(sum(station.piles for station in ours), "pile")
    if public := len(stations) - len(ours):
        piles += f", and {counted(public, 'public site')}"
    units = scenario.units
    served = counted(accounts.tasks, "task")
    if units.time or accounts.served != accounts.tasks:
        served = f"{accounts.served:,} of {served}"
    lines = [
        f"{_fleet(scenario, accounts)}, {counted(len(ours), 'station')}, "
        f"{piles}. {served} served"
        + (
            f", {len(late):,} late (by {duration(units, max(late))} at most)."
            if late
            else ", none late."
        )
    ]
    if scenario.as_driven:
        work = f"{counted(accounts.served, 'round')} and {accounts.distance:,.0f} {units.distance}"
        lines = [f"{_fleet(scenario, accounts)}, {work}."]
    elif units.time and trace.homecomings:
        first = min(delivery.depart for delivery in trace.deliveries) if trace.deliveries else 0.0
        lines.append(
            f"{sum(event.distance for event in trace.events):,.0f} {units.distance} "
            "driven. First load "
            f"off at {units.when(first)}, last truck home at "
            f"{units.when(max(h.arrive for h in trace.homecomings))}."
        )
    return lines


def _trucks_by_type(total: int, types: Mapping[str, int]) -> str:
    listed = ", ".join(f"{count:,} {name}" for name, count in types.items() if name and count)
    return counted(total, "truck") + (f" ({listed})" if listed else "")


def _fleet(scenario: Scenario, accounts: Accounts) -> str:
    types = Counter({kind.name: 0 for kind in scenario.truck_types})
    for (_, name), count in accounts.fleet.items():
        types[name] += count
    return _trucks_by_type(types.total(), types)


def covered(units: Units, days: float) -> str:
    """Name the period that a cost covers."""
    return units.lasting(days * DAY) if days < 1 else in_days(days)


def cost_period(scenario: Scenario, accounts: Accounts) -> str:
    """Say what stretch of time the plan's cost is for."""
    if scenario.shifts:
        return counted(len(scenario.shifts), "working day")
    return "the whole plan" if accounts.days is None else covered(scenario.units, accounts.days)


def headlines(
    scenario: Scenario, trace: Trace, cost: Mapping[str, float], accounts: Accounts
) -> list[str]:
    lines = [
        _cost(scenario.units, cost, accounts),
        _outlay(scenario.units, accounts),
        " ".join(owned_trucks(scenario, accounts)),
        " ".join([*_share(scenario, accounts), *_co2(scenario, trace, accounts)]),
    ]
    return [line for line in lines if line]


def _cost(units: Units, cost: Mapping[str, float], accounts: Accounts) -> str:
    if accounts.days is None:
        return ""
    total, left = cost["total"], cost.get("outsource", 0.0)
    what = "Cost" if "truck" in cost else "Running cost"
    text = f"{what}: {money(units, total)} for {covered(units, accounts.days)}"
    if accounts.distance and total > left:
        rate = money(units, (total - left) / accounts.distance)
        text += f", or {rate} per {units.distance} driven"
        if left:
            text += " without outsourcing"
    return f"{text}."


def _outlay(units: Units, accounts: Accounts) -> str:
    if not accounts.outlay["total"]:
        return ""

    def plural(part: str) -> str:
        return f"{part.replace('_', ' ')}s"

    parts = {part: paid for part, paid in accounts.outlay.items() if paid and part != "total"}
    each = ", ".join(f"{plural(part)} {number(paid)}" for part, paid in parts.items())
    text = f"Outlay: {number(accounts.outlay['total'])} {units.money}".strip()
    text += f" ({each})." if len(parts) > 1 else f", on {plural(*parts)}."
    if accounts.unpriced:
        missing = ", ".join(map(plural, accounts.unpriced))
        text += f" It leaves out {missing} without a purchase price."
    return text


def owned_trucks(scenario: Scenario, accounts: Accounts) -> Iterator[str]:
    for kind in scenario.fleet.types:
        if kind.owned:
            used = sum(count for (_, name), count in accounts.fleet.items() if name == kind.name)
            kept = min(used, kind.owned)
            more = f", and {used - kept:,} more bought" if used > kept else ""
            yield f"Owned {kind.name}: {kept:,} kept, {kind.owned - kept:,} given up{more}."


def _share(scenario: Scenario, accounts: Accounts) -> Iterator[str]:
    if "fuel" in scenario.cost_parts or scenario.rules.min_electric_share:
        yield f"Electric: {percent(accounts.electric_share)} of the loaded distance of all tasks."


def _co2(scenario: Scenario, trace: Trace, accounts: Accounts) -> Iterator[str]:
    burners = [kind for kind in scenario.truck_types if not kind.is_electric]
    if scenario.charging.co2 is None and all(kind.co2 is None for kind in burners):
        return
    if (kg := accounts.co2) is not None:
        amount = f"{number(kg)} kg" if kg < 10 * TONNE else f"{kg / TONNE:,.1f} t"
        yield f"CO2: {amount}{' from own trucks' if accounts.served < accounts.tasks else ''}."
        return
    keys = ["charging.co2"] if accounts.energy and scenario.charging.co2 is None else []
    used = {kind.name for kind in trace.kinds.values()}
    keys += [f"co2 for type {k.name}" for k in burners if k.name in used and k.co2 is None]
    yield f"A figure for CO2 needs {' and '.join(keys)}."


def near_ties(scenario: Scenario, plan: Plan, period: str) -> str:
    """Return what the optimizer says of its runners-up, none of which was simulated."""
    try:
        ties = sorted(plan.solver["near_ties"], key=lambda tie: float(tie["extra"]))
        nearest = ties[0]
        trucks = _trucks_by_type(int(nearest["trucks"]), dict(nearest.get("types", {})))
        sites = [str(site) for site in nearest["stations"]]
        extra = money(scenario.units, float(nearest["extra"]))
    except (KeyError, IndexError, TypeError, ValueError):  # absent, or another tool's use of it
        return ""
    where = f"{counted(len(sites), 'station')} at {some_of(sites)}" if sites else "no station"
    which = "A near tie" if len(ties) == 1 else f"The closest of {len(ties)} near ties"
    more = f"an estimated {extra}" if scenario.shifts else extra
    return f"{which} has {trucks} and {where}, and costs {more} more for {period}."


def agreement(plan: Plan) -> str:
    """Return on which of the plan's stations the optimizer's separate runs agreed."""
    try:
        record = plan.solver["agreement"]
        count, days = int(record["count"]), record["of"] == "days"
        built = {str(site): int(times) for site, times in record["stations"].items()}
    except (KeyError, AttributeError, TypeError, ValueError):  # absent, or another tool's use of it
        return ""
    if count < 2:
        alone = "Only one day was planned" if days else "Only one run ended near the best cost"
        return f"{alone}. `haulwatt firmness` tells what each station is worth."
    firm = [site for site in built if built[site] == count]
    doubtful = sorted((site for site in built if site not in firm), key=built.__getitem__)
    which = "days that were planned alone" if days else "runs that ended near the best cost"
    if not doubtful:
        return f"All {count:,} {which} built {some_of(firm)}."
    agreed = f"all built {some_of(firm)}" if firm else "no station of this plan was built by all"
    doubts = some_of([f"{site} ({built[site]:,} of {count:,})" for site in doubtful])
    return f"Of {count:,} {which}, {agreed}. They did not agree on {doubts}."
