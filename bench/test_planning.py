"""`vmcol plan` on large fleets, from the file to the printed answer."""

import contextlib
import os
import subprocess
import sys
import time
from collections import Counter
from functools import partial

import psutil
import pytest
from baselines import numpy_tabu
from known_truth import GeneratedFleet
from workloads import plain, write_fleet

import vmcol
import vmcol.cli.options.fleet
import vmcol.solver.steps
from vmcol.cli import main
from vmcol.planning import advice, workflow
from vmcol.planning import machines as each_machine

MONEY = ["--capacity=10", "--margin=55%", "--visit-cost=15"]
PAPERS_MODEL = ["--policy=sellout", "--min-gain=0"]
# Each stage's function. The time in one that is called from another counts for the inner one alone.
STAGES = {
    "reading": (vmcol.cli.options.fleet, "read_log"),
    "slot types and layouts": (workflow, "resolve"),
    "rates": (workflow, "fit"),
    "problems": (advice, "build_problems"),
    "solving": (advice, "solve"),
    "steps": (vmcol.solver.steps, "ranked_steps"),
    "cautious gains": (each_machine, "step_gains"),
    "trials": (each_machine, "trials_for"),
    "outlooks and the rest": (vmcol, "plan_sales"),
}
# Prints the seconds that a command takes, the longest for which it would not have heard Ctrl-C, and its peak gigabytes.
MEASURE = """
import re, signal, sys, time
import numpy as np
from vmcol.cli import main
heard = [time.perf_counter()]
signal.signal(signal.SIGALRM, lambda *_: heard.append(time.perf_counter()))
signal.setitimer(signal.ITIMER_REAL, 0.05, 0.05)
assert main(sys.argv[1:]) == 0
signal.setitimer(signal.ITIMER_REAL, 0)
heard.append(time.perf_counter())
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]  # ru_maxrss would start at the parent's
print(heard[-1] - heard[0], np.diff(heard).max(), int(peak) / 1e6)
"""


def write_mixed_fleet(path, machines):
    """A year of five kinds of machine, coolers among them, that sell about five units a day."""
    GeneratedFleet(0, weeks=52, machines=machines, traffic=5).export.write_csv(path)


@contextlib.contextmanager
def one_core():
    """With one worker, Polars would still read on every core. Only Linux lets us hold its threads to one."""
    if sys.platform != "linux":
        yield
        return

    def allow(cores):
        for thread in psutil.Process().threads():
            with contextlib.suppress(ProcessLookupError):
                os.sched_setaffinity(thread.id, cores)

    every = os.sched_getaffinity(0)
    allow({min(every)})
    try:
        yield
    finally:
        allow(every)


WORKLOADS = {  # how the log is written, the options, and the floors against the tabu search and for two workers
    "mixed machines, default options": (write_mixed_fleet, [], 7, 1.3),
    "machines like New Jersey's, the paper's model": (write_fleet, PAPERS_MODEL, 10, 1.3),
}


@pytest.mark.parametrize("workload", WORKLOADS)
def test_a_thousand_machines(workload, race, hold, report, timed, tmp_path, monkeypatch, capsys):
    write, options, floor, floor_for_two = WORKLOADS[workload]
    machines, searches, seconds = 1000 if timed else 5, 10 if timed else 1, Counter()

    def timing(stage, function):
        def run(*arguments, **options):
            began, inside = time.perf_counter(), seconds.total()
            result = function(*arguments, **options)
            seconds[stage] += time.perf_counter() - began - (seconds.total() - inside)
            return result

        return run

    def baseline():
        return [numpy_tabu(plain(60, 36)) for _ in range(searches)]

    def run(workers):
        began = time.perf_counter()
        assert main(["plan", str(path), *MONEY, *options, f"--workers={workers}"]) == 0
        runs[workers].append(time.perf_counter() - began)

    def alone():
        with monkeypatch.context() as patch, one_core():
            for stage, (owner, name) in STAGES.items():
                patch.setattr(owner, name, timing(stage, getattr(owner, name)))
            timing("printing", run)(1)

    write(path := tmp_path / "sales.csv", machines)
    runs = {1: [], 2: []}
    _, [ratio, _] = race([(alone, baseline), (partial(run, 2), lambda: None)], rounds=3)
    assert f"{machines:,} machines" in capsys.readouterr().err
    report(f"vmcol plan, 1,000 {workload} ({min(runs[1]):.1f} s on one core, {min(runs[2]):.1f} s on two)")
    report("    " + ", ".join(f"{stage} {spent / seconds.total():.0%}" for stage, spent in seconds.items()))
    hold("    each machine", ratio * machines / searches, floor)
    hold("    two workers against one core", min(runs[1]) / min(runs[2]), floor_for_two)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has /proc")
def test_ten_thousand_machines(benchmark, hold, timed, tmp_path):
    def measure(path):
        """The memory of the command's workers is sampled, and added to its own peak."""
        command, in_workers = [sys.executable, "-c", MEASURE, "plan", path, *MONEY, *PAPERS_MODEL], 0
        with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            while process.poll() is None:
                with contextlib.suppress(psutil.NoSuchProcess):
                    in_workers = max(in_workers, sum(child.memory_info().rss for child in process.children()))
                time.sleep(0.2)
            seconds, deaf, gigabytes = map(float, process.stdout.readlines()[-1].split())
        return seconds, deaf, gigabytes + in_workers / 1e9

    machines = 1000 if timed else 1
    write_fleet(small := tmp_path / "small.csv", machines)
    write_fleet(large := tmp_path / "large.csv", 10 * machines)
    before, *_ = measure(small)
    seconds, deaf, gigabytes = benchmark.pedantic(measure, (large,))
    after = measure(small)[0] if timed else before
    hold(f"10,000 machines: 3 GB over their memory ({gigabytes:.1f} GB)", 3 / gigabytes, 1)
    hold(f"    a second over the longest wait for Ctrl-C ({deaf:.1f} s)", 1 / deaf, 1)
    hold(f"    eleven times 1,000 over their time ({seconds:.0f} s)", 11 * (before + after) / 2 / seconds, 1)
