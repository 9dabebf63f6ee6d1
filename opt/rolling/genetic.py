"""The genetic algorithm over layouts: one bit per possible pile at each site."""

import math
import random
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

import numpy as np
from deap import base, tools

from haulwatt.opt.bounds.prover import Prover
from haulwatt.opt.milp.steps import to_solution
from haulwatt.opt.model.problem import Problem
from haulwatt.opt.rolling.horizon import Rolled, roll, split_periods
from haulwatt.opt.rolling.settings import Settings
from haulwatt.opt.runtime.effort import Effort, Outcome
from haulwatt.opt.runtime.solver_process import finished
from haulwatt.opt.search.annealer import compile_search
from haulwatt.scenarios.errors import NoPlanError

Layout = tuple[int, ...]
PLANNED_GENERATIONS = 4  # the periods' default time lets this many be evaluated in full
UNLIMITED_PILE_BITS = 4
EVOLVING_SHARE = 0.5  # of the time, by default; in the rest the best layouts get longer periods
SHORTEST_PERIOD, AMPLE_PERIOD, LONGEST_PERIOD = 0.5, 2.5, 60.0  # seconds for a MILP, by default


class Merit(base.Fitness):  # type: ignore[misc]
    weights = (1.0,)


class Individual(list[int]):
    def __init__(self, bits: list[int]) -> None:
        super().__init__(bits)
        self.fitness = Merit()


