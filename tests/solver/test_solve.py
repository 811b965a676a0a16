"""Stopping, repeating, threads, and the edges of the model."""

import json
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pytest
from known import cases, problem_of

import vmcol
from vmcol import ColumnGroup, InfeasibleError, InputError, Machine, OnSellout, Periodic, Problem, Products, solve

MEDIUM, SIX_GROUPS = problem_of(cases("base")[23]), problem_of(cases("machines")[34])
FOREVER = {"method": "tabu", "iterations": 10**15}


def test_a_seed_repeats_also_across_threads():
    problems = [MEDIUM, MEDIUM.replace(policy=OnSellout(sellouts=2)), SIX_GROUPS] * 3
    with ThreadPoolExecutor(4) as pool:
        plans = list(pool.map(lambda problem: solve(problem, seed=5, effort=0.05), problems))
    assert plans == [solve(problem, seed=5, effort=0.05) for problem in problems[:3]] * 3


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"time_limit": 0.01}, {"effort": 1e-6}, {"effort": 0.02}])
def test_an_unfinished_proof_leaves_a_true_bound(options):
    plan = solve(SIX_GROUPS, **options)
    assert (plan.optimal, plan.stop_reason) == (False, "time_limit" if "time_limit" in options else "budget")
    assert plan.columns.sum() == 42
    assert plan.upper_bound >= cases("machines")[34]["profit_rate"]
    assert plan.gap == pytest.approx((plan.upper_bound - plan.profit_rate) / max(plan.upper_bound, -plan.profit_rate))
    assert "No plan earns more than" in str(plan)


def test_a_time_limit_or_a_callback_ends_an_endless_search():
    assert solve(MEDIUM, time_limit=0.02, **FOREVER).stop_reason == "time_limit"
    plan = solve(MEDIUM, callback=lambda moment: moment.step == 40, **FOREVER)
    assert plan.stop_reason == "callback"
    assert plan.profit_rate == solve(MEDIUM, method="tabu", iterations=40).profit_rate
    assert solve(SIX_GROUPS, callback=lambda moment: moment.upper_bound).stop_reason == "callback"
    with pytest.raises(ZeroDivisionError):
        solve(MEDIUM, callback=lambda moment: 1 / 0)


@pytest.mark.parametrize(
    "work",
    [
        lambda: solve(MEDIUM, **FOREVER),
        lambda: vmcol.solve_many([MEDIUM] * 50, **FOREVER),
        lambda: vmcol.simulate(MEDIUM, cases("base")[23]["allocation"], horizon=9e8),
    ],
)
def test_ctrl_c_interrupts(work):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        work()
    signal.signal(signal.SIGINT, previous)


def test_the_history_closes_on_the_plan():
    plan = solve(MEDIUM)
    profits, bounds = [m.profit_rate for m in plan.history], [m.upper_bound or math.inf for m in plan.history]
    assert (profits, bounds) == (sorted(profits), sorted(bounds, reverse=True))
    assert (profits[-1], bounds[-1]) == pytest.approx((plan.profit_rate, plan.upper_bound), rel=1e-9)


def test_a_start_is_never_lost_and_must_meet_the_limits():
    best = solve(MEDIUM)
    assert solve(MEDIUM, start=best.columns, time_limit=0).profit_rate == best.profit_rate
    with pytest.raises(InputError, match="start has more products than max_products"):
        solve(MEDIUM.replace(max_products=3), start=best.columns)


@pytest.mark.parametrize("cost", [0, 500, 5000, 1e6])
@pytest.mark.parametrize("capacity", [1, 15])
def test_identical_products_do_not_blow_up_the_tree(capacity, cost):
    problem = Problem(Products(np.full(80, 2.0), 50), Machine(40, capacity), cost)
    plan = solve(problem)
    even = [np.bincount(np.arange(40) % count, minlength=80) for count in range(1, 41)]
    assert plan.optimal
    assert plan.profit_rate == pytest.approx(max(vmcol.evaluate(problem, x).profit_rate for x in even), rel=1e-9)


def test_equal_groups_do_not_blow_up_the_tree():
    groups = Machine.from_groups([ColumnGroup(name, 12, 22) for name in "ABC"])
    plan = solve(MEDIUM.replace(machine=groups))
    assert plan.optimal
    assert plan.profit_rate == pytest.approx(solve(MEDIUM).profit_rate, rel=1e-9)


def test_a_losing_machine_says_so_and_is_not_filled_with_what_never_sells():
    plan = solve(Problem(Products([0, 1, 2], [9, 1, 1]), Machine(4, 5), visit_cost=100))
    assert (plan.columns.tolist(), plan.optimal) == ([0, 4, 0], True)
    assert "Even the best plan loses money." in str(plan)


def test_a_product_that_never_sells_takes_only_what_the_limits_force():
    assert solve(Problem(Products([0, 1], [5, -1], max_columns=[None, 3]), Machine(4, 5), 9)).columns.tolist() == [1, 3]
    plan = solve(Problem(Products([0, 1], 5, max_columns=[None, 0]), Machine(4, 5), 9))
    assert (plan.profit_rate, plan.interval, plan.optimal) == (0, math.inf, True)
    assert json.loads(json.dumps(plan.to_dict(), allow_nan=False))["interval"] is None


def test_no_interval_makes_money():
    plan = solve(Problem(Products([1, 2], [1, 2]), Machine(3, 5), visit_cost=31, policy=Periodic()))
    assert (plan.profit_rate, plan.interval, plan.optimal) == (0, math.inf, True)
    assert "No visit interval makes money: a full load earns 30.00 and a visit costs 31.00" in str(plan)


