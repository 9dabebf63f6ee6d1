"""The verb `sites`: candidate sites along the likely trips."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from haulwatt.inputs import ScenarioLike, as_scenario
from haulwatt.scenarios.direct import DirectNetwork
from haulwatt.scenarios.errors import InputError, InputWarning, counted, figure, some_of
from haulwatt.scenarios.files import check_outputs, write_bytes
from haulwatt.scenarios.keys.reading_log import Reading
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.limits import MAX_SITES
from haulwatt.scenarios.readers.doubts import NO_SITES
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.tables.rows import is_workbook
from haulwatt.scenarios.values.clock import Clock
from haulwatt.scenarios.values.quantities import Measure
from haulwatt.siting.covering import SLACK, Cover, Terrain, cover
from haulwatt.siting.on_lines import OnLines
from haulwatt.siting.on_roads import OnRoads
from haulwatt.siting.table import Row, as_csv, site_rows
from haulwatt.siting.trips import Pair, Trip, legs_of, likely_trips

if TYPE_CHECKING:
    import pandas as pd

CLOSE_ENOUGH = 1.2  # a spacing that fits the limit, over one that does not


@dataclass(frozen=True, repr=False)
class Proposal:
    rows: tuple[Row, ...]
    added: tuple[str, ...]  # the sites that are neither the scenario's nor its depots
    spacing: float
    longest_stretch: float
    unit: str
    notes: tuple[str, ...]

    def table(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(list(self.rows))

    def save(self, path: str | os.PathLike[str]) -> None:
        if is_workbook(Path(path)):
            raise InputError(f"{path}: sites are written as CSV. Give it a name that ends in .csv.")
        write_bytes(Path(path), as_csv(self.rows))

    def to_dict(self) -> dict[str, Any]:
        fields = {key: value for key, value in vars(self).items() if key != "rows"}
        return {"sites": list(self.rows)} | fields

    def __repr__(self) -> str:
        summary = (
            f"{counted(len(self.rows), 'site')}: {len(self.added):,} new, and "
            f"{len(self.rows) - len(self.added):,} that the scenario has as sites or depots. The "
            f"longest stretch without one is {_length(self.longest_stretch, self.unit)}."
        )
        return "\n".join([summary, *self.notes])


def propose_sites(
    scenario: ScenarioLike, spacing: float | str, path: str | os.PathLike[str] | None = None
) -> Proposal:
    """Propose few sites, at most `spacing` apart on every likely trip, and save them to `path`.

    The scenario's depots and sites are kept.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", f".*{NO_SITES}", InputWarning)
        case = as_scenario(scenario)
        if case.rounds:
            raise InputError(
                "Sites are proposed along roads, and a round has none. Leave out the rounds."
            )
    check_outputs([None if path is None else Path(path)], case.files)
    asked = _read_spacing(case, spacing)
    kept = list(dict.fromkeys([*case.charging.sites, *case.fleet.depots]))
    if len(kept) >= MAX_SITES:
        raise InputError(
            f"{case.name}: its sites and depots are {len(kept):,} already, and the limit is "
            f"{MAX_SITES}. Remove some."
        )
    trips = likely_trips(case)
    terrain = _terrain(case, legs_of(trips))
    used, found = _within_the_limit(terrain, trips, kept, asked)
    proposal = Proposal(
        rows=tuple(site_rows(case, {p: terrain.position(p) for p in [*kept, *found.added]})),
        added=tuple(found.added),
        spacing=used,
        longest_stretch=max((stretch.length for stretch in found.stretches), default=0.0),
        unit=case.units.distance,
        notes=(*_shortfalls(case, found, asked, used), *_cautions(case, trips, found)),
    )
    if path is not None:
        proposal.save(path)
    return proposal


def _read_spacing(scenario: Scenario, spacing: float | str) -> float:
    energy, distance = scenario.units.energy, scenario.units.distance
    like = (f"1 {energy}", f"1 {energy}/{distance}") if energy else (1, 1)
    settings = Settings(Measure.like(*like), Reading(), Clock())
    keys = Section("sites", "", {"spacing": spacing}, None)
    return settings.quantity(keys, "spacing", "distance", positive=True)


