import multiprocessing
import os
import socket
import subprocess
import sys
import time

import pytest

from benchmarks.instances import make_instance
from fairlane.errors import InputError, SolveError
from fairlane.studies import executors
from fairlane.studies.executors import run_tasks
from fairlane.studies.operations.scenarios import list_scenarios
from fairlane.studies.operations.sweep import sweep

WORKER = """
import asyncio, sys
from distributed import Worker

async def serve():
    async with Worker(sys.argv[1], host="127.0.0.1", nthreads=1, dashboard_address="127.0.0.1:0",
                      local_directory=sys.argv[2], silence_logs=50) as worker:
        await worker.finished()

asyncio.run(serve())
"""


@pytest.fixture(scope="module")
def run_sweep():
    network, flows = make_instance("sndlib/abilene")
    scenarios = list_scenarios(network, fail=["links", "nodes"])
    return lambda **where: sweep(network, flows, scenarios, methods=["exact", "ummf"], **where).rows


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler, and two workers in processes of their own, all on loopback."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as local:
        command = [sys.executable, "-c", WORKER, local.scheduler_address, tmp_path]
        workers = [subprocess.Popen(command) for _ in range(2)]
        try:
            local.wait_for_workers(2, timeout=120)
            yield local, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_processes_give_exactly_the_same_rows(run_sweep):
    assert run_sweep(jobs=2) == run_sweep()


def test_a_cluster_gives_exactly_the_same_rows_though_a_worker_is_killed(run_sweep, cluster):
    local, workers = cluster
    unfinished_at_kill = []

    def kill_a_worker(done, total):
        if done >= 6 and not unfinished_at_kill:
            workers[0].kill()
            tasks = list(local.scheduler.tasks.values())
            unfinished_at_kill.append(sum(task.state != "memory" for task in tasks))

    assert run_sweep(scheduler=local.scheduler_address, progress=kill_a_worker) == run_sweep()
    assert unfinished_at_kill[0] > 0


def test_closing_ends_workers_in_the_middle_of_a_task():
    results = run_tasks(time.sleep, [0, 3600, 3600, 3600], jobs=2)
    assert next(results) == (0, None)
    results.close()
    assert not multiprocessing.active_children()


def test_a_dead_process_is_an_error_and_no_hang():
    with pytest.raises(SolveError, match="worker process died"):
        list(run_tasks(os._exit, [1, 1], jobs=2))


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(executors, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            list(run_tasks(abs, [1], scheduler=address))


def test_an_address_that_is_none():
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="unknown address scheme"):
        list(run_tasks(abs, [1], scheduler="nonsense://"))


def test_dask_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"dask\[distributed\]"):
        list(run_tasks(abs, [1], scheduler="unused"))


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"jobs": 0}, "1 or more"),
        ({"jobs": 2, "scheduler": "unused"}, "Give one"),
        ({"jobs": 2}, "cannot be sent"),
    ],
)
def test_bad_requests(where, message):
    with pytest.raises(InputError, match=message):
        run_tasks(lambda task: task, [1, 2], **where)
