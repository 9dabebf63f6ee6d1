"""A schedule as driven: what it costs, and the plan that states it."""

from collections.abc import Mapping, Sequence
from math import fsum
from typing import Any, NamedTuple

import numpy as np
from immutabledict import immutabledict

from haulwatt.opt.as_driven.log import ROUND, Log, rounds_by_vehicle, use_of
from haulwatt.opt.as_driven.program import DRAW, Answer
from haulwatt.opt.depot.meter import BLINK
from haulwatt.opt.depot.needs import Floats
from haulwatt.opt.depot.nights import as_draws
from haulwatt.opt.model.problem import Records
from haulwatt.scenarios.plan import Deliver, NightPiles, Plan, Truck
from haulwatt.scenarios.scenario import Scenario, Task, TruckType


class Schedule(NamedTuple):
    kinds: Any  # per vehicle
    draws: Records
    piles: list[int]  # per depot
    energy: float  # what it costs
    demand: float
    cost: float  # all that depends on the plan

    @classmethod
    def of(cls, log: Log, kinds: Any, draws: Records | None = None) -> "Schedule":
        draws = np.zeros(0, DRAW) if draws is None else draws[log.electric[kinds[draws["vehicle"]]]]
        piles, bills = [], []
        for depot, meter in enumerate(log.meters):
            own = draws[log.depot[draws["vehicle"]] == depot]
            bills.append(meter.bill(np.column_stack([own["start"], own["end"], own["power"]])))
            piles.append(_held_at_once(log.spells[np.isin(log.spells["stop"], own["stop"])]))
        energy, demand = (fsum(part) for part in zip(*bills, strict=True))
        bought = fsum(meter.terms.pile * n for meter, n in zip(log.meters, piles, strict=True))
        trucks = fsum(log.cost[np.arange(len(kinds)), kinds])
        return cls(kinds, draws, piles, energy, demand, trucks + bought + energy + demand)

    @classmethod
    def found(cls, log: Log, answer: Answer) -> "Schedule":
        return cls.of(log, answer.kinds, answer.draws)

    def keeps_limits(self, log: Log) -> bool:
        limits, counts = log.limits, np.bincount(self.kinds, minlength=len(log.use))
        outlay = limits.purchase @ np.maximum(counts - limits.owned, 0)
        outlay += sum(
            m.terms.pile_purchase * n for m, n in zip(log.meters, self.piles, strict=True)
        )
        electric = log.distance @ log.electric[self.kinds]
        enough = electric >= limits.electric_distance * (1 - 1e-9)
        return bool(
            enough and (counts <= limits.most).all() and outlay <= limits.outlay * (1 + 1e-9)
        )


def _held_at_once(stops: Records) -> int:
    stops = stops[stops["end"] - stops["start"] > 10 * BLINK]
    come, gone = np.sort(stops["start"]), np.sort(stops["end"] - 10 * BLINK)
    return int((np.arange(1, len(come) + 1) - np.searchsorted(gone, come, "right")).max(initial=0))


def fixed_cost(scenario: Scenario) -> float:
    """Return what every plan pays alike."""
    return scenario.costs.travel * fsum(task.duration or 0.0 for task in scenario.tasks)


def write_plan(scenario: Scenario, log: Log, schedule: Schedule, solver: Mapping[str, Any]) -> Plan:
    rounds, types = rounds_by_vehicle(scenario), scenario.truck_types
    kinds = [types[kind] for kind in schedule.kinds]
    draws = np.sort(schedule.draws, order=["vehicle", "start"])
    each = np.arange(1, len(kinds))
    own_draws = np.split(draws, np.searchsorted(draws["vehicle"], each))
    own_spells = np.split(log.spells, np.searchsorted(log.spells["vehicle"], each))
    trucks = (
        _truck(scenario, name, own, kinds[k], own_spells[k], own_draws[k])
        for k, (name, own) in enumerate(rounds.items())
    )
    depots = list(zip(scenario.fleet.depots, schedule.piles, strict=True))
    parts = {
        "travel": fixed_cost(scenario),
        "truck": fsum(kind.cost for kind in kinds),
        "refill": schedule.energy,
        "night_pile": fsum(scenario.depot(depot).pile * piles for depot, piles in depots),
        "demand": schedule.demand,
        "fuel": float(log.distance @ [kind.fuel or 0.0 for kind in kinds]),
        "distance": float(log.distance @ [kind.distance for kind in kinds]),
    }
    cost = {part: parts.get(part, 0.0) for part in scenario.cost_parts}
    return Plan(
        (),
        tuple(trucks),
        night_piles=tuple(NightPiles(*at) for at in depots if at[1]),
        units=immutabledict(scenario.units.for_plan()),
        cost=immutabledict(cost | {"total": fsum(parts.values())}),
        solver=immutabledict(solver),
    )


def _truck(
    scenario: Scenario,
    name: str,
    rounds: Sequence[Task],
    kind: TruckType,
    spells: Records,
    draws: Records,
) -> Truck:
    expects = [{"depart": t.start, "deliver": t.start + (t.duration or 0.0)} for t in rounds]
    night, soc = None, None
    if kind.is_electric:
        steps = draws[["start", "end", "power"]].tolist()
        night = as_draws(steps, scenario.units.power[0])
        charges = _charges(kind, spells, draws)
        soc, leaving = float(charges[0]), charges[1:][spells["stop"] != ROUND]
        for expect, task, charge in zip(expects, rounds, leaving.tolist(), strict=False):
            expect["soc"] = charge - use_of(kind) * (task.distance or 0.0)
    stops = (Deliver(t.id, expect=immutabledict(e)) for t, e in zip(rounds, expects, strict=True))
    return Truck(name, rounds[0].pickup, tuple(stops), type=kind.name or None, night=night, soc=soc)


def _charges(kind: TruckType, spells: Records, draws: Records) -> Floats:
    """Return the charge before each spell and after the last.

    Any start that keeps within the battery costs the same, and the fullest is safest on bad days.
    """
    spell = np.searchsorted(spells["start"], (draws["start"] + draws["end"]) / 2, "right") - 1
    gains = np.bincount(spell, draws["power"] * (draws["end"] - draws["start"]), len(spells))
    path = np.append(0.0, np.cumsum(gains - use_of(kind) * spells["distance"]))
    return np.asarray(path + kind.battery - path.max())
