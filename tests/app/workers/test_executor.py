import os
import threading
import time
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager

import pytest
from distributed import Client, LocalCluster

import haulwatt
from haulwatt import Perturbation
from haulwatt.workers.executor import open_executor
from tests.making import quick_plan

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}


@pytest.fixture
def cluster():
    with LocalCluster(n_workers=1, processes=False, protocol="tcp://", **LOOPBACK) as started:
        yield started


@contextmanager
def one_worker_stopping(cluster):
    """Once both are at work."""
    ended, stopped = threading.Event(), []

    def stop_one_midway():
        while not ended.wait(0.01):
            states = [task.state for task in list(cluster.scheduler.tasks.values())]
            if states.count("processing") >= 2:
                stopped.append(cluster.sync(cluster.workers[0].close))
                return

    watcher = threading.Thread(target=stop_one_midway)
    watcher.start()
    try:
        yield
    finally:
        ended.set()
        watcher.join()
    assert (len(stopped), len(cluster.scheduler.workers)) == (1, 1)


@pytest.mark.slow
def test_a_week_is_planned_alike_on_local_processes_and_on_a_cluster_that_loses_a_worker():
    local = quick_plan("midlands-week", 1_500_000, workers=2).plan
    with LocalCluster(n_workers=2, **LOOPBACK) as cluster, one_worker_stopping(cluster):
        remote = quick_plan("midlands-week", 1_500_000, scheduler=cluster.scheduler_address).plan
    assert (remote.days, remote.cost) == (local.days, local.cost)
    assert remote.solver["bound"] == local.solver["bound"]


def test_a_dask_cluster_gives_the_local_numbers_even_if_a_worker_stops():
    plan, noise = quick_plan("sioux-falls-tight").plan, Perturbation(start_sd=5)
    local = haulwatt.stress("sioux-falls-tight", plan, noise, runs=1500).to_dict()
    with LocalCluster(n_workers=2, **LOOPBACK) as cluster:
        address = cluster.scheduler_address
        with one_worker_stopping(cluster):
            remote = haulwatt.stress("sioux-falls-tight", plan, noise, runs=1500, scheduler=address)
        assert remote.to_dict() == local
        swept = haulwatt.sweep(
            "corridor-3", "costs.pile", [15], scheduler=address, iterations=400_000
        )
        assert swept.table()["cost"].tolist() == [502]
        genetic = {"method": "rolling-ga", "options": {"generations": 1, "population": 4}}
        assert haulwatt.sweep("corridor-3", "costs.pile", [15], scheduler=address, **genetic).ok


@pytest.mark.parametrize(
    ("call", "who"), [("run_on_scheduler", "The Dask scheduler"), ("run", "A worker of")]
)
def test_a_cluster_without_haulwatt_is_told_what_to_install(cluster, monkeypatch, call, who):
    def lacks_it(*_):
        raise ModuleNotFoundError("No module named 'haulwatt'")

    monkeypatch.setattr(Client, call, lacks_it)
    with (
        pytest.raises(haulwatt.InputError, match=f"{who}.*cannot run haulwatt.*pip install"),
        open_executor(1, cluster.scheduler_address),
    ):
        pass


def test_a_result_is_kept_if_its_worker_stops_as_it_is_fetched(cluster, monkeypatch):
    gather = Client._gather

    async def gather_then_lose(client, futures, *arguments, **options):
        results = await gather(client, futures, *arguments, **options)
        client._handle_lost_data(futures[0].key)
        return results

    monkeypatch.setattr(Client, "_gather", gather_then_lose)
    with open_executor(1, cluster.scheduler_address) as executor:
        assert executor.submit(divmod, 7, 2).result(60) == (3, 1)


def test_an_error_on_a_cluster_reaches_the_caller(cluster):
    with open_executor(1, cluster.scheduler_address) as executor, pytest.raises(ZeroDivisionError):
        executor.submit(divmod, 7, 0).result(60)


def test_a_scheduler_that_goes_away_is_named(cluster):
    address = cluster.scheduler_address
    with (
        pytest.raises(BrokenExecutor, match=f"scheduler at {address} went away"),
        open_executor(1, address) as executor,
    ):
        cluster.scale(0)
        while cluster.scheduler.workers:
            time.sleep(0.01)
        waiting = executor.submit(divmod, 7, 2)
        cluster.close()
        waiting.result(60)


def test_a_solver_that_crashes_in_a_sweep_costs_only_its_proof():
    def plan_with_crashing_solver():
        from haulwatt import sweeping
        from haulwatt.opt.runtime.solver_process import solver_process

        submit = solver_process.submit
        solver_process.submit = lambda *_: submit(os.abort)
        planning = {"method": "exact", "iterations": 20_000}
        (job,) = sweeping._jobs([haulwatt.load_scenario("corridor-1")], planning)
        return sweeping._plan(job, 1)

    with open_executor(1, None) as executor:
        plan = executor.submit(plan_with_crashing_solver).result()
    assert (haulwatt.verify("corridor-1", plan).ok, plan.solver["status"]) == (True, "feasible")


def test_a_local_worker_that_dies_ends_the_command_with_a_message(cli, monkeypatch, tmp_path):
    monkeypatch.setattr("haulwatt.sweeping._plan", lambda *_: os._exit(9))
    code, _, err = cli("sweep", "corridor-1", "--set", "costs.pile=5,15", "-o", tmp_path)
    assert (code, "A worker process was killed" in err) == (1, True)
