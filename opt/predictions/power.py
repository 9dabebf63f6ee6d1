"""The power that each station draws, and what the tariff and the demand charge make of it."""

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import Records, Terms, own_terms
from haulwatt.opt.model.solution import Solution

SPELL = np.dtype([("site", "i4"), ("start", "f8"), ("end", "f8"), ("power", "f8")])


def spells(terms: Terms, solution: Solution) -> Records:
    """Return each charge, cut where its truck's curve changes its power."""
    visits, kinds = solution.visits, range(max(len(terms.kinds), 1))
    of_kind = solution.routes["kind"][visits["truck"]]
    return np.concatenate([_by_bands(own_terms(terms, k), visits[of_kind == k]) for k in kinds])


def _by_bands(terms: Terms, visits: Records) -> Records:
    time, rate = visits["start"] + terms.plug_in, terms.site["rate"][visits["site"]]
    parts = []
    for low, high, most in terms.curve.tolist() or [(-np.inf, np.inf, np.inf)]:
        energy = np.maximum(np.minimum(visits["to"], high) - np.maximum(visits["soc"], low), 0)
        part = np.zeros(len(visits), SPELL)
        part["site"], part["start"], part["power"] = visits["site"], time, np.minimum(rate, most)
        part["end"] = time = time + energy / part["power"]
        parts.append(part)
    return np.concatenate(parts)


def surcharge(terms: Terms, flows: Records) -> float:
    flows = flows[terms.site["timed"][flows["site"]] > 0]

    def accrued(times: NDArray[np.float64]) -> NDArray[np.float64]:
        step = terms.tariff[
            np.maximum(np.searchsorted(terms.tariff["time"], times, "right") - 1, 0)
        ]
        return np.asarray(step["accrued"] + step["price"] * (times - step["time"]))

    return float(flows["power"] @ (accrued(flows["end"]) - accrued(flows["start"])))


def peaks(terms: Terms, flows: Records) -> NDArray[np.float64]:
    """Return each site's billed peak. A power that lasts no longer than an instant is no peak."""
    highest, flows = np.zeros(terms.sites), flows[flows["end"] - flows["start"] > terms.grace]
    for site in np.unique(flows["site"]):
        here = flows[flows["site"] == site]
        order = np.concatenate([here["end"] - terms.grace, here["start"]]).argsort(kind="stable")
        highest[site] = np.concatenate([-here["power"], here["power"]])[order].cumsum().max()
    return np.where(terms.site["peak"] > 0, highest, 0.0)