@pytest.mark.parametrize("policy", [OnSellout(), Periodic(), OnSellout(sellouts=3, lead_time=1)], ids=str)
@pytest.mark.parametrize(("n", "columns", "capacity"), [(2000, 500, 20), (3, 4, 10_000), (1, 1000, 100)])
def test_the_largest_sizes_run(n, columns, capacity, policy):
    rng = np.random.default_rng(0)
    problem = Problem(Products(rng.lognormal(0, 1, n), 1), Machine(columns, capacity), 900, policy=policy)
    plan = solve(problem, effort=0.02)
    assert plan.columns.sum() == columns
    assert plan.profit_rate >= vmcol.evaluate(problem, np.bincount(np.arange(columns) % n, minlength=n)).profit_rate


def test_plans_pickle_and_make_data_frames():
    plan = solve(problem_of(cases("machines")[3]))
    copy = pickle.loads(pickle.dumps(plan))
    assert copy == plan
    assert not copy.allocation.flags.writeable
    assert not copy.problem.products.rate.flags.writeable
    for table in (plan.table(), plan.loading_sheet()):
        assert pd.DataFrame(table).shape == pl.DataFrame(table).shape
    assert json.loads(json.dumps(plan.to_dict(), allow_nan=False))["profit_rate"] == plan.profit_rate


TWO = Machine.from_groups([ColumnGroup("A", 4, {"can": 9}), ColumnGroup("B", 12, {"can": 9, "bottle": 5})])


@pytest.mark.parametrize(
    ("fields", "options", "message"),
    [
        ({"min_columns": [0, 7, 7]}, {}, "must-stock products need 14 columns of group B, which has 12"),
        ({"size": "bottle"}, {}, "no product fits group A"),
        ({"size": ["can", "bag", "can"], "min_columns": 1}, {}, "'product 2' must be stocked, but no column takes"),
        ({"max_columns": 5}, {}, "fill 15 columns of the machine, which has 16"),
        ({"max_columns": 7}, {"max_products": 2}, "max_products 2 and max_columns"),
        ({"min_columns": 1}, {"max_products": 2}, "3 products must be stocked"),
        ({}, {"min_products": 4}, "only 3 products can be stocked"),
        ({}, {"current": [[4, 0], [0, 9], [0, 0]], "max_changes": 2}, "3 empty columns"),
        (
            {"min_columns": [0, 0, 3]},
            {"current": [[4, 0], [0, 12], [0, 0]], "max_changes": 2},
            "max_changes 2 and min_c",
        ),
    ],
)
def test_conflicts_are_named(fields, options, message):
    products = Products([1, 2, 3], 5, **{"size": ["can", "bottle", "bottle"]} | fields)
    with pytest.raises(InfeasibleError, match=message):
        solve(Problem(products, TWO, 10, **options))


def test_tight_limits_on_a_large_machine_are_decided():
    problem = problem_of(cases("machines")[35])
    stocked = np.sort(problem.current.sum(axis=1))[::-1]
    fewest = int(np.searchsorted(np.cumsum(stocked), 42 - 6)) + 1  # products that can keep all but six columns
    assert np.count_nonzero(solve(problem.replace(max_products=fewest), effort=0.01).columns) == fewest
    with pytest.raises(InfeasibleError, match="max_changes 6 and max_products"):
        solve(problem.replace(max_products=fewest - 1))


@pytest.mark.parametrize(
    "options",
    [{"method": "taboo"}, {"seed": -1}, {"time_limit": math.nan}, {"iterations": 1.5}, {"callback": 3}, {"effort": 0}],
)
def test_bad_options(options):
    with pytest.raises(InputError, match=next(iter(options))):
        solve(MEDIUM, **options)


def test_both_kernel_sets_run_and_agree():
    script = "import known, vmcol; from vmcol._core.vector import kernels as k\n"
    script += "print(k.NAME, k.WIDTH, vmcol.solve(known.problem_of(known.cases('base')[23])).profit_rate)"

    def child(portable):
        environment = os.environ | {"VMCOL_PORTABLE": portable, "PYTHONPATH": os.pathsep.join(sys.path)}
        return subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).split()

    portable, chosen = child("1"), child("0")
    assert portable[0] == "portable"
    assert float(portable[2]) == pytest.approx(float(chosen[2]), rel=1e-12)
    if os.path.exists("/proc/cpuinfo"):
        with open("/proc/cpuinfo") as info:
            assert (chosen[:2] == ["avx2", "4"]) == ({"avx2", "fma"} <= set(info.read().split()))


def test_changes_that_make_no_difference_are_not_asked_for():
    groups = Machine.from_groups([ColumnGroup(name, 12, 22) for name in "ABC"])
    best = solve(MEDIUM.replace(machine=groups)).allocation
    assert solve(MEDIUM.replace(machine=groups, current=best[:, ::-1])).changes == ()
    today = best[:, ::-1].copy()
    today[today[:, 0].argmax(), 0] -= 1
    plan = solve(MEDIUM.replace(machine=groups, current=today))
    assert (len(plan.changes), plan.columns.tolist()) == (1, best.sum(axis=1).tolist())
    twins = Problem(Products(1, [5] * 6), Machine(3, 9), 1, current=[1, 0, 0, 1, 0, 0])
    assert len(solve(twins).changes) == 1
