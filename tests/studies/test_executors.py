import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import threading
import time

import psutil
import pytest

from benchmarks.instances import make_instance
from fairlane import solve
from fairlane.errors import InputError, SolveError
from fairlane.studies.scenarios.listing import list_scenarios
from fairlane.studies.sweep.study import sweep
from fairlane.workers import cluster as cluster_module
from fairlane.workers.executors import run_tasks, worker_pool

WORKER = """
import asyncio, sys
from distributed import Worker

async def serve():
    async with Worker(sys.argv[1], host="127.0.0.1", nthreads=1, dashboard_address="127.0.0.1:0",
                      local_directory=sys.argv[2], silence_logs=50) as worker:
        await worker.finished()

asyncio.run(serve())
"""

BARE_SCHEDULER = """
import asyncio, sys
from distributed import Scheduler

sys.modules["fairlane"] = None

async def serve():
    async with Scheduler(host="127.0.0.1", port=0, dashboard=False,
                         dashboard_address="127.0.0.1:0") as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()

asyncio.run(serve())
"""

UNGUARDED = """
import fairlane

def utility(rate):
    return min(rate / 40, 1)

network = fairlane.Network([("A", "B", 10), ("B", "C", 10), ("A", "C", 10)])
print(fairlane.sweep(network, [fairlane.Flow("A", "B", utility)], jobs=2).rows[0].min_utility)
"""

SLEEPER = """
import time
from fairlane.workers.executors import run_tasks

try:
    for _ in run_tasks(time.sleep, [0, 3600, 3600, 3600], jobs=2):
        print("running", flush=True)
except KeyboardInterrupt:
    print("stopped")
"""


@pytest.fixture(scope="module")
def run_sweep():
    network, flows = make_instance("sndlib/abilene")
    scenarios = list_scenarios(network, fail=["links", "nodes"])
    return lambda **where: sweep(network, flows, scenarios, methods=["exact", "ummf"], **where).rows


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler, and a way to start workers in processes of their own, all on loopback."""
    distributed = pytest.importorskip("distributed")
    workers = []

    def start_worker(version=None):
        folder = tmp_path / str(len(workers))
        folder.mkdir()
        if version:
            (folder / "fairlane.egg-info").write_text(f"Name: fairlane\nVersion: {version}\n")
        command = [sys.executable, "-c", WORKER, local.scheduler_address, tmp_path]
        workers.append(subprocess.Popen(command, cwd=folder))
        return workers[-1]

    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as local:
        try:
            yield local, start_worker
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_processes_give_exactly_the_same_rows(run_sweep):
    assert run_sweep(jobs=2) == run_sweep()


def test_workers_give_exactly_the_same_rates_that_survive(cluster):
    local, start_worker = cluster
    start_worker()
    local.wait_for_workers(1, timeout=120)
    network, flows = make_instance("sndlib/abilene")
    here, *elsewhere = (
        solve(network, flows, survive="links,nodes", **where).rates.tolist()
        for where in ({}, {"jobs": 2}, {"scheduler": local.scheduler_address})
    )
    assert elsewhere == [here, here]


def test_a_cluster_gives_exactly_the_same_rows_though_a_worker_is_killed(run_sweep, cluster):
    local, start_worker = cluster
    workers = [start_worker(), start_worker()]
    local.wait_for_workers(2, timeout=120)
    unfinished_at_kill = []

    def kill_a_worker(done, total):
        if done >= 6 and not unfinished_at_kill:
            workers[0].kill()
            tasks = list(local.scheduler.tasks.values())
            unfinished_at_kill.append(sum(task.state != "memory" for task in tasks))

    assert run_sweep(scheduler=local.scheduler_address, progress=kill_a_worker) == run_sweep()
    assert unfinished_at_kill[0] > 0


def test_a_worker_of_another_version_is_refused_whenever_it_joins(cluster):
    local, start_worker = cluster
    with pytest.warns(match="no workers yet"), pytest.raises(SolveError, match="has fairlane 0"):
        threading.Thread(target=_when_tasks_wait, args=(local, start_worker), daemon=True).start()
        list(run_tasks(abs, [1], scheduler=local.scheduler_address))
    with pytest.raises(InputError, match=r"worker at tcp://127.0.0.1:\d+ has fairlane 0.0.7"):
        list(run_tasks(abs, [1], scheduler=local.scheduler_address))


def _when_tasks_wait(local, start_worker):
    while not local.scheduler.tasks:
        time.sleep(0.01)
    start_worker("0.0.7")


def test_a_scheduler_without_fairlane():
    pytest.importorskip("distributed")
    command = [sys.executable, "-c", BARE_SCHEDULER]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as scheduler:
        try:
            with pytest.raises(InputError, match=r"scheduler at .* has no fairlane. Install"):
                list(run_tasks(abs, [1], scheduler=scheduler.stdout.readline().strip()))
        finally:
            scheduler.kill()


def test_a_script_needs_no_main_guard_and_may_define_its_utility(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED)
    run = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, timeout=120)
    assert (float(run.stdout), run.stderr) == (pytest.approx(0.25), b"")


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize("how", ["Ctrl-C", "kill"])
def test_no_worker_outlives_its_parent(how):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", SLEEPER], start_new_session=True, **pipes) as run:
        run.stdout.readline()
        assert len(psutil.Process(run.pid).children()) >= 2
        os.killpg(run.pid, signal.SIGINT) if how == "Ctrl-C" else run.kill()
        # The workers hold these pipes open for as long as they live.
        printed = run.communicate(timeout=120)
    assert how == "kill" or printed == (b"stopped\n", b"")


def test_workers_share_the_processors(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    threads = dict(run_tasks(os.getenv, ["OMP_NUM_THREADS"] * 2, jobs=2))
    assert 1 <= int(threads[0]) <= max(os.cpu_count() // 2, 1)


def test_a_pool_keeps_its_workers_from_batch_to_batch():
    with worker_pool(lambda _: os.getpid(), jobs=2) as run:
        workers = {pid for _ in range(3) for _, pid in run(range(4))}
    assert len(workers - {os.getpid()}) in (1, 2)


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
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.2)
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
        list(run_tasks(threading.Lock().acquire, [1, 2], **where))
