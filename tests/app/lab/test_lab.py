import json

import ciw
import numpy as np
import pytest
from scipy import stats

import haulwatt


def inside(estimate, value):
    return estimate["low"] < value < estimate["high"] < 1.5 * value


def test_mmc_agrees_with_erlang_c():
    # Two piles at a load of 3/4: 9/14 of trucks wait, for 9/14 * 30 / (2 - 1.5) on average.
    at = haulwatt.queue(20, 30, 2).to_dict()
    assert at["theory"]["erlang_c"] == pytest.approx(270 / 7)
    assert inside(at["simulation"]["mean"], 270 / 7)
    assert inside(at["simulation"]["waiting"], 9 / 14)
    assert inside(at["simulation"]["p95"], at["theory"]["erlang_c_p95"])
    assert inside(at["simulation"]["queue_length"], 270 / 7 / 20)


@pytest.mark.parametrize(
    ("charging", "wait"),
    [("fixed:6", 4.5), ("uniform:0,12", 6), ("gamma:6,3", 5.625), ("lognormal:6,3", 5.625)],
)
def test_mg1_agrees_with_pollaczek_khinchine(charging, wait):
    at = haulwatt.queue(10, charging, 1, trucks=20_000).to_dict()
    assert at["theory"]["pollaczek_khinchine"] == pytest.approx(wait)
    assert inside(at["simulation"]["mean"], wait)


@pytest.mark.parametrize("piles", [1, 3])
def test_waits_equal_ciws_one_by_one(piles):
    rng = np.random.default_rng(piles)
    gaps, durations = rng.exponential(10, 500), rng.exponential(9 * piles, 500)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential([*gaps, 1e9])],
        service_distributions=[ciw.dists.Sequential(list(durations))],
        number_of_servers=[piles],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(1e8)
    theirs = [
        r.waiting_time for r in sorted(simulation.get_all_records(), key=lambda r: r.id_number)
    ]
    assert haulwatt.queue(gaps.cumsum(), durations, piles).table()[
        "wait"
    ].tolist() == pytest.approx(theirs, abs=1e-8)
    assert max(theirs) > 20


def test_counts_at_a_stop(cli):
    flags = ["--arrivals", "fixed:1", "--charging", "fixed:1", "--piles", 1, "--until", 23.5]
    at = json.loads(cli("queue", *flags, "--json")[1])
    assert at["at_stop"] == {"arrived": 24, "finished": 23, "charging": 1, "waiting": 0}
    assert at["simulation"]["waiting"]["mean"] == 0


def test_an_overloaded_station_is_said_to_be(cli):
    code, out, _ = cli("queue", "--arrivals", 10, "--charging", "35 min", "--piles", 3)
    assert (code, "load is 1 or more" in out, "Erlang" in out) == (0, True, False)


def test_how_many_piles():
    # Offered load 3: by Erlang C the p95 wait is 23.3 at five piles and 6.8 at six.
    sizing = haulwatt.queue(10, 30, target="p95<10", trucks=20_000).to_dict()["sizing"]
    assert (sizing["piles"], sizing["erlang_c"]) == (6, 6)


def test_a_target_is_for_the_trucks_that_arrive_until_the_stop():
    day = {"until": 480, "seed": 3}
    piles = haulwatt.queue(10, 30, target="p95<10", **day).to_dict()["sizing"]["piles"]
    fewer, enough = (haulwatt.queue(10, 30, n, **day).to_dict() for n in (piles - 1, piles))
    assert piles == 4
    assert enough["simulation"]["p95"]["mean"] < 10 <= fewer["simulation"]["p95"]["mean"]


@pytest.mark.parametrize(
    ("gap", "charge", "piles"), [(10, 30, 3), (10, 31, 4), (0.7, 2.1, 3), (0.1, 0.3, 3), (10, 5, 1)]
)
def test_clockwork_needs_no_spare_pile(gap, charge, piles):
    at = haulwatt.queue(f"fixed:{gap}", f"fixed:{charge}", target="mean<0.01", trucks=400).to_dict()
    assert at["sizing"]["piles"] == piles


def test_a_stop_before_the_first_arrival_finds_no_trucks():
    result = haulwatt.queue([10, 20], [5, 5], 1, until=5)
    assert result.to_dict()["at_stop"] == dict.fromkeys(
        ["arrived", "finished", "waiting", "charging"], 0
    )
    assert "No trucks" in str(result)
    assert result.table().empty
    assert not result.figure().axes[0].lines[0].get_ydata().any()


