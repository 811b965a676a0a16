import multiprocessing
import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import CancelledError, ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from known import cases, problem_of

import vmcol
from vmcol import FleetError, InfeasibleError, solve_many

PROBLEMS = [problem_of(case) for case in cases("base")]
PLANS = [vmcol.solve(problem) for problem in PROBLEMS]
BAD = PROBLEMS[0].replace(min_products=11, name="Lobby")


@pytest.mark.parametrize("workers", [1, 2, 7])
def test_threads_give_the_same_plans_in_order(workers):
    assert solve_many(iter(PROBLEMS), workers=workers) == PLANS
    assert solve_many([], workers=workers) == []


def check(executor):
    with pytest.raises(FleetError, match=r"2 of 43 machines failed. Lobby: min_products is 11.*problem 42") as caught:
        solve_many([BAD, *PROBLEMS, "not a problem"], executor=executor)
    failure = pickle.loads(pickle.dumps(caught.value))
    assert failure.plans == [None, *PLANS, None]
    assert isinstance(failure.errors[0], InfeasibleError)


def test_failures_cost_the_others_nothing():
    check(None)


def test_a_process_pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        check(pool)
        assert pool.submit(abs, -1).result() == 1


def test_a_dask_cluster():
    from dask.distributed import Client, LocalCluster

    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster, Client(cluster) as client:
        check(client)
        assert_equal_calls_share_no_task(client)


def assert_equal_calls_share_no_task(client):
    """Dask would fail the second call's tasks when the first call is abandoned, if they had the same keys."""
    keys, submit = [], client.submit

    def recording(*arguments, **options):
        future = submit(*arguments, **options)
        keys.append(future.key)
        return future

    def abandon(done, total):
        raise KeyboardInterrupt

    client.submit = recording
    with pytest.raises(KeyboardInterrupt):
        solve_many([PROBLEMS[0]] * 8, executor=client.get_executor(), progress=abandon)
    assert solve_many([PROBLEMS[0]] * 8, executor=client.get_executor()) == [PLANS[0]] * 8
    assert len(set(keys)) == len(keys) == 16


def test_an_executor_that_shuts_down_leaves_the_finished_plans():
    pool, submitted, failures = ThreadPoolExecutor(1), threading.Event(), []
    first = threading.Event()

    def hold_the_second(moment):
        if first.is_set():
            submitted.wait()

    def shut_down(done, total):
        pool.shutdown(wait=False, cancel_futures=True)
        submitted.set()

    def call():
        with pytest.raises(FleetError, match="the executor cancelled it") as caught:
            solve_many(PROBLEMS[:8], executor=pool, workers=1, progress=shut_down, callback=hold_the_second)
        failures.append(caught.value)

    submit = pool.submit

    def submit_and_watch(*arguments):
        future = submit(*arguments)
        future.add_done_callback(lambda _: first.set())
        return future

    pool.submit = submit_and_watch
    caller = threading.Thread(target=call, daemon=True)
    caller.start()
    caller.join(timeout=60)
    [failure] = failures
    assert failure.plans[0] == PLANS[0]
    assert isinstance(failure.errors[7], CancelledError)
    with pytest.raises(FleetError, match="after shutdown"):
        solve_many(PROBLEMS[:2], executor=pool)


def test_progress(capsys):
    seen = []
    solve_many(PROBLEMS, progress=lambda *counts: seen.append(counts))
    assert seen == sorted(seen)
    assert seen[-1] == (41, 41)
    solve_many(PROBLEMS)
    assert capsys.readouterr() == ("", "")
    solve_many(PROBLEMS, progress=True)
    assert "41 of 41" in capsys.readouterr().err


def test_a_misspelt_option_fails_at_once():
    with pytest.raises(TypeError, match="sede"):
        solve_many(PROBLEMS, sede=1)


def test_lines_printed_under_a_progress_bar_reach_a_pipe():
    script = "from vmcol._progress import progress_bar\n"
    script += "with progress_bar('Solving', True) as advance: advance(1, 2); print('a result')"
    environment = os.environ | {"FORCE_COLOR": "1", "TTY_COMPATIBLE": "1", "TERM": "xterm"}  # as on a terminal
    run = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert run.stdout == "a result\n"
    assert "1 of 2" in run.stderr
