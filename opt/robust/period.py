"""Hardening many days: the same fleet and layout, and routes with more slack."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from immutabledict import immutabledict

from haulwatt.opt.period.planner import PeriodPlanner
from haulwatt.opt.robust.hardening import Margins
from haulwatt.scenarios.errors import NoPlanError
from haulwatt.scenarios.plan import Plan

NOMINAL_SHARE = 0.6  # of the time
RUNS = ((1.0, 0.4), (1.8, 0.7))  # a multiple of the blur, and a share of the effort left


def harden_days(
    planner: PeriodPlanner, margins: Margins, judge: Callable[[Sequence[Plan]], list[float]]
) -> tuple[Plan, Plan]:
    """Return the nominal plan, and the one that the judge finds cheapest."""
    with planner.effort.part(NOMINAL_SHARE):
        nominal = planner.plan()
    planner.dispatcher.unspent = 1 - NOMINAL_SHARE
    try:
        plans = [nominal, *(planner.assembled(planner.with_slack(margins, *run)) for run in RUNS)]
    except NoPlanError:  # it was interrupted
        return nominal, nominal
    scores = judge(plans)
    best = plans[scores.index(min(scores))]
    about = {**nominal.solver, "status": "feasible"}
    about.pop("near_ties", None)
    return nominal, best if best is nominal else replace(best, solver=immutabledict(about))
