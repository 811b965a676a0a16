"""Schedules on machines with many column groups, against HiGHS and against NumPy tabu at 60 × 36."""

from functools import partial
from statistics import median

import pytest
from baselines import numpy_tabu
from generated import slotted_problem
from highs import highs_schedule
from known import cases, problem_of
from workloads import plain

import vmcol
from vmcol import Periodic
from vmcol.model.problem import charge_for

KNOWN = [problem_of(case) for case in cases("slots") + cases("loose")]


def objective(plan):
    return plan.profit_rate - charge_for(plan.problem, plan.allocation)


def generated(count, **options):
    return [slotted_problem(seed, deep=deep, **options) for seed in range(count) for deep in (False, True)]


def against_tabu(problems):
    return [(partial(vmcol.solve, problem), partial(numpy_tabu, plain(60, 36))) for problem in problems]


def test_weekly_against_highs(race, hold, timed):
    problems = [problem for problem in KNOWN if problem.policy == Periodic(7) and not problem.substitution]
    problems += generated(9 if timed else 1, policy=Periodic(7))
    plans, ratios = race([(partial(vmcol.solve, problem), partial(highs_schedule, problem)) for problem in problems], 3)
    assert all(plan.optimal for plan in plans)
    for plan in plans:
        peer = vmcol.evaluate(plan.problem, highs_schedule(plan.problem))
        assert objective(plan) == pytest.approx(objective(peer), rel=1e-8)
    hold("proved weekly solve, 7 to 32 groups, against HiGHS, median", median(ratios), 8)
    hold("the same, slowest case", min(ratios), 1)


def test_with_substitution(race, hold, timed):
    problems = [problem for problem in KNOWN if isinstance(problem.policy, Periodic) and problem.substitution]
    problems += generated(3, policy=Periodic(7), substitution=0.5) + generated(3, substitution=0.5)
    plans, ratios = race(against_tabu(problems if timed else problems[:3]), rounds=2)
    assert all(plan.optimal for plan in plans)
    hold("proved schedule with substitution, 7 to 32 groups, median", median(ratios), 5)
    hold("the same, slowest case", min(ratios), 0.5)


def test_the_default_for_logs(race, hold, timed):
    """The best interval, substitution of 0.5 and a charge for changes, on about 30 columns of one capacity."""
    seeds = range(0, 30 if timed else 6, 3)  # those with a charge
    problems = [slotted_problem(seed, deep=False, products=50, groups=7, substitution=0.5) for seed in seeds]
    plans, ratios = race(against_tabu(problems), rounds=3)
    assert all(plan.optimal for plan in plans)
    hold("proved best interval with substitution and min_gain, 50 products, median", median(ratios), 8)
