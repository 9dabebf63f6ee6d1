"""What a truck's type changes in its predictions: its battery, its prices and its distance."""

from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

from immutabledict import immutabledict

from haulwatt.opt.model.problem import Problem, is_mixed, own_terms
from haulwatt.scenarios.plan import Charge, Deliver, Truck
from haulwatt.scenarios.scenario import Scenario

Predicted = TypeVar("Predicted", Deliver, Truck)


def as_billed(problem: Problem, number: int) -> Problem:
    """Return one type's problem with the prices of energy alone."""
    if not len(problem.terms.kinds):
        return problem
    terms, kind = own_terms(problem.terms, number), problem.terms.kinds[number]
    site = terms.site.copy()
    site["energy"] -= 0.0 if is_mixed(terms) else kind["wear"]
    terms = terms._replace(site=site, refill=terms.refill - float(kind["wear"]))
    return problem._replace(terms=terms, scale=problem.scale._replace(floor=float(kind["floor"])))


def without_charge(truck: Truck) -> Truck:
    """Drop the charges and battery levels of a diesel truck."""

    def plain(item: Predicted) -> Predicted:
        return replace(
            item, expect=immutabledict({k: v for k, v in item.expect.items() if k != "soc"})
        )

    return replace(
        plain(truck), stops=tuple(plain(s) for s in truck.stops if isinstance(s, Deliver))
    )


def distances(scenario: Scenario, trucks: list[Truck]) -> list[float]:
    tasks, ways, rounds = {task.id: task for task in scenario.tasks}, [], []
    for truck in trucks:
        here, way, own = truck.depot, list[tuple[str, str]](), 0.0
        for stop in truck.stops:
            if isinstance(stop, Charge):
                way.append((here, here := stop.site))
            elif (task := tasks[stop.task]).is_round:
                way.append((here, task.pickup))
                here, own = task.dropoff, own + (task.distance or 0.0)
            else:
                way += pairwise(
                    [here, task.pickup, *(c.site for c in stop.via), here := task.dropoff]
                )
        ways.append([*way, (here, truck.depot)])
        rounds.append(own)
    legs = scenario.network.legs({pair for way in ways for pair in way})
    return [own + sum(legs[p].distance for p in way) for way, own in zip(ways, rounds, strict=True)]
