"""The as-driven MILP in CVXPY. It runs in the solver's process.

A binary gives each vehicle its type, and another says whether a stop holds a pile. A cell is one
stop in one slot of its depot's meter, and its variable is the energy drawn. If slots are cut at
every arrival and departure, the program is exact. Longer slots are far fewer, and can be read in
two ways. Taking all cells of a slot to draw at once gives valid schedules. Limiting only the slot's
mean power gives a relaxation, and so a bound.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from haulwatt.opt.as_driven.log import ROUND, Log
from haulwatt.opt.depot.meter import BLINK, sums
from haulwatt.opt.depot.needs import Floats
from haulwatt.opt.model.problem import Records

HOUR = 60.0
VIOLATION = 1e-4  # of a rule, beyond which figures are no solution
IMPATIENCE = 1e-6  # of the highest price, for each hour that a draw is put off
BATTERY = 100.0  # the largest, in the program's unit of energy
DRAW = np.dtype(
    [("vehicle", "i8"), ("stop", "i8"), ("start", "f8"), ("end", "f8"), ("power", "f8")]
)


class Ends(NamedTuple):
    """For a part of the period, whose chains do not repeat. Charges are per vehicle."""

    worth: float  # of the energy in a battery: it is paid at the start and refunded at the end
    share: float  # of the period, for which piles are paid
    peak_shares: Floats  # of each month's demand charge
    paid_peaks: Floats | None = None  # per depot and month: what earlier parts have reached
    first: tuple[Floats, Floats] | None = None  # the least and the most at the start
    last: Floats | None = None  # the least at the end


class Question(NamedTuple):
    spells: Records
    allowed: Any  # per vehicle and type
    cost: Floats  # likewise
    plugged: Any = None  # per stop, whether it holds a pile if its truck is electric; None: choose
    exact: bool = False
    relaxed: bool = False
    whole: bool = True  # whether binaries must be 0 or 1
    ends: Ends | None = None
    with_limits: bool = True
    early: bool = False  # of equally cheap draws, prefer the earliest; then the optimum is no bound


class Stop(NamedTuple):
    """When the solver ends, whichever comes first."""

    deadline: float
    gap: float
    nodes: int | None


class Answer(NamedTuple):
    kinds: Any  # per vehicle
    shares: Floats  # per vehicle and type; fractions only where binaries need not be whole
    plugged: Any
    draws: Records
    spells: Records  # those that have a battery
    charges: Floats  # at the start of each of them
    peaks: Floats  # per depot and month


def count_cells(log: Log, spells: Records, *, exact: bool) -> int:
    total = 0
    for depot in range(len(log.meters)):
        if len(stops := spells[_stops_at(log, spells, depot)]):
            first, last = _slots_of(_slots(log, depot, stops, exact), stops)
            total += int((last - first).sum())
    return total


def answer(
    log: Log, question: Question, stop: Stop, start: Answer | None
) -> tuple[Answer | None, float]:
    """Return the best solution that is found by the deadline, and the proven bound."""
    program = Program(log, question)
    bound = program.solve(stop, start)
    return (program.answer() if program.is_solved else None), bound


class Program:
    def __init__(self, log: Log, question: Question) -> None:
        import cvxpy as cp

        self.log, self.question, allowed = log, question, question.allowed
        self.unit = float(log.usable.max()) / BATTERY or 1.0
        self.spells = question.spells[
            (allowed & log.electric).any(axis=1)[question.spells["vehicle"]]
        ]
        self.vehicle, self.kind = np.nonzero(allowed)
        self.stops = np.setdiff1d(self.spells["stop"], [ROUND])
        chosen = len(self.stops) if question.plugged is None else 0
        self.is_integer = question.whole and bool(chosen or len(self.kind) > len(allowed))
        size = len(self.kind) + chosen
        self.choice = (
            cp.Variable(size, boolean=True) if self.is_integer else cp.Variable(size, bounds=[0, 1])
        )
        self.types = self.choice[: len(self.kind)]
        self.costs = [question.cost[allowed] @ self.types]
        self.rules = [self._per_vehicle(np.ones(len(log.use))) == 1]
        self.cells: list[tuple[Records, Any]] = []
        self.peaks: dict[int, Any] = {}
        self.outlay: list[Any] = []
        self.charge = None
        if len(self.spells):
            self.holds = self._holds()
            self._add_batteries(sum(self._add_depot(depot) for depot in range(len(log.meters))))
        if question.with_limits:
            self._add_limits()

    def _per_vehicle(self, figures: Floats) -> Any:
        """Return each vehicle's figure, given each type's."""
        return sums(self.vehicle, figures[self.kind] * 1.0, len(self.log.distance)) @ self.types

    def _holds(self) -> Any:
        """Return for each spell whether it holds a pile."""
        import cvxpy as cp

        spells, plugged = self.spells, self.question.plugged
        electric = self._per_vehicle(self.log.electric)[spells["vehicle"]]
        at_depot = spells["stop"] != ROUND
        if plugged is not None:
            return cp.multiply(at_depot & plugged[spells["stop"]], electric)
        own = np.searchsorted(self.stops, spells["stop"])
        holds = sums(own, at_depot * 1.0, len(self.stops)).T @ self.choice[len(self.kind) :]
        self.rules += [holds <= electric, *self._must_charge(holds)]
        return holds

    def _must_charge(self, holds: Any) -> list[Any]:
        """Rounds that together outlast a battery need a pile between them. That is implied, but
        saying so keeps fractions of piles out of the relaxation."""
        from scipy.sparse import csr_array

        rows, columns, needs = list[int](), list[int](), list[int]()
        chains = np.split(
            np.arange(len(self.spells)), np.flatnonzero(np.diff(self.spells["chain"])) + 1
        )
        for chain in chains:
            own = self.spells[chain]
            driven = np.append(0.0, own["distance"].cumsum())
            for pair in np.flatnonzero(self.vehicle == own["vehicle"][0]):
                if not (use := self.log.use[self.kind[pair]]):
                    continue
                reach = self.log.usable[self.kind[pair]] / use * (1 + 1e-7)
                firsts = np.flatnonzero(own["distance"])
                lasts = np.searchsorted(driven, driven[firsts] + reach, side="right")
                spans = [chain[a:b] for a, b in zip(firsts, lasts, strict=True) if b < len(driven)]
                if self.question.ends is None and driven[-1]:
                    spans.append(chain[np.unique(own["stop"], return_index=True)[1]])
                for span in spans:
                    rows += [len(needs)] * len(span)
                    columns += span.tolist()
                    needs.append(int(pair))
        if not needs:
            return []
        spanning = csr_array((np.ones(len(rows)), (rows, columns)), (len(needs), len(self.spells)))
        return [spanning @ holds >= self.types[needs]]

    def _add_depot(self, depot: int) -> Any:
        """Add a depot's cells, piles and meter. Return the energy that each spell gains."""
        import cvxpy as cp

        log, question, meter = self.log, self.question, self.log.meters[depot]
        here = _stops_at(log, self.spells, depot)
        if question.plugged is not None:
            here = here[question.plugged[self.spells["stop"][here]]]
        if not len(here):
            return 0.0
        stops = self.spells[here]
        slots = _slots(log, depot, stops, question.exact)
        owner, slot = _spread(*_slots_of(slots, stops))
        cells = np.zeros(len(slot), DRAW)
        cells["vehicle"], cells["stop"] = stops["vehicle"][owner], stops["stop"][owner]
        cells["start"] = np.maximum(stops["start"][owner], slots["start"][slot])
        cells["end"] = np.minimum(stops["end"][owner], slots["end"][slot])
        lasting = cells["end"] - cells["start"] > 100 * BLINK
        cells, owner, slot = cells[lasting], owner[lasting], slot[lasting]
        hours, per_hour = (cells["end"] - cells["start"]) / HOUR, self.unit / HOUR
        most = np.minimum(meter.terms.rate, slots["room"][slot]) / per_hour
        power = cp.Variable(len(cells), bounds=[0, most])
        gained = sums(here[owner], hours, len(self.spells)) @ power
        could = np.bincount(owner, hours * most, len(here)).clip(None, BATTERY)
        self.rules.append(gained[here] <= cp.multiply(could, self.holds[here]))
        if not question.relaxed and (log.slowest < meter.terms.rate).any():
            taken = self._per_vehicle(np.minimum(log.slowest, meter.terms.rate) / per_hour)
            self.rules.append(power <= taken[cells["vehicle"]])
        prices = slots["price"][slot]
        if question.early:  # each truck is a little keener than the next, so they take turns
            waited = (cells["start"] - stops["start"][owner]) / HOUR
            keenness = 1 + cells["vehicle"] / len(log.distance)
            prices = prices + IMPATIENCE * (np.abs(prices).max(initial=0) or 1) * waited * keenness
        self.costs.append((prices * hours * self.unit) @ power)
        share = hours * HOUR / (slots["end"] - slots["start"])[slot]
        mean = sums(slot, share, len(slots)) @ power
        highest = mean if question.relaxed else sums(slot, 1.0, len(slots)) @ power
        tight = np.flatnonzero(np.bincount(slot, most, len(slots)) > slots["room"] / per_hour)
        if len(tight):
            self.rules.append(highest[tight] <= slots["room"][tight] / per_hour)
        if meter.demand.any():
            self._add_peaks(depot, *meter.peak_rules(slots, highest, mean, per_hour))
        self._add_piles(depot, here)
        self.cells.append((cells, power))
        return gained

    def _add_peaks(self, depot: int, added: Any, rules: list[Any]) -> None:
        ends, per_hour = self.question.ends, self.unit / HOUR
        prices = self.log.meters[depot].demand * (ends.peak_shares if ends else 1.0)
        self.costs.append(prices * per_hour @ added)
        self.rules += rules
        if ends and ends.paid_peaks is not None:
            self.rules.append(added >= ends.paid_peaks[depot] / per_hour)
        self.peaks[depot] = added

    def _add_piles(self, depot: int, here: Any) -> None:
        """The most piles are held just before some truck leaves, after another has come."""
        import cvxpy as cp

        stops, terms, ends = self.spells[here], self.log.meters[depot].terms, self.question.ends
        arrivals = np.unique(stops["start"])
        moments = np.unique(arrivals[np.searchsorted(arrivals, stops["end"] - 10 * BLINK) - 1])
        first = np.searchsorted(moments, stops["start"])
        last = np.searchsorted(moments, stops["end"] - 10 * BLINK)
        # The count runs on from moment to moment, which keeps the matrix sparse.
        change = sums(first, 1.0, len(moments) + 1) - sums(last, 1.0, len(moments) + 1)
        piles = cp.Variable(nonneg=True)
        self.rules.append(cp.cumsum(change[:-1] @ self.holds[here]) <= piles)
        self.costs.append(terms.pile * (ends.share if ends else 1.0) * piles)
        self.outlay.append(float(terms.pile_purchase) * piles)

    def _add_batteries(self, gained: Any) -> None:
        import cvxpy as cp

        log, spells, ends = self.log, self.spells, self.question.ends
        opens = np.diff(spells["chain"], prepend=-1) != 0
        self.before = np.arange(len(spells)) + opens.cumsum() - 1
        charge = self.charge = cp.Variable(self.before[-1] + 2, nonneg=True)
        used = cp.multiply(
            spells["distance"], self._per_vehicle(log.use / self.unit)[spells["vehicle"]]
        )
        usable, stop = self._per_vehicle(log.usable / self.unit), spells["stop"] != ROUND
        first, last = charge[self.before[opens]], charge[self.before[np.roll(opens, -1)] + 1]
        owners = spells["vehicle"][opens]
        self.rules += [
            charge[self.before + 1] == charge[self.before] + gained - used,
            first <= usable[owners],
        ]
        if stop.any():
            self.rules.append(charge[self.before[stop] + 1] <= usable[spells["vehicle"][stop]])
        if ends is None:
            self.rules.append(last >= first)
            return
        self.costs.append(ends.worth * self.unit * cp.sum(first - last))
        electric = self._per_vehicle(log.electric)[owners]
        if ends.first is not None:
            least, most = (cp.multiply(own[owners] / self.unit, electric) for own in ends.first)
            self.rules += [least <= first, first <= most]
        if ends.last is not None:
            self.rules.append(last >= cp.multiply(ends.last[owners] / self.unit, electric))

    def _add_limits(self) -> None:
        import cvxpy as cp

        log, limits = self.log, self.log.limits
        counts = sums(self.kind, 1.0, len(log.use)) @ self.types
        if len(capped := np.flatnonzero(np.isfinite(limits.most))):
            self.rules.append(counts[capped] <= limits.most[capped])
        if limits.electric_distance:
            shares = log.distance / limits.electric_distance
            self.rules.append(shares @ self._per_vehicle(log.electric) >= 1 - 1e-10)
        if math.isfinite(limits.outlay):
            outlay = limits.purchase @ cp.pos(counts - limits.owned) + sum(self.outlay)
            scale = max(limits.outlay, float(limits.purchase.max()), 1.0) / BATTERY
            self.rules.append(outlay / scale <= limits.outlay / scale)

    def solve(self, stop: Stop, start: Answer | None) -> float:
        """Return the proven bound, which is infinite if there is no solution."""
        import cvxpy as cp

        from haulwatt.opt.milp.solvers import run_solver, solve_lp

        model = cp.Problem(cp.Minimize(sum(self.costs)), self.rules)
        if not self.is_integer:
            return solve_lp(model, stop.deadline)
        ones = (
            np.zeros(0, int)
            if start is None
            else np.flatnonzero(start.kinds[self.vehicle] == self.kind)
        )
        limit = {} if stop.nodes is None else {"mip_max_nodes": stop.nodes}
        bound = run_solver(model, "HIGHS", stop.deadline, (self.choice, ones), stop.gap, **limit)
        return bound or -math.inf  # 0 stands for none, but a cost may be below it

    @property
    def is_solved(self) -> bool:
        """A solver that is stopped before it has a solution may still hand back figures."""
        if self.choice.value is None:
            return False
        return all(np.max(rule.violation(), initial=0.0) <= VIOLATION for rule in self.rules)

    def answer(self) -> Answer:
        log, values = self.log, np.asarray(self.choice.value)
        shares = np.zeros(self.question.allowed.shape)
        shares[self.vehicle, self.kind] = values[: len(self.kind)]
        kinds, plugged = shares.argmax(axis=1), self.question.plugged
        if plugged is None:
            plugged = np.zeros(log.stops, bool)
            plugged[self.stops] = values[len(self.kind) :] > 0.5
        draws = [np.zeros(0, DRAW)]
        for cells, power in self.cells:
            cells["power"] = power.value * self.unit / HOUR
            drawing = (power.value > 1e-8) & log.electric[kinds[cells["vehicle"]]]
            draws.append(cells[drawing & plugged[cells["stop"]]])
        peaks = np.zeros((len(log.meters), len(log.meters[0].months)))
        for depot, added in self.peaks.items():
            peaks[depot] = added.value * self.unit / HOUR
        charges = np.zeros(0) if self.charge is None else self.charge.value[self.before] * self.unit
        return Answer(kinds, shares, plugged, np.concatenate(draws), self.spells, charges, peaks)


def _stops_at(log: Log, spells: Records, depot: int) -> Any:
    lasting = spells["end"] - spells["start"] > 1000 * BLINK
    at_depot = (spells["stop"] != ROUND) & (log.depot[spells["vehicle"]] == depot)
    return np.flatnonzero(lasting & at_depot)


def _slots(log: Log, depot: int, stops: Records, exact: bool) -> Records:
    times = np.concatenate([stops["start"], stops["end"]])
    if not exact:
        hours = np.arange(math.ceil(times.min() / HOUR), times.max() / HOUR) * HOUR
        times = np.array([times.min(), *hours, times.max()])
    return log.meters[depot].slots(times)


def _slots_of(slots: Records, stops: Records) -> tuple[Any, Any]:
    """Return each stop's first slot, and the one after its last."""
    first = np.searchsorted(slots["end"], stops["start"], side="right")
    return first, np.searchsorted(slots["start"], stops["end"])


def _spread(first: Any, last: Any) -> tuple[Any, Any]:
    """List every member of those ranges, after the number of its range."""
    owner = np.repeat(np.arange(len(first)), last - first)
    return owner, np.arange(len(owner)) - (np.cumsum(last - first) - last)[owner]