class Evolution:
    def __init__(
        self, problem: Problem, effort: Effort, settings: Settings, solver: str, executor: Executor
    ) -> None:
        self.problem, self.effort, self.settings = problem, effort, settings
        self.solver, self.executor = solver, executor
        terms = problem.terms
        unlimited = terms.max_station_piles == terms.max_trucks > UNLIMITED_PILE_BITS
        self.bits = settings.pile_bits or (
            UNLIMITED_PILE_BITS if unlimited else terms.max_station_piles
        )
        self.rolled: dict[Layout, Rolled] = {}
        self.history: list[float | None] = []
        milps = len(split_periods(problem, settings)) * settings.population * PLANNED_GENERATIONS
        fair = EVOLVING_SHARE * effort.left * effort.workers / milps
        # In a shorter period, a MILP would seldom beat its greedy start.
        fair = min(fair, LONGEST_PERIOD) if fair >= SHORTEST_PERIOD else 0.0
        self.period_seconds = settings.period_seconds or fair

    def run(self) -> None:
        if self.settings.period_seconds:
            self._evolve()
            return
        with self.effort.part(EVOLVING_SHARE):
            self._evolve()
        # The paper solves every period to optimality. The best layouts come nearest to that here.
        periods = len(split_periods(self.problem, self.settings))
        left = min(self.effort.solver_deadline() - time.time(), LONGEST_PERIOD * periods)
        turns = max(int(left / periods / AMPLE_PERIOD), 1)
        if (seconds := left / turns / (periods + 1)) > self.period_seconds:
            ranked = sorted(self.rolled, key=lambda layout: self.rolled[layout].cost)
            self._roll(ranked[: turns * self.effort.workers], seconds)

    def _evolve(self) -> None:
        size = self.bits * self.problem.terms.sites
        population = [
            self._repair(Individual([random.getrandbits(1) for _ in range(size)]))
            for _ in range(self.settings.population)
        ]
        for _ in range(self.settings.generations + 1):
            complete = self._evaluate(population)
            best = min((rolled.cost for rolled in self.rolled.values()), default=math.inf)
            self.history.append(self.problem.scale.in_money(best) if math.isfinite(best) else None)
            if not complete:
                return
            population = self._breed(population)

    def layout(self, individual: Individual) -> Layout:
        bits = np.array(individual, int).reshape(self.problem.terms.sites, self.bits)
        return tuple((bits.sum(axis=1) + self.problem.terms.site["built"]).tolist())

    def _roll(self, layouts: Iterable[Layout], seconds: float) -> None:
        """Roll the horizon on each layout, and keep the cheapest plan that each has had."""
        effort = self.effort
        arguments = (self.settings, self.solver, seconds, effort.solver_deadline())
        futures = {
            self.executor.submit(roll, self.problem, np.array(layout, np.intp), *arguments): layout
            for layout in layouts
        }
        for future in finished(futures, effort):
            layout, found = futures[future], future.result()
            if layout not in self.rolled or found.cost < self.rolled[layout].cost:
                self.rolled[layout] = found
            best = min(rolled.cost for rolled in self.rolled.values())
            effort.tell(f"generation {len(self.history)}", best if math.isfinite(best) else None)

    def _evaluate(self, population: list[Individual]) -> bool:
        effort = self.effort
        fresh = dict.fromkeys(self.layout(one) for one in population)
        self._roll([layout for layout in fresh if layout not in self.rolled], self.period_seconds)
        if not fresh.keys() <= self.rolled.keys():
            return False
        for one in population:
            # Roulette needs a merit to maximise; the paper spins it on the cost itself.
            one.fitness.values = (1 / (self.rolled[self.layout(one)].cost + 1e-9) + 1e-300,)
        return time.time() + self.period_seconds < effort.solver_deadline()

    def _breed(self, population: list[Individual]) -> list[Individual]:
        settings = self.settings
        children = [Individual(one) for one in tools.selBest(population, settings.elites)]
        while len(children) < settings.population:
            pair = [Individual(one) for one in tools.selRoulette(population, 2)]
            if len(pair) == 2 and random.random() < settings.crossover:
                tools.cxUniform(*pair, indpb=0.5)
            for child in pair:
                if random.random() < settings.mutation:
                    _scramble(child)
            children += map(self._repair, pair)
        return children[: settings.population]

    def _repair(self, individual: Individual) -> Individual:
        """Clear bits at random until the limits hold."""
        terms, bits = self.problem.terms, self.bits
        layout = self.layout(individual)
        new = [site for site, piles in enumerate(layout) if piles and not terms.site["built"][site]]
        for site in random.sample(new, max(0, sum(map(bool, layout)) - terms.max_stations)):
            individual[site * bits : (site + 1) * bits] = [0] * bits
        ones = [k for k, bit in enumerate(individual) if bit]
        piles = list(self.layout(individual))
        for k in random.sample(ones, len(ones)):
            if sum(piles) > terms.max_piles or piles[k // bits] > terms.site["most"][k // bits]:
                individual[k] = 0
                piles[k // bits] -= 1
        return individual


def rolling_ga(
    problem: Problem, effort: Effort, settings: Settings, solver: str, executor: Executor
) -> Outcome:
    compile_search(problem, effort)
    effort.reserve += 0.2
    evolution = Evolution(problem, effort, settings, solver, executor)
    with _seeded(effort.seed):
        evolution.run()
    costs = {layout: rolled.cost for layout, rolled in evolution.rolled.items()}
    best = min(sorted(costs), key=costs.__getitem__, default=None)
    if best is None or math.isinf(costs[best]):
        raise NoPlanError(
            f"rolling-ga found no plan in {effort.elapsed:.1f} s, on any of the {len(costs)} "
            "layouts that it finished. One may exist all the same: it plans one period at a time "
            "and cannot undo a choice. Try a longer time limit or period, or --method search."
        )
    solution = to_solution(problem, evolution.rolled[best].steps, best)
    periods = len(split_periods(problem, settings))
    details = {"history": evolution.history, "layouts": len(costs), "periods": periods}
    return Outcome(
        solution,
        Prover(problem, effort).bound,
        details | {"milp_gains": evolution.rolled[best].improved},
    )


def _scramble(individual: Individual) -> None:
    begin, end = sorted(random.randint(0, len(individual)) for _ in range(2))
    individual[begin:end] = random.sample(individual[begin:end], end - begin)


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Seed Python's global generator for DEAP, and give the caller's state back afterwards."""
    theirs = random.getstate()
    random.seed(seed)
    try:
        yield
    finally:
        random.setstate(theirs)
