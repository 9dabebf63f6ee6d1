"""Few sites that leave no stretch of any trip longer than the spacing."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple, Protocol

from haulwatt.siting.trips import Pair, Trip

SLACK = 1 + 1e-9  # ten links of 0.1 fit a spacing of 1
SURPLUS = 2  # times the room: thinning will not remove more than half of the sites


class Spot(NamedTuple):
    place: str
    along: float  # how far along its leg it lies


class Terrain(Protocol):
    """Where sites can stand, and which of them are open."""

    def reset(self, kept: Sequence[str], spacing: float) -> None: ...

    def switch(self, place: str, is_open: bool) -> None: ...

    def length(self, leg: Pair) -> float: ...

    def distance(self, here: Spot, there: Spot) -> float: ...

    def sites_on(self, leg: Pair) -> list[Spot]:
        """Return the open sites along a trip, in driving order."""

    def fill(self, leg: Pair, here: Spot, there: Spot, used: float, beyond: float) -> list[Spot]:
        """Return new sites, if there can be any, for a gap that runs on for a way at either end."""

    def position(self, place: str) -> tuple[float, float] | None: ...


class Stretch(NamedTuple):
    length: float
    origin: str
    destination: str


class Cover(NamedTuple):
    added: list[str]
    stretches: set[Stretch]  # between one site and the next, on every trip


def cover(
    terrain: Terrain, trips: Sequence[Trip], kept: Sequence[str], spacing: float, room: int
) -> Cover | None:
    """Choose sites that cover the trips, or return None if it takes more than `room` new ones.

    Each trip uses the sites of those before it and fills its gaps. Then every site goes that the
    later ones have made needless.
    """
    terrain.reset(kept, spacing)
    added: dict[str, None] = {}
    walks: dict[Trip, list[Stretch]] = {}
    for trip in trips:
        walks[trip] = _walk(terrain, trip, spacing, added) or []
        if len(added) > SURPLUS * room:
            return None
    needed = _thin(terrain, walks, [place for place in added if place not in kept], spacing)
    stretches = {stretch for walk in walks.values() for stretch in walk}
    return Cover(needed, stretches) if len(needed) <= room else None


def _thin(
    terrain: Terrain, walks: dict[Trip, list[Stretch]], added: list[str], spacing: float
) -> list[str]:
    users = defaultdict[str, dict[Trip, None]](dict)

    def note(changed: dict[Trip, list[Stretch]]) -> None:
        for trip, walk in changed.items():
            for stretch in walk:
                users[stretch.destination][trip] = None

    note(walks)
    needless = set()
    for place in sorted(added, key=lambda place: len(users[place])):
        terrain.switch(place, False)
        without = {}
        for trip in users[place]:
            if (walk := _walk(terrain, trip, spacing, None)) is None:
                terrain.switch(place, True)
                break
            without[trip] = walk
        else:
            needless.add(place)
            walks |= without
            note(without)
    return [place for place in added if place not in needless]


def _walk(
    terrain: Terrain, trip: Trip, spacing: float, added: dict[str, None] | None
) -> list[Stretch] | None:
    """Walk from site to farthest site. New ones go into `added`; without it, needing one fails."""
    stretches, origin, used = [], trip[0], 0.0
    for number, leg in enumerate(pairwise(trip), 1):
        here, end = Spot(leg[0], 0.0), Spot(leg[1], terrain.length(leg))
        ahead = terrain.sites_on(leg)
        # One site shortly before a dead end serves both the way in and the way out.
        beyond = 0.0 if added is None else min(_to_a_site(terrain, trip[number:]), spacing / 2)
        while True:
            left = spacing * SLACK - used
            if (k := _farthest(terrain, here, ahead, left)) is not None:
                stops, ahead = [ahead[k]], ahead[k + 1 :]
            elif terrain.distance(here, end) + beyond <= left:
                break
            else:
                ahead = [site for site in ahead if site.along >= here.along]
                there, further = (ahead[0], 0.0) if ahead else (end, beyond)
                if stops := terrain.fill(leg, here, there, used, further):
                    if added is None:
                        return None
                    for stop in stops:
                        terrain.switch(stop.place, True)
                        added[stop.place] = None
                elif ahead:  # one link is longer than the spacing
                    stops = [ahead.pop(0)]
                else:
                    break
            for stop in stops:
                stretches.append(Stretch(used + terrain.distance(here, stop), origin, stop.place))
                here, origin, used = stop, stop.place, 0.0
        used += terrain.distance(here, end)
    return [*stretches, Stretch(used, origin, trip[-1])]


def _farthest(terrain: Terrain, here: Spot, ahead: list[Spot], left: float) -> int | None:
    near = takewhile(lambda site: site.along - here.along <= left, ahead)
    return max(
        (k for k, site in enumerate(near) if terrain.distance(here, site) <= left), default=None
    )


def _to_a_site(terrain: Terrain, trip: Trip) -> float:
    """Return the distance to the next site, or to the end of the trip."""
    driven = 0.0
    for leg in pairwise(trip):
        if sites := terrain.sites_on(leg):
            return driven + min(terrain.distance(Spot(leg[0], 0.0), site) for site in sites)
        driven += terrain.length(leg)
    return driven