def _terrain(scenario: Scenario, legs: list[Pair]) -> Terrain:
    network = scenario.network
    if not isinstance(network, DirectNetwork):
        return OnRoads(network, legs)
    if network.per_km is None:
        raise InputError(
            f"{scenario.name}: its network is a matrix (network.times, network.distances or a "
            "router's table), which does not say what lies between two places. List some of its "
            "places in charging.sites, or propose sites on roads or straight lines and add them "
            "to the matrix."
        )
    return OnLines(network)


def _within_the_limit(
    terrain: Terrain, trips: list[Trip], kept: list[str], spacing: float
) -> tuple[float, Cover]:
    """The spacing is doubled until the sites fit, then narrowed again while they do."""
    room, too_fine = MAX_SITES - len(kept), spacing
    if isinstance(terrain, OnLines):  # or one line alone would take too many
        longest = max(map(terrain.length, legs_of(trips)), default=0.0)
        too_fine = spacing = max(spacing, longest / MAX_SITES)
    while (found := cover(terrain, trips, kept, spacing, room)) is None:
        too_fine, spacing = spacing, float(f"{2 * spacing:.2g}")
    while spacing > CLOSE_ENOUGH * too_fine:
        middle = float(f"{(too_fine + spacing) / 2:.2g}")
        if finer := cover(terrain, trips, kept, middle, room):
            spacing, found = middle, finer
        else:
            too_fine = middle
    return spacing, found


def _shortfalls(scenario: Scenario, found: Cover, asked: float, spacing: float) -> Iterator[str]:
    unit = scenario.units.distance
    if spacing > asked:
        yield (
            f"A spacing of {_length(asked, unit)} takes more than the limit of {MAX_SITES} sites, "
            f"so it was widened to {_length(spacing, unit)}."
        )
    by_ends = {frozenset(s[1:]): s for s in sorted(found.stretches) if s.length > spacing * SLACK}
    if too_long := sorted(by_ends.values(), reverse=True):
        listed = some_of([f"{a} to {b} ({_length(far, unit)})" for far, a, b in too_long], 3)
        yield (
            f"Sites stand at nodes, and the spacing is exceeded on {counted(len(too_long), 'link')}"
            f": {listed}. To have sites there, split the links."
        )
    for kind in (kind for kind in scenario.truck_types if kind.is_electric):
        thirstiest = max(kind.consumption, kind.consumption_loaded or 0)
        usable = (kind.max_charge or kind.battery) - kind.reserve
        if any(stretch.length * thirstiest > usable * SLACK for stretch in found.stretches):
            yield (
                f"A truck{f' of the type {kind.name}' if kind.name else ''} may get only "
                f"{_length(usable / thirstiest, unit)} from a charge, so some loads may stay out "
                "of range."
            )
    if not any(kind.is_electric for kind in scenario.truck_types):
        yield "No truck type is electric, so no plan will use these sites."


def _cautions(scenario: Scenario, trips: list[Trip], found: Cover) -> Iterator[str]:
    covered = {trip[1:-1] for trip in trips}
    if cut_off := [t.id for t in scenario.tasks if (t.pickup, t.dropoff) not in covered]:
        yield (
            f"No road leads from a depot and back for {counted(len(cut_off), 'task')}: "
            f"{some_of(cut_off)}."
        )
    if found.added and isinstance(scenario.network, DirectNetwork):
        yield "The new sites lie on straight lines, perhaps far from a road: move them onto one."
    sums = (
        (site.station and not site.station_purchase) or (site.pile and not site.pile_purchase)
        for site in scenario.charging.table
    )
    if scenario.units.time and any(sums):
        yield "The sites' own costs, except purchases, are written as sums for this plan's days."


def _length(distance: float, unit: str) -> str:
    digits = max(1, 2 - math.floor(math.log10(distance))) if distance else 1
    return f"{figure(round(distance, digits))} {unit}".strip()
