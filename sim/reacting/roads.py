"""The legs that a driver who reacts may need, beside those of the plan."""

from itertools import product

from haulwatt.scenarios.plan import Deliver, Plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.replay import bought, piles_standing


def other_journeys(scenario: Scenario, plan: Plan, anywhere: bool) -> set[tuple[str, str]]:
    """Return the legs past lost loads, and to and from each station.

    Unless trucks may charge `anywhere`, only a drop-off or another station leads to a station.
    """
    tasks, sites = {task.id: task for task in scenario.tasks}, list(piles_standing(scenario, plan))
    pairs = set(product(sites, sites))
    for truck in bought(plan):
        if not scenario.truck_type(truck.type).is_electric:
            continue
        loads = [tasks[stop.task] for stop in truck.stops if isinstance(stop, Deliver)]
        starts = [truck.depot, *(task.dropoff for task in loads)]
        ends = [*(task.pickup for task in loads), truck.depot]
        pairs |= {(start, end) for k, start in enumerate(starts) for end in ends[k:]}
        pairs |= {(task.pickup, task.dropoff) for task in loads}
        if anywhere:
            starts = ends = starts + ends
        pairs |= {*product(starts, sites), *product(sites, ends)}
    return pairs
