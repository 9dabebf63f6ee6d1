"""Reasons why no plan can exist, found before any search.

Each check relaxes the problem, so what it refuses is certainly impossible.
"""

from collections.abc import Iterator
from itertools import combinations
from math import comb
from typing import Any

import numpy as np

from haulwatt.opt.bounds.relaxations import is_en_route, least_loaded
from haulwatt.opt.infeasibility.battery_advice import smallest_battery
from haulwatt.opt.infeasibility.chains import on_reaching_pickups, within_chains
from haulwatt.opt.infeasibility.depots import least_fleet, too_little_room, without_closed_depots
from haulwatt.opt.infeasibility.night import NightLimits
from haulwatt.opt.infeasibility.reach import (
    Floats,
    Nodes,
    Range,
    direct_range,
    in_range,
    least_range,
    with_battery,
)
from haulwatt.opt.infeasibility.stretches import Stretches
from haulwatt.opt.infeasibility.timing import tasks_out_of_time
from haulwatt.opt.infeasibility.types import (
    View,
    beyond_all,
    beyond_electric,
    each_type,
    outlay_too_low,
    share_out_of_reach,
    too_heavy,
)
from haulwatt.opt.model.problem import Problem, fewest_trucks
from haulwatt.scenarios.errors import NoPlanError, counted, first_lines
from haulwatt.scenarios.scenario import Scenario

EXPLAINED = 10  # tasks
CHOICE_WORK = 20_000_000  # about a second


def refuse_if_impossible(scenario: Scenario, problem: Problem) -> dict[int, str]:
    """Raise if no plan can exist. Return the reason for each task that can only be outsourced."""
    terms, views = problem.terms, each_type(scenario, problem)
    lenient = min(views, key=lambda view: view.problem.terms.charge_before_return)[:2]
    reasons = list(limits_in_conflict(*lenient)) if fewest_trucks(terms) else []
    reasons = reasons or list(too_little_room(*lenient))
    unservable = {} if reasons else beyond_all(scenario, views, _unservable)
    reasons += [
        f"Task {scenario.tasks[number].id} cannot be served: {why}"
        for number, why in unservable.items()
        if np.isinf(terms.outsource[number])
    ]
    hint = ""
    if reasons and unservable:
        hint = "\nTo plan without such tasks, give them a price: costs.outsource."
    if not reasons and len(views) == 1:
        reasons = _too_little_in_all(views[0])
    if not (reasons or scenario.shifts):
        if scenario.rules.min_electric_share:
            reasons += share_out_of_reach(scenario, beyond_electric(scenario, views, _unservable))
        reasons += outlay_too_low(scenario, least_fleet(problem))
    if reasons:
        raise NoPlanError(first_lines(reasons, EXPLAINED) + hint, proven=True)
    return unservable


def not_for_electric(scenario: Scenario, problem: Problem) -> set[int]:
    return beyond_electric(scenario, each_type(scenario, problem), _unservable)


def _unservable(view: View) -> dict[int, str]:
    scenario, problem, closed = without_closed_depots(view.scenario, view.problem)
    out_of_reach = tasks_beyond_chains if is_en_route(problem) else tasks_out_of_reach
    unservable = dict(out_of_reach(scenario, problem))
    for number, why in tasks_out_of_time(scenario, problem):
        unservable.setdefault(number, why)
    if len(problem.terms.night) and problem.terms.charges:
        for number, why in NightLimits(scenario, problem).tasks_too_draining():
            unservable.setdefault(number, why)
    return {number: why + closed for number, why in unservable.items()} | too_heavy(view)


def _too_little_in_all(view: View) -> list[str]:
    scenario, problem, _ = without_closed_depots(view.scenario, view.problem)
    nights = len(problem.terms.night) and problem.terms.charges
    return (
        list(too_few_stations(scenario, problem))
        or list(too_little_energy(scenario, problem))
        or list(NightLimits(scenario, problem).grids_too_weak() if nights else ())
    )


