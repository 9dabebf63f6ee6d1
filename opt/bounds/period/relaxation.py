"""One day without its night or tariffs: a plain problem that no real day of a plan can undercut."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.bounds.assignment import cheapest_legs
from haulwatt.opt.bounds.period.night_price import best_price, depot_nights, rebates
from haulwatt.opt.bounds.period.shares import Share, cheapest_night_pile
from haulwatt.opt.bounds.relaxations import Floats, with_least_loads
from haulwatt.opt.model.formulation import build_problem
from haulwatt.opt.model.problem import Problem, Records
from haulwatt.opt.model.tariffs import price_steps
from haulwatt.opt.model.truck_types import charges
from haulwatt.scenarios.scenario import Scenario

NOISE = 1 + 1e-13  # by which sums of the same links may differ


class RelaxedDay(NamedTuple):
    problem: Problem  # whose cheapest trucks cost nothing
    rebates: Floats  # to come off its cost, by the number of trucks that work; in its money


def relax_day(day: Scenario, share: Share) -> RelaxedDay:
    problem = build_problem(_plain(day, share))
    terms, scale, per_energy = (
        problem.terms,
        problem.scale,
        problem.scale.energy / problem.scale.money,
    )
    nights = depot_nights(day, _homecomings(problem), share.depots * day.costs.demand)
    price = best_price(nights, share.short, len(share.trucks))
    # A night pile takes no more than one battery's worth in a night.
    sizes = [kind.battery - kind.reserve for kind in day.truck_types if charges(kind)]
    pile = share.night_piles * cheapest_night_pile(day) / max(sizes, default=np.inf)
    site, refill = _with_demand(day, problem, share), (price + pile) * per_energy * bool(sizes)
    kinds, usable = terms.kinds.copy(), problem.usable_sites
    refill += float(kinds["wear"].sum()) * (len(kinds) == 1)  # which its sites have in already
    energy = float(site["energy"][usable].min()) if len(usable) and sizes else refill
    prices: dict[str, Any] = {
        "energy": energy,
        "refill": refill,
        "least_price": min(energy, refill),
    }
    for key in prices:
        kinds[key] = prices[key] * kinds["charges"] + kinds["wear"]
    kinds["truck"] = np.take(share.dearer, kinds["type"]) / scale.money
    terms = terms._replace(truck=0.0, site=site, kinds=kinds, **prices)
    rebate = rebates(nights, price, terms.max_trucks) / scale.money * bool(sizes)
    return RelaxedDay(problem._replace(terms=terms), rebate)


def _plain(day: Scenario, share: Share) -> Scenario:
    """Return the day as a plain scenario. The prices of trucks and nights only set the scale."""
    (shift,), costs, tariff = day.shifts, day.costs, day.charging.tariff
    prices = price_steps(day.units, tariff, shift.start, shift.end)[1] if tariff else [costs.energy]
    weight = float(share.stations)
    table = tuple(
        replace(
            site,
            station=site.station and site.station * weight,
            pile=site.pile and site.pile * weight,
        )
        for site in day.charging.table
    )
    costs = replace(
        costs,
        energy=float(min(prices)),
        station=costs.station * weight,
        pile=costs.pile * weight,
        truck=costs.truck * float(share.fleet),
        refill=max(price for depot in day.fleet.depots for _, price in day.depot(depot).tariff),
        demand=0.0,
    )
    charging = replace(day.charging, tariff=(), table=table)
    # A share is for all the days together, so only the whole of it binds each day.
    whole = float(day.rules.min_electric_share >= 1)
    rules = replace(day.rules, min_electric_share=whole, max_outlay=None)
    return replace(day, shifts=(), costs=costs, charging=charging, rules=rules)


def _homecomings(problem: Problem) -> Floats:
    """Return per depot the earliest time on the scenario's clock at which a truck can be back."""
    problem = with_least_loads(problem)
    loads, depots = problem.node[problem.task_nodes], problem.node[problem.depot_nodes]
    way = cheapest_legs(problem, 0.0)[1][np.ix_(loads["exit"], depots["entry"])]
    done = np.maximum(loads["start"], problem.terms.shift_start) + loads["time"]
    return np.asarray(problem.scale.origin + problem.scale.time * (done[:, None] + way).min(axis=0))


def _with_demand(day: Scenario, problem: Problem, share: Share) -> Records:
    """Add the demand charge: on a station's least power if it must draw any, else on its mean."""
    (shift,), site, scale = day.shifts, problem.terms.site.copy(), problem.scale
    demand = share.stations * day.costs.demand * scale.energy / scale.time / scale.money
    if demand:
        drawing = _only_for_charging(problem) & (site["built"] == 0)
        averaged = ~drawing & (site["peak"] > 0)
        slowest = np.minimum(site["rate"], problem.terms.curve["rate"].min(initial=np.inf))
        site["station"] += demand * slowest * drawing
        site["energy"] += demand * scale.time / (shift.end - shift.start) * averaged
    return site


def _only_for_charging(problem: Problem) -> NDArray[np.bool_]:
    """Return the sites where a call that draws no power could be left out of any plan, at no loss.

    Elsewhere it may be a short cut, a driver's break, or the call that a rule demands.
    """
    terms, arc = problem.terms, problem.arc
    if problem.haul is not None or terms.charge_before_return:
        return np.zeros(terms.sites, bool)

    def is_no_short_cut(site: Records) -> bool:
        into, out = arc[:, site["entry"], None], arc[site["exit"]]
        time, energy = ((into[key] + out[key]) * NOISE for key in ("time", "energy"))
        return bool((np.isinf(energy) | ((arc["time"] <= time) & (arc["energy"] <= energy))).all())

    return np.array([is_no_short_cut(site) for site in problem.node[problem.site_nodes]], bool)
