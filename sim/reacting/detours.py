"""Where to add, move or skip charges, and which loads to give up, found by labelling.

A label is one way to have come so far. Each charge counts as the fullest that is allowed, since
that gets a truck farthest. The amounts are settled afterwards.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from haulwatt.scenarios.plan import Charge, Deliver
from haulwatt.sim.fleet import energy_rate
from haulwatt.sim.reacting.calls import AddedCharge, Call
from haulwatt.sim.reacting.outlook import Outlook
from haulwatt.sim.trace import NOISE

NEARER_FIRST = 1e-9  # of two open stations that add the same driving, this favours the nearer


class Label(NamedTuple):
    """The first six figures are what a driver avoids, each before all that follow it."""

    lost: int
    closed: int  # charges at stations that are closed now
    skipped: int  # planned charges
    reserve_used: float
    driving: float
    added: int
    place: str
    soc: float
    allowed: float  # further charges in a row
    calls: tuple[Call, ...]


def best_detours(outlook: Outlook, calls: Sequence[Call]) -> Sequence[Call]:
    """Return the calls to make instead. If every way runs flat, the given ones stand."""
    best = Labelling(outlook, may_omit=False).best(calls)
    if best is None or best.closed:
        best = Labelling(outlook, may_omit=True).best(calls)
    return calls if best is None else best.calls


def charges_allowed(en_route: bool, most: int | None, after_drop_off: bool) -> float:
    """Return how many charges in a row may follow a depot, a pickup or a drop-off."""
    if en_route:
        return math.inf if most is None else most
    return 1 if after_drop_off else 0


class Labelling:
    def __init__(self, outlook: Outlook, *, may_omit: bool) -> None:
        """With `may_omit`, planned charges may be skipped and loads given up."""
        self.outlook, self.may_omit, kind = outlook, may_omit, outlook.kind
        self.legs, self.stations, self.closed = outlook._legs, outlook._stations, outlook.closed
        self.rates = [energy_rate(kind, loaded=on) * outlook._consumption for on in (False, True)]
        self.reserve, self.noise = kind.reserve, NOISE * kind.battery / 2
        scenario = outlook._scenario
        self.rules = scenario.charging.en_route, scenario.rules.max_charges_in_a_row
        self.level = 0.0 if scenario.charging.partial else None
        # Otherwise a truck that reaches its next planned charge gains nothing by an earlier one.
        self.tries_all = may_omit or any(s.max_stay < math.inf for s in self.stations.values())

    def best(self, calls: Sequence[Call]) -> Label | None:
        now = self.outlook
        labels = [Label(0, 0, 0, 0.0, 0.0, 0, now.place, now.soc, now._charges_allowed, ())]
        if now.turned_away:
            labels, calls = self._elsewhere(labels[0], calls[0]), calls[1:]
        without: list[Label] = []  # those that gave up the last load, and the charges after it
        for k, call in enumerate(calls):
            if call.stop is None or (isinstance(call.stop, Deliver) and not call.loaded):
                labels, without = _unbeaten([*labels, *without]), []
                if call.stop and self.may_omit:
                    without = [label._replace(lost=label.lost + 1) for label in labels]
            ways = self._with_added_charges(labels, calls[k:])
            reached = [self._call(label, call) for label in ways]
            if isinstance(call.stop, Charge) and self.may_omit:
                reached += [label._replace(skipped=label.skipped + 1) for label in labels]
            labels = _unbeaten(reached)
        return min(labels, key=lambda label: label[:6], default=None)

    def _elsewhere(self, label: Label, call: Call) -> list[Label]:
        """Return the ways to make this charge: here after a wait, or at any open station."""
        assert isinstance(call.stop, Charge)
        waits = self._call(label, call)
        ways = [waits and waits._replace(closed=1)]
        for site in self.stations:
            if site not in self.closed:
                moved = Call(site, replace(call.stop, site=site), call.loaded)
                if way := self._call(label, moved):
                    ways.append(way._replace(driving=way.driving * (1 + NEARER_FIRST)))
        return _unbeaten(ways)

    def _with_added_charges(self, labels: list[Label], ahead: Sequence[Call]) -> list[Label]:
        """Add the labels that charge, once or several times, before the next call."""
        planned = next(k for k, call in enumerate(ahead) if not isinstance(call.stop, Charge))
        fresh = labels
        for _ in () if ahead[0].round else self.stations:  # nobody charges within a round
            needy = [way for way in fresh if way.allowed > planned and self._may_gain(way, ahead)]
            if not needy:
                break
            charged = [way for label in needy for way in self._charged(label, ahead[0].loaded)]
            labels, new = _unbeaten([*labels, *charged]), set(map(id, charged))
            fresh = [label for label in labels if id(label) in new]
        return labels

    def _may_gain(self, label: Label, ahead: Sequence[Call]) -> bool:
        here, soc = label.place, label.soc
        for call in ahead:
            soc -= self.rates[call.loaded] * call.leg_from(here, self.legs).distance
            here = call.place
            if isinstance(call.stop, Charge):
                break
        return self.tries_all or not soc >= self.reserve - self.noise

    def _charged(self, label: Label, loaded: bool) -> Iterator[Label | None]:
        last = label.calls[-1].stop if label.calls else None
        for site in self.stations:
            if not (isinstance(last, Charge) and last.site == site):
                yield self._call(label, Call(site, AddedCharge(site, to=self.level), loaded))

    def _call(self, label: Label, call: Call) -> Label | None:
        """Return the label after this call, or None if the battery does not last that far."""
        lost, closed, skipped, used, driving, added, here, soc, allowed, calls = label
        place, stop, loaded, _ = call
        time, distance = call.leg_from(here, self.legs)
        soc -= self.rates[loaded] * distance
        if not soc >= -self.noise:
            return None
        if isinstance(stop, Deliver):
            allowed = charges_allowed(*self.rules, after_drop_off=loaded)
        elif soc < self.reserve - self.noise:
            used += self.reserve - soc
        if isinstance(stop, Charge):
            soc, allowed = self.stations[place].highest_level(self.outlook.kind, soc), allowed - 1
            if isinstance(stop, AddedCharge):
                added, closed = added + 1, closed + (place in self.closed)
        so_far = (lost, closed, skipped, used, driving + time, added)
        return Label(*so_far, place, soc, allowed, (*calls, call))


def _unbeaten(labels: Iterable[Label | None]) -> list[Label]:
    """Drop each label for which another at its place is no worse and has as much charge."""
    kept, fullest = [], dict[tuple[str, float], float]()
    for label in sorted(filter(None, labels), key=lambda label: (label[:6], -label.soc)):
        if label.soc > fullest.get((label.place, label.allowed), -math.inf):
            fullest[label.place, label.allowed] = label.soc
            kept.append(label)
    return kept