def test_the_real_session_log(shared):
    one, two = (
        haulwatt.queue(log=shared / "data/sessions/Session_data.xlsx", piles=n).table()
        for n in (1, 2)
    )
    assert len(two) == 1878
    assert two["wait"].sum() == 0 < one["wait"].sum()  # the station has two plugs


@pytest.mark.parametrize(
    "flags",
    [
        ["--piles", 2],
        ["--arrivals", 5, "--piles", 2],
        ["--arrivals", "gamma:5", "--charging", 3, "--piles", 1],
        ["--arrivals", 5, "--charging", 3, "--piles", 0],
        ["--arrivals", 5, "--charging", 3, "--target", "soon"],
    ],
)
def test_bad_input_exits_2(cli, flags):
    assert cli("queue", *flags)[0] == 2


def test_a_logs_bare_numbers_are_not_taken_for_minutes(cli, tmp_path):
    (tmp_path / "log.csv").write_text("arrival,departure\n0.25,0.5\n0.375,0.75\n")
    assert "has no unit" in cli("queue", "--log", tmp_path / "log.csv", "--piles", 1)[2]
    days = {"units": {"arrival": "day", "departure": "day"}}
    result = haulwatt.queue(log=tmp_path / "log.csv", piles=1, log_options=days)
    assert result.table()["wait"].tolist() == pytest.approx([0, 180])


def test_a_log_of_spreadsheet_day_numbers_is_read_as_dates(tmp_path):
    (tmp_path / "log.csv").write_text("arrival,departure\n45730.25,45730.5\n45730.375,45730.75\n")
    with pytest.warns(haulwatt.InputWarning, match="spreadsheet dates"):
        result = haulwatt.queue(log=tmp_path / "log.csv", piles=1)
    assert result.table()["wait"].tolist() == pytest.approx([0, 180])


def test_a_limited_queue_agrees_with_mmck(cli):
    # One pile at a load of 2 with room for one more: the states weigh 1, 2 and 4.
    at = haulwatt.queue(15, 30, 1, max_queue=1, trucks=20_000).to_dict()
    assert at["theory"] == pytest.approx(
        {"mmck": 20, "mmck_waiting": 2 / 3, "mmck_driving_on": 4 / 7}
    )
    assert at["simulation"]["mean"]["mean"] == pytest.approx(20, rel=0.04)
    assert at["simulation"]["driving_on"]["mean"] == pytest.approx(4 / 7, rel=0.02)
    flags = ["--per-hour", 1, 9, "--charging", 30, "--piles", 2, "--max-queue", 0, "--trucks", 500]
    assert "share that drives on" in cli("queue", *flags)[1]


def test_a_limit_and_a_discipline_of_our_own_agree_with_ciw():
    rng = np.random.default_rng(0)
    gaps, durations = rng.exponential(10, 400), rng.exponential(22, 400)

    class OwnTime(ciw.dists.Distribution):
        def sample(self, t=None, ind=None):
            return float(durations[ind.id_number - 1])

    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential([*gaps, 1e9])],
        service_distributions=[OwnTime()],
        number_of_servers=[2],
        queue_capacities=[3],
        service_disciplines=[ciw.disciplines.LIFO],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(1e8)
    theirs = [
        r.waiting_time for r in sorted(simulation.get_all_records(), key=lambda r: r.id_number)
    ]
    ours = haulwatt.queue(
        gaps.cumsum(), durations, 2, max_queue=3, discipline=lambda truck: -truck.arrive
    )
    assert ours.table()["wait"].tolist() == pytest.approx(theirs, abs=1e-6, nan_ok=True)
    assert 20 < np.isnan(theirs).sum() < 200


def test_a_scipy_distribution_agrees_with_pollaczek_khinchine():
    at = haulwatt.queue(stats.expon(scale=10), stats.triang(0.5, scale=12), 1, trucks=20_000)
    assert at.to_dict()["theory"]["pollaczek_khinchine"] == pytest.approx(5.25)
    assert at.to_dict()["simulation"]["mean"]["mean"] == pytest.approx(5.25, rel=0.08)
    with pytest.raises(haulwatt.InputError, match="no values below 0"):
        haulwatt.queue(10, stats.norm(6, 1), 1)


def test_each_hour_gets_its_own_rate_of_arrivals():
    trucks = haulwatt.queue(charging=1, piles=3, per_hour=[2, 0, 6], trucks=10_000).table()
    shares = np.bincount((trucks["arrival"] // 60 % 3).astype(int)) / len(trucks)
    assert shares == pytest.approx([0.25, 0, 0.75], abs=0.02)