def limits_in_conflict(scenario: Scenario, problem: Problem) -> Iterator[str]:
    terms, own = problem.terms, int(np.isinf(problem.terms.outsource).sum())
    tasks = counted(own, "task")
    if scenario.fleet.max_trucks == 0:
        key = "fleet.max_trucks" + (", or that of every type," if scenario.fleet.types else "")
        yield f"{key} is 0, which leaves no truck for {tasks}. Allow at least one."
    elif terms.max_tasks == 0:
        yield "rules.max_tasks_per_truck is 0, so no truck may work. Allow at least 1."
    elif terms.max_trucks * terms.max_tasks < own:
        yield (
            f"{tasks} need {counted(fewest_trucks(terms), 'truck')} when "
            f"rules.max_tasks_per_truck is {terms.max_tasks}, but fleet.max_trucks is "
            f"{terms.max_trucks}. Raise one of the two."
        )
    elif terms.charge_before_return and terms.max_stations == 0:
        yield (
            f"rules.charge_before_return needs a station, but {_why_no_station(scenario)}. "
            "Allow a station or drop the rule."
        )


def tasks_out_of_reach(scenario: Scenario, problem: Problem) -> Iterator[tuple[int, str]]:
    terms, load = problem.terms, problem.node["energy"][: problem.terms.tasks]
    if in_range(problem, direct_range(problem)).all():
        return
    reach = least_range(problem)
    failing = np.flatnonzero(~in_range(problem, reach))
    if len(failing) == 0:
        return
    roads = least_range(with_battery(problem, np.inf, np.inf))
    short = failing[np.isfinite(roads.needed[failing])]
    own = short[np.isinf(terms.outsource[short])]
    advice = _battery_advice(scenario, problem, own if len(own) else short, reach.needed)
    # A task that is too long in itself also strands those behind it, so it comes first.
    for number in sorted(failing.tolist(), key=lambda k: load[k] <= terms.battery):
        refill = "site or depot" if terms.max_stations else "depot"
        if np.isinf(roads.needed[number]):
            why = _no_road(scenario, number, load[number], roads.before[number])
        else:
            parts = [
                (a if np.isfinite(a[number]) else b)[number]
                for a, b in zip(reach, roads, strict=True)
            ]
            why = _battery_shortfall(scenario, problem, Range(*parts), refill, advice)
            if terms.sites and not terms.max_stations:
                why += f" No site can be used: {_why_no_station(scenario)}."
        yield number, why


def tasks_beyond_chains(scenario: Scenario, problem: Problem) -> Iterator[tuple[int, str]]:
    """Find the tasks that no chain of charges can serve, where trucks may charge on the way."""
    terms, limit = problem.terms, scenario.rules.max_charges_in_a_row
    failing = np.flatnonzero(~within_chains(problem, problem.task_nodes, chained=True))
    if len(failing) == 0:
        return
    endless = with_battery(problem, np.inf, np.inf)
    connected = within_chains(endless, failing, chained=True)
    if len(cut_off := failing[~connected]):
        load, before = least_loaded(problem, "energy"), on_reaching_pickups(endless)
        yield from ((k, _no_road(scenario, k, load[k], before[k])) for k in cut_off.tolist())
    if len(short := failing[connected]) == 0:
        return
    own = short[np.isinf(terms.outsource[short])]
    advice = _battery_advice(scenario, problem, own if len(own) else short, np.zeros(terms.tasks))
    stretches = Stretches(scenario, problem)
    for number in short.tolist():
        stretch = stretches.longest(number)
        if stretch.holds + terms.rounding < stretch.energy < np.inf:
            why = f"{stretches.in_words(number, stretch)} Add a site on that stretch, or {advice}."
        elif limit is not None and terms.max_stations:
            why = (
                "no chain of sites takes a truck there and back to its own depot while "
                f"rules.max_charges_in_a_row is {limit}. Raise that, or {advice}."
            )
        else:
            why = "no chain of sites takes a truck there and back to its own depot. "
            why += f"Add a site or a depot nearer to the task, or {advice}."
        if terms.sites and not terms.max_stations:
            why += f" No site can be used: {_why_no_station(scenario)}."
        yield number, why


def _no_road(scenario: Scenario, number: int, load: float, before: float) -> str:
    task, check = scenario.tasks[number], "Check the links and their directions."
    if np.isinf(load):
        return (
            f"no road leads from its pickup {task.pickup} to its drop-off {task.dropoff}. {check}"
        )
    if np.isinf(before):
        mend = "Add a link, or a depot there."
        return f"no road leads from any depot to its pickup {task.pickup}. {mend}"
    by = " by way of a charging site" if scenario.rules.charge_before_return else ""
    return f"its drop-off {task.dropoff} has no way back to a depot{by}. {check}"


