"""The `[network]` section of a scenario file."""

from collections.abc import Callable
from pathlib import Path

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.places import FAR_KM, Places
from haulwatt.scenarios.roads.base import Context
from haulwatt.scenarios.roads.choose import read_points, read_roads
from haulwatt.scenarios.sections import Section
from haulwatt.scenarios.settings import Settings
from haulwatt.scenarios.table_file import TABLE_KEYS, read_style

NETWORK_KEYS = (
    *("links", "nodes", "two_way", "speed", "times", "distances", "detour", "places"),
    *("far_snap", *TABLE_KEYS),
)
ROAD_COLUMNS = ("from", "to", "distance", "time", "speed", "id", "x", "y", "lat", "lon")


def read_network(
    keys: Section, locate: Callable[[Section, str], Path], settings: Settings, opened: list[Path]
) -> Places:
    """Files that are read without `locate` are added to `opened`."""
    speed = settings.quantity(keys, "speed", "speed", positive=True) if "speed" in keys else None
    detour = keys.number("detour", most=100) if "detour" in keys else None
    if detour is not None and detour < 1:
        keys.fail("detour", "is a factor on the straight line, so it is 1 or more, as in 1.3.")
    style = read_style(keys, ROAD_COLUMNS, settings.measure.has_units)
    context = Context(settings.measure, settings.reading, style, speed, detour)
    try:
        roads = read_roads(keys, locate, context)
    except InputError:
        raise
    except ValueError as error:
        keys.fail("units", f"a figure {error}")
    opened += roads.files
    far = settings.get(keys, "far_snap", "distance")
    places = Places(roads, context, FAR_KM if far is None else far / context.per("km", "distance"))
    if "places" in keys:
        places.known |= read_points(locate(keys, "places"), context)[0]
    return places
