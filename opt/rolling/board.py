"""Where trucks and piles stand after the steps committed so far."""

import copy
from typing import NamedTuple

import numpy as np

from haulwatt.opt.milp.window import CARRIED, NONE, Floats, Ints, Step, Window, missing_charge_price
from haulwatt.opt.model.problem import Problem, building_cost


class Standing(NamedTuple):
    """A truck, told by the task that it has just done."""

    depart: float
    soc: float
    depot: int
    served: int


class Move(NamedTuple):
    step: Step
    cost: float
    then: Standing
    visit: tuple[float, float]  # arrival at the site, and end of the charge


class Board:
    def __init__(self, problem: Problem, piles: Ints) -> None:
        self.problem, self.piles = problem, piles
        self.trucks: dict[int, Standing] = {}
        self.free = np.zeros((len(piles), int(piles.max(initial=1))))
        self.last_arrival = np.zeros(len(piles))
        self.steps: list[Step] = []
        self.delay = np.zeros(problem.terms.tasks)  # per task: its departure, after its start
        self.cost = float(building_cost(problem.terms, piles).sum())

    def copy(self) -> "Board":
        return copy.deepcopy(self, {id(self.problem): self.problem, id(self.steps): [*self.steps]})

    def window(self, tasks: Ints, reserve: Floats | None, choices: int | None) -> Window:
        every = np.array([*self.trucks, *tasks], np.intp)
        carried = np.array([tuple(truck) for truck in self.trucks.values()], CARRIED)
        kept = None if reserve is None else reserve[every]
        return Window(
            self.problem, every, carried, self.piles, self.free, self.last_arrival, kept, choices
        )

    def depots_with_room(self) -> list[int]:
        """Return the depots from which one more truck may set off."""
        terms, based = self.problem.terms, [truck.depot for truck in self.trucks.values()]
        if len(based) >= terms.max_trucks:
            return []
        if not len(terms.room):
            return list(range(terms.depots))
        return [depot for depot, room in enumerate(terms.room) if based.count(depot) < room]

    def try_step(self, step: Step) -> Move | None:
        """Return what the step would lead to, or None if a battery or a rule forbids it."""
        problem, terms = self.problem, self.problem.terms
        if step.tail == step.head:
            price = float(terms.outsource[step.tail])
            return Move(step, price, Standing(0, 0, 0, 0), (0, 0)) if price < np.inf else None
        if step.tail == NONE:
            truck = Standing(0.0, terms.battery, step.depot, 0)
            here, time, cost = (
                terms.tasks + terms.sites + step.depot,
                terms.shift_start,
                terms.truck,
            )
        else:
            truck, here, cost = self.trucks[step.tail], step.tail, 0.0
            time = truck.depart + problem.node["time"][here]
        soc, visit = truck.soc, (0.0, 0.0)
        if step.site != NONE:
            drive, energy = self._leg(here, terms.tasks + step.site)
            if soc - energy < -terms.rounding:
                return None
            site = terms.site[step.site]
            bought = max(min(step.to, terms.battery) - soc + energy, 0.0)
            # Planned charges keep their places: a truck that would come before them is held.
            arrive = max(time + drive, self.last_arrival[step.site])
            start = max(arrive, self.free[step.site, : self.piles[step.site]].min())
            arrive = start if terms.lateness < terms.queueing and not terms.deadlines else arrive
            if truck.depart + arrive - time - drive > problem.node["latest"][here]:
                return None
            cost += terms.travel * drive + site["energy"] * bought
            cost += terms.lateness * (arrive - time - drive) + terms.queueing * (start - arrive)
            here, soc = terms.tasks + step.site, soc - energy + bought
            time = start + terms.plug_in + bought / site["rate"]
            visit = (arrive, time)
        home = step.head == NONE
        there = terms.tasks + terms.sites + truck.depot if home else step.head
        drive, energy = self._leg(here, there)
        start, _, used, lateness, fee, latest = problem.node[there].item()[:6]
        depart, soc = max(time + drive, start), soc - energy - used
        # A partial charge comes from the solver, and is exact only to its tolerance.
        if (
            soc < -terms.rounding - 1e-6 * terms.partial
            or depart > latest
            or truck.served + (not home) > terms.max_tasks
        ):
            return None
        cost += terms.travel * drive + fee + lateness * (depart - start)
        cost += home * terms.refill * (terms.battery - soc)
        return Move(step, cost, Standing(depart, soc, truck.depot, truck.served + 1), visit)

    def commit(self, move: Move) -> None:
        step = move.step
        self.trucks.pop(step.tail, None)
        if step.head not in (NONE, step.tail):
            self.trucks[step.head] = move.then
            self.delay[step.head] = move.then.depart - self.problem.node["start"][step.head]
        if step.site != NONE:
            free = self.free[step.site, : self.piles[step.site]]
            self.last_arrival[step.site], free[free.argmin()] = move.visit
        self.steps.append(step)
        self.cost += move.cost

    def owed(self) -> float:
        """Return the price of the energy that the trucks on the road have used."""
        battery = self.problem.terms.battery
        missing = sum(battery - truck.soc for truck in self.trucks.values())
        return missing_charge_price(self.problem, self.piles) * missing

    def _leg(self, origin: int, destination: int) -> tuple[float, float]:
        node = self.problem.node
        time, energy = self.problem.arc[node["exit"][origin], node["entry"][destination]].item()
        return time, energy
