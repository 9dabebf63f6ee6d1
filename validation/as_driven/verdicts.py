"""Each vehicle's verdict: its type, its hardest day, and what it saves or why it stays diesel."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from haulwatt.scenarios.plan import Plan, Truck
from haulwatt.scenarios.scenario import Scenario, Task, TruckType
from haulwatt.sim.fleet import energy_rate
from haulwatt.sim.replay import bought
from haulwatt.sim.tariffs import Timetable
from haulwatt.sim.trace import Event, Flow, Trace
from haulwatt.validation.as_driven.reach import Duty, Shortfall, Supply
from haulwatt.validation.wording import energy, moment, number, weight


class Verdict(NamedTuple):
    """Figures are for the period. Piles and the demand charge are shared by the energy drawn."""

    vehicle: str
    depot: str
    type: str
    electric: bool
    rounds: int
    distance: float
    hardest_day: str  # that asks most of its battery; on fuel, that with the longest distance
    hardest_distance: float
    lowest_charge: float | None  # in the whole period, as planned
    least_power: float | None  # of a pile, for its type; on fuel, for the type that needs least
    saving: float | None  # against the cheapest type that burns fuel, if there is one
    reason: str  # why it stays on fuel


def verdicts(
    scenario: Scenario, plan: Plan, trace: Trace, cost: Mapping[str, float]
) -> list[Verdict]:
    judge = Judge(scenario, plan, trace, cost)
    return [judge.verdict(truck) for truck in bought(plan) if truck.id in judge.rounds]


class Judge:
    def __init__(
        self, scenario: Scenario, plan: Plan, trace: Trace, cost: Mapping[str, float]
    ) -> None:
        self.scenario, self.units, self.plan = scenario, scenario.units, plan
        self.supplies = {depot: Supply(scenario, depot) for depot in scenario.fleet.depots}
        self.tariffs = {d: Timetable(scenario.depot(d).tariff, self.units) for d in self.supplies}
        self.electric = [kind for kind in scenario.truck_types if kind.is_electric]
        self.rounds, self.flows = (
            defaultdict[str, list[Task]](list),
            defaultdict[str, list[Flow]](list),
        )
        self.legs = defaultdict[str, list[Event]](list)
        for task in scenario.tasks:
            self.rounds[str(task.vehicle)].append(task)
        for flow in trace.draws:
            self.flows[flow.truck].append(flow)
        for leg in trace.legs:
            if leg.activity == "loaded":
                self.legs[leg.truck].append(leg)
        drawn = _drawn(trace.draws)
        self.shared = (cost["night_pile"] + cost.get("demand", 0.0)) / drawn if drawn else 0.0
        self.price = (cost["refill"] + cost.get("demand", 0.0)) / drawn if drawn else None

    def verdict(self, truck: Truck) -> Verdict:
        kind, rounds = self.scenario.truck_type(truck.type), self.rounds[truck.id]
        duty = Duty(rounds, self.supplies[rounds[0].pickup])
        by_day = defaultdict[str, float](float)
        for task in rounds:
            by_day[self.units.name_of_day(task.start)] += task.distance or 0.0
        day, lowest, saving, reason = max(by_day, key=lambda name: by_day[name]), None, None, ""
        if kind.is_electric and self.legs[truck.id]:
            day = self.units.name_of_day(duty.lowest(kind)[1].start)
            lowest = min(leg.soc_end for leg in self.legs[truck.id])
            saving = self._saving(truck, kind, duty)
        elif not kind.is_electric:
            reason = self._reason(kind, duty)
        kinds = [kind] if kind.is_electric else self.electric
        power = min((duty.least_power(other) for other in kinds), default=math.inf)
        shown = _rounded_up(power * self.units.power[0]) if math.isfinite(power) else None
        work = (len(rounds), duty.distance, day, by_day[day])
        return Verdict(
            truck.id, truck.depot, kind.name, kind.is_electric, *work, lowest, shown, saving, reason
        )

    def _saving(self, truck: Truck, kind: TruckType, duty: Duty) -> float | None:
        burning = [k for k in self.scenario.truck_types if not k.is_electric and _carries(k, duty)]
        if not burning:
            return None
        flows, tariff = self.flows[truck.id], self.tariffs[duty.rounds[0].pickup]
        paid = tariff.cost(flows) / self.scenario.charging.efficiency + self.shared * _drawn(flows)
        return min(_cost(other, duty) for other in burning) - _cost(kind, duty) - paid

    def _reason(self, own: TruckType, duty: Duty) -> str:
        if not self.electric:
            return ""
        if not (strong := [kind for kind in self.electric if _carries(kind, duty)]):
            heaviest = max(duty.rounds, key=lambda task: task.weight or 0.0)
            load = weight(self.units, heaviest.weight or 0.0)
            return f"No electric type carries the {load} of {self._name(heaviest)}."
        failures = [(kind, duty.shortfall(kind)) for kind in strong]
        if able := [kind for kind, failure in failures if failure is None]:
            return self._by_choice(own, able, duty)
        nearest = min(
            strong, key=lambda kind: (duty.least_battery(kind) / kind.battery, kind.consumption)
        )
        return self._cannot(nearest, next(f for k, f in failures if f and k is nearest), duty)

    def _cannot(self, kind: TruckType, failure: Shortfall, duty: Duty) -> str:
        units, (scale, watts) = self.units, self.units.power
        short = energy(units, _rounded_up(failure.energy))
        said = f"As {kind.name}, its stops leave it {short} short in each period."
        if failure.task:
            said = f"As {kind.name}, {self._name(failure.task)} is {short} short."
        power, battery, remedies = duty.least_power(kind), duty.least_battery(kind), []
        if math.isfinite(power):
            held_back = " (the grid leaves less)" if power <= duty.rate * (1 + 1e-4) else ""
            remedies.append(f"{number(_rounded_up(power * scale))} {watts} at its stops{held_back}")
        if math.isfinite(battery):
            remedies.append(f"a battery of {energy(units, _rounded_up(battery))}")
        if not remedies:
            return f"{said} Neither more power nor a larger battery would do alone."
        text = " or ".join(remedies)
        return f"{said} {text[0].upper()}{text[1:]} would do."

    def _by_choice(self, own: TruckType, able: Sequence[TruckType], duty: Duty) -> str:
        """Estimate the vehicle as electric, with a pile of its own and the plan's mean price."""
        scenario, depot = self.scenario, duty.rounds[0].pickup
        price = self._price_at_stops(duty) if self.price is None else self.price

        def extra(kind: TruckType) -> float:
            paid = (
                price * duty.distance * energy_rate(kind, loaded=True) + scenario.depot(depot).pile
            )
            return _cost(kind, duty) + paid - _cost(own, duty)

        best = min(able, key=extra)
        amount = f"{number(float(f'{abs(extra(best)):.2g}'))} {self.units.money}".strip()
        if extra(best) > 0:
            return f"It could run as {best.name}, at about {amount} more."
        said = f"By itself it could run as {best.name}, at about {amount} less"
        if limits := self._limits(best, depot):
            return f"{said}, but the plan must also keep to {' and '.join(limits)}."
        return (
            f"{said}. That estimate leaves out when it would charge, and how it adds to the peak."
        )

    def _limits(self, kind: TruckType, depot: str) -> list[str]:
        terms, used = self.scenario.depot(depot), Counter(t.type for t in self.plan.trucks)
        limits = {
            "its target for bad days": "target" in self.plan.solver,
            "the connection": terms.connection is not None,
            "the grid limit": terms.grid_limit is not None,
            "rules.max_outlay": self.scenario.rules.max_outlay is not None,
            f"the max_trucks of {kind.name}": used[kind.name] == kind.max_trucks,
        }
        return [name for name, holds in limits.items() if holds]

    def _price_at_stops(self, duty: Duty) -> float:
        """Return the price of energy that is drawn evenly through all stops, with its peak."""
        depot, horizon, stood = duty.rounds[0].pickup, self.scenario.metered[1], sum(duty.stops)
        away = [
            Flow("", depot, task.start, task.start + (task.duration or 0.0), -1.0)
            for task in duty.rounds
        ]
        paid = self.tariffs[depot].cost([Flow("", depot, 0.0, horizon, 1.0), *away])
        return (
            (paid + self.scenario.costs.demand) / (stood or 1.0) / self.scenario.charging.efficiency
        )

    def _name(self, task: Task) -> str:
        distance = f"{number(round(task.distance or 0.0, 1))} {self.units.distance}"
        return f"the round of {distance} from {moment(self.units, task.start)}"


def _cost(kind: TruckType, duty: Duty) -> float:
    """Return the cost without electricity."""
    return kind.cost + duty.distance * (kind.distance + (kind.fuel or 0.0))


def _carries(kind: TruckType, duty: Duty) -> bool:
    return all(map(kind.carries, duty.rounds))


def _drawn(flows: Sequence[Flow]) -> float:
    return math.fsum(flow.power * (flow.end - flow.start) for flow in flows)


def _rounded_up(value: float) -> float:
    """Round up to a tenth, or to three digits of a small figure, so that it still suffices."""
    if value <= 0:
        return 0.0
    step = min(0.1, 10 ** (math.floor(math.log10(value)) - 2))
    return round(math.ceil(value * (1 - 1e-5) / step) * step, 9)
