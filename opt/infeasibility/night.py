"""Nights in which no schedule can fill the trucks, whatever their routes."""

from collections.abc import Iterator
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.infeasibility.depots import with_depots
from haulwatt.opt.infeasibility.homecoming import least_lack, least_shares, usable_sites
from haulwatt.opt.infeasibility.night_words import in_words, key_of, rounded_up
from haulwatt.opt.infeasibility.reach import Floats
from haulwatt.opt.infeasibility.timing import limits_of, soonest_in_words, soonest_times
from haulwatt.opt.model.night_filling import least_rate
from haulwatt.opt.model.problem import Problem
from haulwatt.scenarios.errors import counted, some_of
from haulwatt.scenarios.scenario import Scenario

MARGIN = 1 + 1e-6  # by which a need must pass a limit to be refused


class Homecomings(NamedTuple):
    """Per depot (row) and task, the best case for its truck, in the scenario's units."""

    time: Floats
    lack: Floats
    uncharged: Floats  # what it lacks if it does not charge; infinite if it must
    rate: Floats  # that fills it by the morning
    able: NDArray[np.bool_]  # whether it could keep the day's deadlines from there


class NightLimits:
    """For a scenario of one shift."""

    def __init__(self, scenario: Scenario, problem: Problem) -> None:
        self.scenario, self.problem, (self.shift,) = scenario, problem, scenario.shifts
        depots = [scenario.depot(place) for place in scenario.fleet.depots]
        self.rates = np.array([depot.rate for depot in depots])
        self.grids = np.array([inf if d.grid_limit is None else d.grid_limit for d in depots])
        self.powers = np.minimum(self.rates, self.grids)
        self.own = np.isinf(problem.terms.outsource)

    def tasks_too_draining(self) -> Iterator[tuple[int, str]]:
        fleet, shift = self.scenario.fleet, self.shift
        if self._rate_for(fleet.battery - fleet.reserve, shift.end) <= self.powers.min():
            return
        best = self._homecomings
        failing = best.able.any(axis=0) & ~self._filled.any(axis=0)
        tasks = np.flatnonzero(failing)
        shortfall = np.minimum(best.rate / np.maximum(self.powers, 1e-12)[:, None], 1e300)
        homes = np.where(best.able, shortfall, inf).argmin(axis=0)
        rates = best.rate[homes, np.arange(len(homes))]
        for task in sorted(tasks.tolist(), key=lambda task: -rates[task]):
            yield task, self._too_draining(task, int(homes[task]))

    def grids_too_weak(self) -> Iterator[str]:
        """Test each depot's grid on the tasks that only it can serve, and then all grids
        together."""
        limited, fleet = np.flatnonzero(self.grids < inf).tolist(), self.scenario.fleet
        trucks = min(self.problem.terms.max_trucks, int(self.own.sum()))
        night = self.shift.morning - self.shift.end
        if not limited or self.grids.min() * night >= fleet.battery * trucks:
            return
        alone = [why for depot in limited if (why := self._grid_too_weak([depot]))]
        yield from alone
        if not alone and len(limited) > 1 and (why := self._grid_too_weak(limited)):
            yield why

    @cached_property
    def _homecomings(self) -> Homecomings:
        scenario, scale, terms = self.scenario, self.problem.scale, self.problem.terms
        limits, rows = limits_of(scenario, self.problem), []
        for depot in range(terms.depots):
            problem = with_depots(self.problem, [depot])
            soonest = soonest_times(scenario, problem, not scenario.obeys_triangle)[1]
            lack, time = least_lack(problem), scale.origin + soonest.home * scale.time
            holds = terms.battery + terms.rounding
            able = np.less_equal(soonest, limits).all(axis=0) & (lack.least <= holds)
            least = np.where(able, lack.least, 0.0) * scale.energy
            rate = list(map(self._rate_for, least.tolist(), time.tolist()))
            may = (lack.uncharged <= holds) & (not terms.charge_before_return)
            rows.append(
                (time, least, np.where(may, lack.uncharged * scale.energy, inf), rate, able)
            )
        return Homecomings(*map(np.array, zip(*rows, strict=True)))

    @cached_property
    def _filled(self) -> NDArray[np.bool_]:
        best = self._homecomings
        return np.asarray(best.able & (best.rate <= self.powers[:, None] * MARGIN))

    def _rate_for(self, lack: float, time: float) -> float:
        battery, curve = self.scenario.fleet.battery, self.scenario.charging.curve
        return least_rate(battery - lack, battery, curve, self.shift.morning - time)

    def _too_draining(self, task: int, depot: int) -> str:
        scenario, units, place = (
            self.scenario,
            self.scenario.units,
            self.scenario.fleet.depots[depot],
        )
        time, lack, uncharged, rate, _ = (float(part[depot, task]) for part in self._homecomings)
        even = ", even after a charge on the way" if lack < uncharged else ""
        home = (
            f"its truck is back at {place} no sooner than {soonest_in_words(units, time)} and "
            f"at least {units.charge(lack)} short{even}. That leaves "
            f"{units.lasting(max(self.shift.morning - time, 0.0))} until the next shift"
        )
        if rate == inf:
            by = " at the power that charging.curve allows" if time < self.shift.morning else ""
            return f"{home}, too little to fill it{by}. Make fleet.shift_start later."
        limits = (
            ("rate", "a night pile of", self.rates[depot]),
            ("grid_limit", "a grid limit of", self.grids[depot]),
        )
        weak = [limit for limit in limits if limit[2] * MARGIN < rate]
        given = " and ".join(f"{words} {in_words(units, power)}" for _, words, power in weak)
        keys = " and ".join(key_of(scenario, place, name) for name, *_ in weak)
        advice = f"Raise {keys} to at least {in_words(units, rounded_up(units, rate))}"
        if lack < uncharged < inf and (enough := self._rate_for(uncharged, time)) < inf:
            advice += f"; {in_words(units, rounded_up(units, enough))} would do with no such charge"
        return f"{home}, too little to fill it with {given}. {advice}."

    def _grid_too_weak(self, depots: list[int]) -> str:
        """Test one grid: what trucks lack that are home after some time must flow after that
        time."""
        best, filled, units = self._homecomings, self._filled, self.scenario.units
        elsewhere = np.delete(filled, depots, axis=0).any(axis=0)
        tasks = np.flatnonzero(self.own & filled[depots].any(axis=0) & ~elsewhere)
        times, lacks = (
            np.where(filled, part, inf)[:, tasks].min(axis=0) for part in (best.time, best.lack)
        )
        order = np.argsort(-times, kind="stable")
        energy = self._least_energy(tasks[order], lacks[order])
        needed = energy / np.maximum(self.shift.morning - times[order], self.scenario.instant)
        if needed.max(initial=0.0) <= (limit := float(self.grids[depots].sum())) * MARGIN:
            return ""
        worst, places = int(needed.argmax()), [self.scenario.fleet.depots[k] for k in depots]
        least, given = in_words(units, rounded_up(units, needed[worst])), in_words(units, limit)
        mend = f"their grid limits add up to {given}. Raise them to at least {least} together"
        if len(places) == 1:
            key = key_of(self.scenario, places[0], "grid_limit")
            mend = f"its grid limit is {given}. Raise {key} to at least {least}"
        return (
            f"For {counted(worst + 1, 'task')}, trucks need at least "
            f"{units.charge(energy[worst])} at {some_of(places)} between "
            f"{soonest_in_words(units, times[order][worst])} and "
            f"{units.when(self.shift.morning)}, but {mend}."
        )

    def _least_energy(self, tasks: NDArray[np.intp], lacks: Floats) -> Floats:
        """Return the least energy for the first of these tasks, the first two, and so on."""
        problem = self.problem
        trucks = np.ceil(np.arange(1, len(tasks) + 1) / max(problem.terms.max_tasks, 1))
        energy = np.maximum.accumulate(lacks) + (trucks - 1) * np.minimum.accumulate(lacks)
        if not len(usable_sites(problem)):
            shares = least_shares(problem)[:, tasks].cumsum(axis=1) * problem.scale.energy
            energy = np.maximum(energy, shares.max(axis=0))
        return np.asarray(energy)
