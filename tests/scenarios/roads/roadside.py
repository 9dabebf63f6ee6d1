"""Small road files, and scenarios on them."""

import json
import warnings

from haulwatt import InputWarning, load_scenario

TOML = """[network]
[tasks]
file = "tasks.csv"
[fleet]
depots = ["a"]
battery = "900 kWh"
consumption = "1 kWh/km"
[costs]
travel = "60 EUR/h"
"""


def load(folder, files, trip=("a", "b"), sites=None, **network):
    """A scenario with one task from the depot, and its warnings as one text."""
    tasks = 'pickup,dropoff,start\n"{}","{}",08:00\n'.format(*trip)
    files = {"s.toml": TOML, "tasks.csv": tasks, "sites.csv": sites or ""} | files
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text if isinstance(text, str) else json.dumps(text), "utf-8")
    keys = {f"network.{key}": value for key, value in network.items()}
    keys |= {"fleet.depots": [trip[0]]}
    keys |= {"charging.file": "sites.csv", "charging.rate": "100 kW"} if sites else {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        case = load_scenario(folder / "s.toml", overrides=keys)
    return case, "\n".join(str(w.message) for w in caught if w.category is InputWarning)


def leg(case, back=False):
    """Minutes and km of the task's drive."""
    pair = (case.tasks[0].pickup, case.tasks[0].dropoff)[:: -1 if back else 1]
    return tuple(case.network.legs([pair])[pair])


def graphml(edges, nodes=None, crs=None, kind="directed"):
    def data(values):
        return "".join(f'<data key="{key}">{value}</data>' for key, value in values.items())

    names = {name: "edge" for *_, tags in edges for name in tags}
    keys = "".join(
        f'<key id="{name}" for="{on}" attr.name="{name}" attr.type="string"/>'
        for name, on in (names | {"x": "node", "y": "node", "crs": "graph"}).items()
    )
    body = data({"crs": crs} if crs else {})
    for node, (x, y) in (nodes or {}).items():
        body += f'<node id="{node}">{data({"x": x, "y": y})}</node>'
    body += "".join(f'<edge source="{a}" target="{b}">{data(tags)}</edge>' for a, b, tags in edges)
    return (
        f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}'
        f'<graph edgedefault="{kind}">{body}</graph></graphml>'
    )


def road(km, **tags):
    """Two-way, at 60 km/h."""
    return {"length": 1000 * km, "speed_kph": 60, "oneway": False, "highway": "primary"} | tags


def reply(distance=120_000, moved=5, **more):
    """Two places one degree of latitude, 111 km, and two hours apart."""
    points = [{"location": [5, lat], "distance": moved} for lat in (45, 46)]
    tables = {"durations": [[0, 7200], [7200, 0]], "distances": [[0, distance], [distance, 0]]}
    return tables | {"sources": points, "destinations": points} | more


def gmns(rows, header="allowed_uses", crs="", **tables):
    """Rows are from, to, km and the header's cells; links are two-way, at 60 km/h."""
    links = "".join(f"0,60,{row}\n" for row in rows)
    return {
        "net/config.csv": f"long_length,speed,crs\nkm,kph,{crs}\n",
        "net/link.csv": f"directed,free_speed,from_node_id,to_node_id,length,{header}\n{links}",
    } | {f"net/{name}.csv": text for name, text in tables.items()}
