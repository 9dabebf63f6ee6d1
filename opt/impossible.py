"""Reasons why no plan can exist, found before any search.

Each check relaxes the problem, so what it refuses is certainly impossible.
"""

from collections.abc import Iterator
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.problem import Problem, fewest_trucks
from haulwatt.scenarios.errors import NoPlanError, counted, first_lines
from haulwatt.scenarios.scenario import Scenario

Floats = NDArray[np.float64]
EXPLAINED = 10  # tasks
CHOICE_WORK = 20_000_000  # about a second


class Margins(NamedTuple):
    """Per task, the least energy from a full battery to its pickup, and from its drop-off on."""

    before: Floats
    after: Floats


def refuse_if_impossible(scenario: Scenario, problem: Problem) -> dict[int, str]:
    """Returns, for each task that can only be outsourced, the reason."""
    terms = problem.terms
    reasons = list(limits_in_conflict(scenario, problem)) if fewest_trucks(terms) else []
    unservable = {} if reasons else dict(tasks_out_of_reach(scenario, problem))
    for number, why in () if reasons else tasks_out_of_time(scenario, problem):
        unservable.setdefault(number, why)
    reasons += [
        f"Task {scenario.tasks[number].id} cannot be served: {why}"
        for number, why in unservable.items()
        if np.isinf(terms.outsource[number])
    ]
    hint = "\nTo plan without such tasks, give them a price: costs.outsource." * bool(unservable)
    reasons = (
        reasons
        or list(too_few_stations(scenario, problem))
        or list(too_little_energy(scenario, problem))
    )
    if reasons:
        raise NoPlanError(first_lines(reasons, EXPLAINED) + hint, proven=True)
    return unservable


def tasks_out_of_time(scenario: Scenario, problem: Problem) -> Iterator[tuple[int, str]]:
    terms, tasks, depots = problem.terms, problem.task_nodes, problem.depot_nodes
    loads, when = problem.node[tasks], scenario.units.when
    out, back = np.zeros((2, terms.tasks))
    if scenario.network.obeys_triangle:
        out, back = (
            problem.arcs(depots, tasks)["time"].min(0),
            problem.arcs(tasks, depots)["time"].min(1),
        )
    begin = np.maximum(terms.shift_start + out, loads["start"])
    for k in np.flatnonzero(begin > loads["latest"]).tolist():
        yield (
            k,
            f"no truck can be there before {when(begin[k])}, and its latest pickup is "
            f"{when(loads['latest'][k])}.",
        )
    home, end = begin + loads["time"] + back, problem.node["latest"][-1]
    for k in np.flatnonzero(home > end).tolist():
        yield (
            k,
            f"its truck cannot be home before {when(home[k])}, and the shift ends at {when(end)}.",
        )


def limits_in_conflict(scenario: Scenario, problem: Problem) -> Iterator[str]:
    terms, own = problem.terms, int(np.isinf(problem.terms.outsource).sum())
    tasks = counted(own, "task")
    if scenario.fleet.max_trucks == 0:
        yield f"fleet.max_trucks is 0, which leaves no truck for {tasks}. Allow at least one."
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
    margins = _margins(problem, terms.battery, chained=False)
    if _fits(problem, margins, terms.battery).all():
        return
    margins = _margins(problem, terms.battery, chained=True)
    failing = np.flatnonzero(~_fits(problem, margins, terms.battery))
    if len(failing) == 0:
        return
    roads = _margins(problem, np.inf, chained=True)
    # A task that is too long in itself also strands those behind it, so it comes first.
    for number in sorted(failing.tolist(), key=lambda k: load[k] <= terms.battery):
        task = scenario.tasks[number]
        refill = "site or depot" if terms.max_stations else "depot"
        if np.isinf(load[number]):
            why = f"no road leads from its pickup {task.pickup} to its drop-off {task.dropoff}."
            why += " Check the links and their directions."
        elif np.isinf(roads.before[number]):
            why = f"no road leads from any depot to its pickup {task.pickup}."
            why += " Add a link, or a depot there."
        elif np.isinf(roads.after[number]):
            by = " by way of a charging site" if terms.charge_before_return else ""
            why = f"its drop-off {task.dropoff} has no way back to a depot{by}."
            why += " Check the links and their directions."
        else:
            reach = [
                (near if np.isfinite(near[number]) else far)[number]
                for near, far in zip(margins, roads, strict=True)
            ]
            why = _battery_shortfall(scenario, problem, reach[0], load[number], reach[1], refill)
            if terms.sites and not terms.max_stations:
                why += f" No site can be used: {_why_no_station(scenario)}."
        yield number, why


