import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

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
        check(client.get_executor())


def test_progress(capsys):
    seen = []
    solve_many(PROBLEMS, progress=lambda *counts: seen.append(counts))
    assert seen == sorted(seen)
    assert seen[-1] == (41, 41)
    solve_many(PROBLEMS)
    assert capsys.readouterr() == ("", "")
    solve_many(PROBLEMS, progress=True)
    assert "41/41" in capsys.readouterr().err


def test_a_misspelt_option_fails_at_once():
    with pytest.raises(TypeError, match="sede"):
        solve_many(PROBLEMS, sede=1)
