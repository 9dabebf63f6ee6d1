"""Prices that are improved at a falling temperature, and the bound that each set of them proves."""

import math
import time
from collections.abc import Callable

import numpy as np

from haulwatt.opt.bound.lattice import flows as flowing
from haulwatt.opt.bound.lattice.flows import Flows, scale, weigh_legs
from haulwatt.opt.bound.lattice.tables import LEVELS, PERIODS, STEPS, first_legs, lay_out
from haulwatt.opt.bound.lattice.values import LEG, NEAR, Values, settle, sweep
from haulwatt.opt.least import Floats, best_of_all_kinds
from haulwatt.opt.problem import Problem, fewest_trucks, is_mixed

HOT, COLD = 3.0, 0.6  # temperatures, in tenths of what a task costs beyond its load
MOST_ROUNDS, SWEEPS, SCALINGS = 80, 2, 50
FEWEST_ROUNDS, SECONDS_A_TASK = 12, 0.025  # with less, it would not catch up with the assignment
MEMORY, RIDGE = 10, 1e-5  # of the extrapolation
WIDEST = 3.0  # temperatures, by which a price may move in one round


def is_worth_scaling(problem: Problem, deadline: float, rounds: float) -> bool:
    return rounds >= FEWEST_ROUNDS and deadline - time.time() > SECONDS_A_TASK * problem.terms.tasks


class Scaling:
    def __init__(self, problem: Problem, prices: Floats, unit: float, *, prepaid: bool) -> None:
        if is_mixed(problem.terms):  # and how long a charge takes is no longer known
            problem = best_of_all_kinds(
                problem._replace(terms=problem.terms._replace(partial=True))
            )
        self.terms = terms = problem.terms
        self.order = np.argsort(problem.node["start"][: terms.tasks], kind="stable")
        self.lattice = lay_out(problem, self.order, terms.energy if prepaid else terms.least_price)
        self.first = first_legs(problem, self.order, self.lattice)
        self.outsource, self.unit = terms.outsource[self.order], unit
        self.bound, self.prices = 0.0, prices
        stages, sites = terms.tasks * STEPS, len(self.lattice.onward)
        table, legs = (stages, LEVELS), flowing.STRAIGHT + flowing.BY_SITES
        self.values = Values(
            price=prices[self.order],
            after=np.zeros(table),
            lowest=np.zeros(stages),
            leaving=np.zeros((sites, PERIODS)),
            near=np.zeros((terms.tasks, NEAR), LEG),
            rows=np.zeros((STEPS, LEVELS)),
        )
        self.flows = Flows(
            legs=np.zeros((stages, legs), LEG),
            sites=np.zeros(flowing.NEAR_SITES, LEG),
            onward=np.zeros((sites, PERIODS, flowing.ONWARD), LEG),
            weight=np.zeros((stages, legs, LEVELS), np.float32),
            step=np.zeros((stages, flowing.BY_SITES, LEVELS), np.uint8),
            rank=np.argsort(self.lattice.stages).astype(np.int64),
            home=np.zeros(table, np.float32),
            first=np.zeros(terms.tasks),
            left=np.zeros(terms.tasks),
            factor=np.ones(terms.tasks),
            served=np.zeros(stages),
            ahead=np.zeros(table),
            behind=np.zeros(table),
        )
        settle(self.lattice, self.values, np.zeros(terms.tasks))  # for the first `near` legs

    def solve(self, deadline: float, rounds: float, note: Callable[[float], None]) -> None:
        """The cooling is spread over the time or the rounds, whichever runs out first."""
        began, rounds = time.time(), min(rounds, MOST_ROUNDS)
        for done in range(math.ceil(rounds)):
            starts = self.prove()
            note(self.bound)
            progress = max(done / rounds, (time.time() - began) / max(deadline - began, 1e-9))
            if progress * (done + 2) / (done + 1) >= 1 or not np.isfinite(starts.min()):
                return
            self.improve(starts, self.unit * HOT * (COLD / HOT) ** progress)

    def prove(self) -> Floats:
        """Returns the least reduced cost of a route that begins with each task."""
        values, terms, excess = self.values, self.terms, np.zeros(self.terms.tasks)
        values.after[:] = values.leaving[:] = values.lowest[:] = np.inf
        for _ in range(SWEEPS):
            sweep(self.lattice, values)
        settle(self.lattice, values, excess)
        starts = self.first.cost - values.price + values.after[self.first.stage, self.first.level]
        # No two routes begin with the same task.
        ranked, fewest = np.sort(starts)[: terms.max_trucks], fewest_trucks(terms)
        routes = ranked[:fewest].sum() + np.minimum(ranked[fewest:], 0).sum()
        worth = np.minimum(values.price - excess, self.outsource)
        if np.isfinite([worth.sum(), routes]).all() and worth.sum() + routes > self.bound:
            self.bound, self.prices = float(worth.sum() + routes), worth[np.argsort(self.order)]
        return np.asarray(starts)

    def improve(self, starts: Floats, temperature: float) -> None:
        values, flows, least = self.values, self.flows, starts.min()

        def weights(regret: Floats) -> Floats:
            return np.exp(-np.maximum(regret / temperature, -200))

        weigh_legs(self.lattice, values, flows, temperature)
        flows.first[:] = weights(starts - least)
        flows.left[:] = weights(self.outsource - values.price)
        flows.factor[:], flows.served[:], flows.behind[:] = 1.0, 0.0, 0.0
        trucks = float(weights(least)), float(self.terms.max_trucks)
        logs, steps = list[Floats](), list[Floats]()
        for _ in range(SCALINGS):
            before = np.log(flows.factor)
            scale(flows, self.lattice.stages, self.first, trucks, math.exp(WIDEST))
            after = np.nan_to_num(np.log(flows.factor))
            logs, steps = [*logs[-MEMORY:], after], [*steps[-MEMORY:], after - before]
            flows.factor[:] = np.exp(np.clip(_extrapolated(logs, steps), -WIDEST, WIDEST))
        values.price[:] += temperature * logs[-1]


def _extrapolated(points: list[Floats], steps: list[Floats]) -> Floats:
    """The mix of the last points whose steps cancel best (Anderson's method)."""
    moves = np.diff(steps, axis=0)
    gram = moves @ moves.T
    mix = np.linalg.solve(
        gram + (RIDGE * gram.trace() + 1e-12) * np.eye(len(moves)), moves @ steps[-1]
    )
    return np.asarray(points[-1] - mix @ np.diff(points, axis=0))


def warm_up(one_task: Problem) -> None:
    scaling = Scaling(one_task, np.zeros(1), 1.0, prepaid=False)
    scaling.prove()
    scaling.improve(np.zeros(1), 1.0)
