"""From tables and settings to a checked Scenario, for files and for Python objects alike."""

from collections.abc import Collection, Iterable
from dataclasses import fields
from functools import cache

from haulwatt.scenarios.errors import InputError, did_you_mean
from haulwatt.scenarios.limits import MAX_DEPOTS, MAX_LINKS, MAX_SITES, MAX_TASKS, check_count
from haulwatt.scenarios.network import Network
from haulwatt.scenarios.paths import Link
from haulwatt.scenarios.scenario import Charging, Costs, Fleet, Rules, Scenario, Task
from haulwatt.scenarios.sections import Section
from haulwatt.scenarios.tables import Columns, Table

LINKS = Columns("links", MAX_LINKS, ("from", "to", "distance"), ("distance", "time"), ("time",))
NODES = Columns("nodes", MAX_LINKS, ("id", "x", "y"), ("x", "y"))
TASKS = Columns("tasks", MAX_TASKS, ("id", "pickup", "dropoff", "start"), ("start",))

SETTINGS = {
    name: tuple(field.name for field in fields(kind))
    for name, kind in (("fleet", Fleet), ("charging", Charging), ("costs", Costs), ("rules", Rules))
}
SUGGESTIONS = 10  # each compares a name with every node


def assemble_network(
    links: Table,
    settings: Section,
    *,
    positions: Table | None = None,
    zones: Collection[str] = (),
    nodes: Iterable[str] = (),
) -> Network:
    distances = links.numbers("distance")
    if "speed" in settings:
        speed = settings.number("speed", positive=True)
        times = [distance / speed for distance in distances]
    elif "time" in links.cells:
        times = links.numbers("time")
    else:
        raise InputError(
            f'{settings.where("speed")}: missing, and {links.source} has no "time". '
            "Give a speed, or a time for every link."
        )
    roads = list(map(Link, links.ids("from"), links.ids("to"), distances, times))
    if settings.flag("two_way"):
        roads += [link._replace(tail=link.head, head=link.tail) for link in roads]
    places = {}
    if positions is not None:
        points = zip(*(positions.numbers(axis, signed=True) for axis in "xy"), strict=True)
        places = dict(zip(positions.unique_ids("id"), points, strict=True))
    return Network(roads, nodes=nodes, zones=zones, positions=places)


def assemble_scenario(name: str, network: Network, tasks: Table, document: Section) -> Scenario:
    fleet, charging, costs, rules = (document.section(*item) for item in SETTINGS.items())
    depots = _nodes(fleet, "depots", network, MAX_DEPOTS)
    if not depots:
        fleet.fail("depots", "empty. List at least one node that trucks may start from.")
    sites = _nodes(charging, "sites", network, MAX_SITES) if "sites" in charging else ()
    return Scenario(
        name=name,
        network=network,
        tasks=_tasks(tasks, network),
        fleet=Fleet(
            depots=depots,
            battery=fleet.number("battery", positive=True),
            consumption=fleet.number("consumption"),
            max_trucks=fleet.limit("max_trucks"),
        ),
        charging=Charging(
            sites=sites,
            rate=charging.number("rate", positive=True) if sites or "rate" in charging else 1.0,
            max_stations=charging.limit("max_stations"),
            max_piles_per_station=charging.limit("max_piles_per_station"),
            max_piles=charging.limit("max_piles"),
        ),
        costs=Costs(**{key: costs.number(key) for key in SETTINGS["costs"] if key in costs}),
        rules=Rules(
            max_tasks_per_truck=rules.limit("max_tasks_per_truck"),
            charge_before_return=rules.flag("charge_before_return"),
        ),
    )


def _tasks(table: Table, network: Network) -> tuple[Task, ...]:
    ids, pickups, dropoffs = table.unique_ids("id"), table.ids("pickup"), table.ids("dropoff")

    @cache
    def hint(node: str) -> str:
        return _nearest(node, network) if hint.cache_info().currsize < SUGGESTIONS else ""

    table.refuse(
        {row: f'{column} "{node}" is not in the network.{hint(node)}'
         for row, ends in enumerate(zip(pickups, dropoffs, strict=True))
         for column, node in zip(("pickup", "dropoff"), ends, strict=True) if node not in network}
    )  # fmt: skip
    return tuple(map(Task, ids, pickups, dropoffs, table.numbers("start")))


def _nodes(section: Section, key: str, network: Network, most: int) -> tuple[str, ...]:
    nodes = section.ids(key)
    check_count(section.where(key), len(nodes), most, key)
    for node in nodes:
        if node not in network:
            section.fail(key, f'"{node}" is not in the network.{_nearest(node, network)}')
    return nodes


def _nearest(node: str, network: Network) -> str:
    return did_you_mean(node, network.graph, "Use a node that the links name.")
