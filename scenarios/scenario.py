"""The problem to solve. Readers check the figures; these types only hold them."""

from dataclasses import dataclass, field
from pathlib import Path

from haulwatt.scenarios.network import Network


@dataclass(frozen=True, slots=True)
class Task:
    id: str
    pickup: str
    dropoff: str
    start: float


@dataclass(frozen=True, kw_only=True)
class Fleet:
    depots: tuple[str, ...]
    battery: float
    consumption: float
    max_trucks: int | None = None


@dataclass(frozen=True, kw_only=True)
class Charging:
    sites: tuple[str, ...] = ()
    rate: float = 1.0
    max_stations: int | None = None
    max_piles_per_station: int | None = None
    max_piles: int | None = None


@dataclass(frozen=True, kw_only=True)
class Costs:
    travel: float = 0.0
    lateness: float = 0.0
    energy: float = 0.0
    queueing: float = 0.0
    truck: float = 0.0
    station: float = 0.0
    pile: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Rules:
    max_tasks_per_truck: int | None = None
    charge_before_return: bool = False


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """Roads, tasks, limits and costs. Make one with `load_scenario` or `build_scenario`."""

    name: str
    network: Network
    tasks: tuple[Task, ...] = field(repr=False)
    fleet: Fleet
    charging: Charging = Charging()
    costs: Costs = Costs()
    rules: Rules = Rules()
    files: tuple[Path, ...] = field(default=(), compare=False, repr=False)  # it was read from
