"""The ways to call at sites within one leg, for a problem that has few enough to try them all.

Each site gives two ways: a charge there alone, and a chain of charges that ends there. A chain has
the least time and the least energy of all such chains, and is in range if any site is.
"""

from typing import NamedTuple

import numpy as np

from haulwatt.opt.bounds.relaxations import Floats, closure
from haulwatt.opt.model.problem import ARC, Problem, Records

CALL = np.dtype(
    [
        ("need", "f8"),  # the energy to reach its first site; infinite if it cannot be made
        ("time", "f8"),  # of driving, up to its last site
        ("energy", "f8"),
        ("delay", "f8"),  # for plugging in, and for other people's trucks
        ("alone", "i8"),  # whether it is one charge, and no chain
        ("site", "i8"),  # its last, among the usable ones
    ]
)


class Calls(NamedTuple):
    """Nodes are tasks, then depots."""

    after: Records  # per node and way: from its drop-off
    before: Records  # per node and site: on to its pickup
    loaded: Records  # per task and way: from its pickup
    unloaded: Records  # per task and site: on to its drop-off


NO_CALLS = Calls(*(np.zeros((0, 0), kind) for kind in (CALL, ARC, CALL, ARC)))


def list_calls(problem: Problem) -> Calls:
    haul, usable = problem.haul, problem.usable_sites
    assert haul is not None
    sites, nodes = problem.site_nodes[usable], np.append(problem.task_nodes, problem.depot_nodes)
    after = _ways(problem, problem.arcs(nodes, sites), problem.arcs(sites, sites))
    before = np.ascontiguousarray(problem.arcs(sites, nodes).T)
    if not haul.en_route:
        after["need"][problem.terms.tasks :] = np.inf  # a charge then follows a drop-off
        return NO_CALLS._replace(after=after, before=before)
    loaded = _ways(problem, haul.to_site[:, usable], haul.between[np.ix_(usable, usable)])
    return Calls(after, before, loaded, np.ascontiguousarray(haul.from_site[:, usable]))


def _ways(problem: Problem, inward: Records, hops: Records) -> Records:
    terms, haul = problem.terms, problem.haul
    assert haul is not None
    delay = terms.plug_in + terms.site["wait"][problem.usable_sites]
    alone = np.zeros(inward.shape, CALL)
    alone["need"] = alone["energy"] = inward["energy"]
    alone["time"], alone["delay"], alone["site"] = inward["time"], delay, np.arange(len(hops))
    alone["alone"] = True
    if haul.in_a_row == 1 or len(hops) == 1:
        return alone
    chains = alone.copy()
    for key in ("time", "energy"):
        between = closure(_where_there_is_a_road(hops, key))
        np.fill_diagonal(between, np.inf)  # a chain back to its first site gains nothing
        chains[key] = (_where_there_is_a_road(inward, key)[:, :, None] + between).min(axis=1)
    nearest = inward["energy"].min(axis=1, keepdims=True)
    chains["need"] = np.where(np.isfinite(chains["energy"]), nearest, np.inf)
    chains["alone"] = False
    chains["delay"] += delay.min()
    return np.hstack([alone, chains])


def _where_there_is_a_road(arcs: Records, key: str) -> Floats:
    return np.where(np.isfinite(arcs["energy"]), arcs[key], np.inf)
