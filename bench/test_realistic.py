"""The policies that operators run, on the realistic cases and on others generated like them."""

from functools import partial
from statistics import median

import pytest
from baselines import numpy_tabu
from known import cases, problem_of
from operators import operated
from workloads import plain

import vmcol

CASES = cases("realistic")
SEEDS = range(5)


def shortfall(plan, case):
    return (case["profit_rate"] - plan.profit_rate) / abs(case["profit_rate"])


def test_median_time(race, hold, timed):
    chosen = CASES if timed else CASES[::11]
    baseline = partial(numpy_tabu, plain(60, 36))
    _, ratios = race([(partial(vmcol.solve, problem_of(case)), baseline) for case in chosen], rounds=2)
    hold("realistic cases, median, against numpy_tabu at 60 × 36", median(ratios), 1)


@pytest.mark.parametrize(("rugged", "allowed"), [(False, 0.001), (True, 0.01)])
def test_profit(benchmark, timed, rugged, allowed):
    chosen = [case for case in CASES if case["name"].startswith("rugged") == rugged]
    runs = [(case, seed) for case in chosen for seed in SEEDS] if timed else [(chosen[0], 0)]

    def shortfalls():
        return {(case["name"], seed): shortfall(vmcol.solve(problem_of(case), seed=seed), case) for case, seed in runs}

    assert not {run: short for run, short in benchmark.pedantic(shortfalls).items() if short > allowed}


@pytest.mark.parametrize(
    ("kind", "substitution"), [("weekly", 0.3), ("weekly", 0.7), ("best interval", 0.7), ("lead time", 0)]
)
def test_gaps_with_two_groups(benchmark, timed, kind, substitution):
    problems = [operated(kind, seed, groups=2, substitution=substitution) for seed in range(10 if timed else 1)]
    plans = benchmark.pedantic(lambda: [vmcol.solve(problem) for problem in problems])
    assert max(plan.gap for plan in plans) <= 0.015
