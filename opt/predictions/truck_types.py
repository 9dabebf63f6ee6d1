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
    tasks, ways = {task.id: task for task in scenario.tasks}, []
    for truck in trucks:
        places = [truck.depot]
        for stop in truck.stops:
            if isinstance(stop, Charge):
                places.append(stop.site)
            else:
                task = tasks[stop.task]
                places += [task.pickup, *(charge.site for charge in stop.via), task.dropoff]
        ways.append(list(pairwise([*places, truck.depot])))
    legs = scenario.network.legs({pair for way in ways for pair in way})
    return [sum(legs[pair].distance for pair in way) for way in ways]