def too_few_stations(scenario: Scenario, problem: Problem) -> Iterator[str]:
    """Try every choice of sites, where there are few enough to try."""
    terms = problem.terms
    usable = (terms.tasks + problem.usable_sites).tolist()
    choices = comb(len(usable), terms.max_stations)
    if (
        not 0 < terms.max_stations < len(usable)
        or terms.site["built"].any()
        or choices * terms.depots * (terms.tasks + 100) ** 2 > CHOICE_WORK
    ):
        return
    stranded = []
    for sites in combinations(usable, terms.max_stations):
        if is_en_route(problem):
            fits = within_chains(problem, problem.task_nodes, chained=True, sites=np.array(sites))
        else:
            fits = in_range(problem, least_range(problem, np.array(sites)))
        stranded.append(np.flatnonzero(~fits & np.isinf(terms.outsource)))
        if len(stranded[-1]) == 0:
            return
    key = "max_stations" if scenario.charging.max_stations == terms.max_stations else "max_piles"
    yield (
        f"charging.{key} is {terms.max_stations}, and no choice of "
        f"{counted(terms.max_stations, 'site')} brings every task within the battery's range: "
        f"the best leaves out task {scenario.tasks[min(stranded, key=len)[0]].id}. "
        "Raise the limit, or use a larger battery."
    )


def too_little_energy(scenario: Scenario, problem: Problem) -> Iterator[str]:
    terms = problem.terms
    needed = float(problem.node["energy"][: terms.tasks][np.isinf(terms.outsource)].sum())

    def figure(energy: float) -> str:
        return scenario.units.charge(energy * problem.scale.energy)

    if terms.max_stations == 0 and needed > terms.max_trucks * (terms.battery + terms.rounding):
        yield (
            f"The loaded legs alone need {figure(needed)} of energy, but with fleet.max_trucks at "
            f"{terms.max_trucks} the batteries hold {figure(terms.max_trucks * terms.battery)}, "
            f"and {_why_no_station(scenario)}. Allow more trucks, more battery or a station."
        )


def _battery_advice(scenario: Scenario, problem: Problem, tasks: Nodes, needed: Floats) -> str:
    battery = smallest_battery(scenario, problem, tasks) if len(tasks) else None
    if battery is None:
        return "raise charging.max_charge"
    typed = f"{np.format_float_positional(battery, trim='-')} {scenario.units.energy}".strip()
    if len(tasks) > 1:
        return f"use a battery of {typed} or more, which brings all such tasks within range"
    nearer = battery - problem.scale.floor < needed[tasks[0]] * problem.scale.energy * (1 - 1e-9)
    return f"use a battery of {typed} or more" + (
        ", which brings a site within reach" if nearer else ""
    )


def _battery_shortfall(
    scenario: Scenario, problem: Problem, reach: Range, refill: str, advice: str
) -> str:
    battery, needed = problem.terms.battery, reach.needed
    above = " above its reserve" if scenario.fleet.reserve else ""

    def charge(energy: Any) -> str:
        return scenario.units.charge(float(energy) * problem.scale.energy)

    if needed <= battery:
        return (
            f"the {refill} nearest to it is itself out of a truck's range on {charge(battery)}. "
            f"A truck charges only after a drop-off. Add a depot nearer to the task, or {advice}."
        )
    nearer = "add a site or depot nearer to its ends, or " if reach.load <= battery else ""
    remedy = nearer + advice
    return (
        f"it needs {charge(needed)} of energy and the battery holds {charge(battery)}{above}, "
        f"which is {charge(needed - battery)} short ({charge(reach.before)} from the nearest "
        f"{refill} to the pickup, {charge(reach.load)} loaded, {charge(reach.after)} on to the "
        f"nearest {refill}). {remedy[0].upper()}{remedy[1:]}."
    )


def _why_no_station(scenario: Scenario) -> str:
    charging = scenario.charging
    for key in ("max_stations", "max_piles", "max_piles_per_station"):
        if charging.sites and getattr(charging, key) == 0:
            return f"charging.{key} is 0"
    return "no site may have a pile" if charging.sites else "the scenario has no charging sites"
