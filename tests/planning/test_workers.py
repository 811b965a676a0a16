"""A fleet's results do not depend on who does the work, and no way of ending leaves a process behind."""

import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import polars as pl
import psutil
import pytest
from fleets import sales_of, slots_in

import vmcol
from vmcol.setup.inputs import Inputs
from vmcol.solver import workers
from vmcol.solver.processes import WorkerProcess

LOG = vmcol.read_sales(sales_of({f"Site {k}": slots_in("A1") for k in range(6)}))
OPTIONS = {"visit_cost": 15, "margin": 0.5, "capacity": 10}
FILLS = {"machine": LOG.machines, "time": [LOG.time.max().astype("datetime64[D]").item()] * 6}
WORKFLOWS = {
    "plan": lambda **how: vmcol.plan_sales(LOG, **OPTIONS, **how).to_dict(),
    "replay": lambda **how: vmcol.replay(LOG, cuts=1, horizon=7, **OPTIONS, **how).table(),
    "visits": lambda **how: vmcol.plan_visits(LOG, fills=FILLS, **OPTIONS, **how).to_dict(),
}


@pytest.fixture(scope="module")
def alone():
    return {name: workflow(workers=1) for name, workflow in WORKFLOWS.items()}


@pytest.fixture
def calls(monkeypatch):
    """Makes a small fleet use a process, and wait for it. Gives the process of each call."""
    made = []

    class Awaited(WorkerProcess):
        def __init__(self, module):
            super().__init__(module)
            self._greeter.join()

        def call(self, *arguments):
            made.append(psutil.Process(self._process.pid))
            return super().call(*arguments)

    monkeypatch.setattr(workers, "WorkerProcess", Awaited)
    monkeypatch.setattr(workers, "_MACHINES_PER_PROCESS", 1)
    return made


@pytest.mark.parametrize("name", WORKFLOWS)
def test_a_process_gives_the_same_results_when_called_from_a_thread(name, alone, calls):
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(WORKFLOWS[name], workers=2).result() == alone[name]
    assert len(calls) > 1
    assert not calls[0].is_running()


def test_a_process_that_is_killed_loses_nothing(alone, calls):
    def kill(done, total):
        if done == 1:
            calls[0].kill()

    assert WORKFLOWS["plan"](workers=2, progress=kill) == alone["plan"]


def test_messages_from_a_process_name_flags_on_the_command_line(calls, run, tmp_path):

    pl.DataFrame(sales_of({"Gym": slots_in("A1"), "Hall": slots_in("A1")})).write_csv(tmp_path / "sales.csv")
    _, out, _ = run(
        "plan", tmp_path / "sales.csv", "--capacity=300", "--margin=50%", "--visit-cost=15", "--json", "--workers=2"
    )
    assert calls
    assert out.count("--shelf-life") >= 2
    assert "shelf_life=" not in out


def test_a_task_carries_only_its_own_machine():
    class Spy(ThreadPoolExecutor):
        def submit(self, function, work, batch, *rest):
            tasks.append(pickle.dumps((work, batch)))
            return super().submit(function, work, batch, *rest)

    for workflow in WORKFLOWS.values():
        tasks = []
        with Spy(1) as executor:
            workflow(executor=executor, workers=6)
        assert [sum(name.encode() in task for name in LOG.machines) for task in tasks[-6:]] == [1] * 6


def test_a_worker_starts_without_the_readers():
    script = "import sys, vmcol.planning.machines; print(sorted({'polars', 'vmcol.io'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_a_failure_in_one_stage_passes_through_the_next_and_spares_the_others():
    inverses = workers.each(lambda x: 1 / x, [2, 0, 4])
    first, failure, last = workers.each(lambda x, inverse: x + inverse, [2, 0, 4], inverses)
    assert (first, last) == (2.5, 4.25)
    assert isinstance(failure, ZeroDivisionError)


@pytest.mark.parametrize("name", WORKFLOWS)
def test_a_log_is_freed_without_the_garbage_collector(name):
    def alive():
        return sum(type(thing) is Inputs for thing in gc.get_objects())

    gc.disable()
    try:
        before = alive()
        WORKFLOWS[name](workers=1)
        assert alive() == before
    finally:
        gc.enable()


def test_a_dask_client_with_a_worker_killed_in_mid_run(alone):
    from dask.distributed import Client, LocalCluster

    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster, Client(cluster) as client:
        victim = psutil.Process(next(iter(client.run(os.getpid).values())))

        def kill(done, total):
            if done == 1:
                victim.kill()

        assert WORKFLOWS["plan"](executor=client, progress=kill) == alone["plan"]
        assert WORKFLOWS["visits"](executor=client) == alone["visits"]


UNGUARDED = """
import signal, time, numpy as np, vmcol
signal.signal(signal.SIGINT, signal.default_int_handler)  # which a background job does not inherit
print("started", flush=True)
rng = np.random.default_rng(0)
slot = rng.integers(0, 20, 30_000)
log = {"date": np.datetime64("2025-01-01") + rng.integers(0, 60, len(slot)), "slot": slot + 1,
       "product": slot.astype(str), "machine": rng.integers(0, 100, len(slot)).astype(str)}
def wait(done, total):
    print("working", flush=True)
    while True:
        time.sleep(0.05)
vmcol.plan_sales(log, 15, margin=0.5, price=2, capacity=10, policy=vmcol.Periodic(7), workers=2, progress=wait)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_a_script_without_a_guard_runs_once_and_leaves_no_process(ending, file):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, file(UNGUARDED, "script.py")], text=True, **pipes) as script:
        assert [script.stdout.readline(), script.stdout.readline()] == ["started\n", "working\n"]
        [child] = psutil.Process(script.pid).children()
        script.send_signal(getattr(signal, ending))
        script.wait(timeout=60)
        assert "started" not in script.stdout.read()
    deadline = time.monotonic() + 60
    while child.is_running() and child.status() != psutil.STATUS_ZOMBIE:
        assert time.monotonic() < deadline
        time.sleep(0.05)


STAGES = ["Reading", "Inferring slots", "Estimating demand", "Planning"]


@pytest.mark.parametrize("stage", STAGES)
def test_ctrl_c_in_any_stage_leaves_no_process_or_thread(stage, calls, monkeypatch):
    def interrupt(name, done, total):
        if name == stage:
            raise KeyboardInterrupt

    threads, children = set(threading.enumerate()), set(psutil.Process().children())
    monkeypatch.setattr("vmcol._progress._update", interrupt)
    with pytest.raises(KeyboardInterrupt):
        WORKFLOWS["plan"](workers=2)
    assert set(threading.enumerate()) <= threads
    assert set(psutil.Process().children()) <= children


def test_one_bar_names_every_stage(monkeypatch):

    stages, bars = [], set()

    def record(bar, stage, done, total):
        bars.add(bar)
        stages.append(stage)

    monkeypatch.setattr("vmcol._progress._Bar.update", record)
    WORKFLOWS["plan"](progress=True)
    assert list(dict.fromkeys(stages)) == STAGES
    assert len(bars) == 1