def too_few_stations(scenario: Scenario, problem: Problem) -> Iterator[str]:
    """Tries every choice of sites, where there are few enough to try."""
    terms = problem.terms
    usable = (terms.tasks + problem.usable_sites).tolist()
    choices = comb(len(usable), terms.max_stations)
    if (
        not 0 < terms.max_stations < len(usable)
        or terms.site["built"].any()
        or choices * (terms.tasks + 100) ** 2 > CHOICE_WORK
    ):
        return
    stranded = []
    for sites in combinations(usable, terms.max_stations):
        margins = _margins(problem, terms.battery, chained=True, sites=np.array(sites))
        stranded.append(
            np.flatnonzero(~_fits(problem, margins, terms.battery) & np.isinf(terms.outsource))
        )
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
    figure = scenario.units.charge
    if terms.max_stations == 0 and needed > terms.max_trucks * (terms.battery + terms.rounding):
        yield (
            f"The loaded legs alone need {figure(needed)} of energy, but with fleet.max_trucks at "
            f"{terms.max_trucks} the batteries hold {figure(terms.max_trucks * terms.battery)}, "
            f"and {_why_no_station(scenario)}. Allow more trucks, more battery or a station."
        )


def _battery_shortfall(
    scenario: Scenario, problem: Problem, before: float, load: float, after: float, refill: str
) -> str:
    battery, needed, reserve = problem.terms.battery, before + load + after, scenario.fleet.reserve
    charge, above = scenario.units.charge, " above its reserve" * bool(reserve)
    if needed <= battery:
        return (
            f"the {refill} nearest to it is itself out of a truck's range on {charge(battery)}. "
            "A truck charges only after a drop-off. "
            "Add a depot nearer to the task, or use a larger battery."
        )
    ends = "Add a site or depot nearer to its ends, or use" if load <= battery else "Use"
    places = 10 if scenario.units.energy else 1e6
    return (
        f"it needs {charge(needed)} of energy and the battery holds "
        f"{charge(battery)}{above}, which "
        f"is {charge(needed - battery)} short ({charge(before)} from the nearest {refill} to the "
        f"pickup, {charge(load)} loaded, {charge(after)} on to the nearest {refill}). {ends} a "
        f"battery of {charge(np.ceil((needed + reserve) * places - 1e-3) / places)} or more."
    )


def _fits(problem: Problem, margins: Margins, battery: float) -> NDArray[np.bool_]:
    needed = margins.before + problem.node["energy"][: problem.terms.tasks] + margins.after
    fits: NDArray[np.bool_] = needed <= battery + problem.terms.rounding
    return fits


def _margins(
    problem: Problem, battery: float, chained: bool, sites: NDArray[np.intp] | None = None
) -> Margins:
    if sites is None:
        sites = problem.terms.tasks + problem.usable_sites
    return Margins(*(_spread(problem, battery, sites, chained, way) for way in (True, False)))


def _spread(
    problem: Problem, battery: float, sites: NDArray[np.intp], chained: bool, forward: bool
) -> Floats:
    """Energy between each task and the nearest refill that can itself be reached from a depot.

    With `chained`, the way may lead through other tasks: across a zone, or by a slower but
    shorter road, that can be the only one.
    """
    terms, tasks = problem.terms, problem.task_nodes
    load, limit = problem.node["energy"][tasks], battery + terms.rounding

    def legs(origins: NDArray[np.intp], ends: NDArray[np.intp]) -> Floats:
        arcs = problem.arcs(origins, ends) if forward else problem.arcs(ends, origins).T
        return np.asarray(arcs["energy"])

    def from_nearest(origins: NDArray[np.intp]) -> Floats:
        return np.asarray(legs(origins, tasks).min(axis=0, initial=np.inf))

    usable = np.zeros(len(sites), bool)
    margin = from_nearest(problem.depot_nodes)
    if not forward:
        home = legs(problem.depot_nodes, sites).min(axis=0)
        usable = np.isfinite(home) & (home <= limit)
        direct = np.inf if terms.charge_before_return else margin
        margin = np.minimum(direct, from_nearest(sites[usable]))
    fresh = tasks
    while len(fresh) and terms.max_tasks > 1:
        spent = margin[fresh] + load[fresh]
        going = np.isfinite(spent) & (spent <= limit)
        fresh, spent = fresh[going], spent[going]
        nearest = (spent[:, None] + legs(fresh, sites)).min(axis=0, initial=np.inf)
        reached = np.isfinite(nearest) & (nearest <= limit) & ~usable
        usable |= reached
        better = np.minimum(margin, from_nearest(sites[reached]))
        for first in range(0, len(fresh) if chained else 0, 256):
            block = slice(first, first + 256)
            better = np.minimum(
                better, (spent[block, None] + legs(fresh[block], tasks)).min(axis=0)
            )
        fresh, margin = np.flatnonzero(better < margin), better
    return margin


def _why_no_station(scenario: Scenario) -> str:
    charging = scenario.charging
    for key in ("max_stations", "max_piles", "max_piles_per_station"):
        if charging.sites and getattr(charging, key) == 0:
            return f"charging.{key} is 0"
    return "no site may have a pile" if charging.sites else "the scenario has no charging sites"
