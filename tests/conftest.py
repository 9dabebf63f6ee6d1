from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

from haulwatt.cli import main
from haulwatt.opt.bounds import prover

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=HealthCheck,
    phases=[Phase.explicit, Phase.generate],  # cases are seeds, which do not shrink
)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared"
BASE = """format = 1
[network]
links = "links.csv"
two_way = true
speed = 1
[tasks]
file = "tasks.csv"
[fleet]
depots = ["a"]
battery = 100
consumption = 1
[charging]
sites = ["b"]
rate = 1
[costs]
travel = 1
"""


@pytest.fixture
def shared():
    if not SHARED.is_dir():
        pytest.skip("needs the benchmark files in ../shared, which are not part of the project")
    return SHARED


@pytest.fixture
def base(tmp_path):
    """Writes the base case, a to b and back for 20, with any of its files replaced."""

    def write(links="from,to,distance\na,b,10\n", tasks=None, toml=BASE):
        tasks = "id,pickup,dropoff,start\n1,a,b,0\n" if tasks is None else tasks
        for name, text in (("links.csv", links), ("tasks.csv", tasks), ("base.toml", toml)):
            (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / "base.toml"

    return write


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def short_proof(monkeypatch):
    """Under an iteration limit the search waits for its bound, which tests of cost do not need."""
    monkeypatch.setattr(prover, "MOVES_A_ROUND", 10 * prover.MOVES_A_ROUND)
