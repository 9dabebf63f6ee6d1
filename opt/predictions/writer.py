"""What both models' trucks share as they are written down: charges, holds and the way home."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from immutabledict import immutabledict

from haulwatt.opt.model.problem import Problem
from haulwatt.scenarios.plan import Charge, Stop, Truck
from haulwatt.scenarios.scenario import Scenario


@dataclass(frozen=True)
class Writer:
    """It turns the optimizer's figures into the scenario's units, and adds to `cost` as it goes."""

    scenario: Scenario
    problem: Problem  # with the prices of the truck's type
    visits: Mapping[tuple[int, ...], tuple[Any, int]]  # each with its rank, by truck and stop
    cost: dict[str, float]

    def expected(self, soc: float, **times: float) -> Mapping[str, float]:
        scale = self.problem.scale
        shown = {
            k: scale.lasting(t) if k == "wait" else scale.on_clock(t) for k, t in times.items()
        }
        return immutabledict(shown | {"soc": scale.in_battery(soc)})

    def moment(self, time: float) -> float:
        """Return a decision's time. It is not rounded, since the queues depend on it."""
        return self.problem.scale.origin + float(time) * self.problem.scale.time

    def charge(self, visit: Any, rank: int, arrive: float, soc: float, stay: float = 0.0) -> Charge:
        terms, scale, haul = self.problem.terms, self.problem.scale, self.problem.haul
        arrive -= terms.site["wait"][visit["site"]]  # a visit's times are those of our own queue
        wait, leave = visit["start"] - arrive, visit["start"] + visit["duration"]
        self.cost["queueing"] += (terms.queueing - (haul.driver if haul else 0.0)) * wait
        self.cost["energy"] += terms.site["energy"][visit["site"]] * (visit["to"] - soc)
        level = max(scale.floor + float(visit["to"]) * scale.energy, 0.0)
        return Charge(
            self.scenario.charging.sites[visit["site"]],
            rank=rank,
            to=level if visit["to"] < terms.cap else None,
            stay=float(stay) * scale.time or None,
            expect=self.expected(soc, arrive=arrive, wait=wait, depart=leave),
        )

    def truck(self, name: str, depot: int, stops: list[Stop], arrive: float, soc: float) -> Truck:
        terms = self.problem.terms
        if terms.refill:
            self.cost["refill"] += terms.refill * (terms.battery - soc)
        home = self.scenario.fleet.depots[depot - terms.tasks - terms.sites]
        return Truck(name, home, tuple(stops), expect=self.expected(soc, arrive=arrive))
