"""The core against its baselines. A target of "within 5 times the baseline's time" is a floor of 1/5."""

import os
import subprocess
import sys
from functools import partial
from statistics import geometric_mean, median

import numpy as np
import pytest
from baselines import numpy_tabu, python_simulation, quad_interval
from generated import slotted_problem
from known import cases, problem_of
from workloads import grouped, plain

import vmcol
from vmcol.model.problem import capacity_of


def against_numpy(problems, **options):
    def plain_twin(problem):
        products = vmcol.Products(problem.products.rate, problem.products.margin)
        machine = vmcol.Machine(problem.machine.columns, int(capacity_of(problem).max()))
        return vmcol.Problem(products, machine, problem.visit_cost)

    return [
        (partial(vmcol.solve, problem, **options), partial(numpy_tabu, plain_twin(problem))) for problem in problems
    ]


def slotted(seed):
    """A machine with several types of slot, in which each product fits one type, or two neighbouring ones."""
    problem, rng = plain(50, 36, seed), np.random.default_rng([seed, 2])
    types = 3 + seed % 4
    counts, depths = 2 + rng.multinomial(36 - 2 * types, np.full(types, 1 / types)), rng.integers(8, 21, types)
    sizes = [f"{k % types}+" if rng.random() < 0.25 else f"{k % types}" for k in range(50)]
    groups = [
        vmcol.ColumnGroup(f"T{t}", counts[t], dict.fromkeys([f"{t}", f"{t}+", f"{t - 1}+"], depths[t]))
        for t in range(types)
    ]
    products = vmcol.Products(problem.products.rate, problem.products.margin, size=sizes)
    return vmcol.Problem(products, vmcol.Machine.from_groups(groups), problem.visit_cost / 2)


def test_expected_interval(race, hold):
    stock, rate = np.full(30, 26), np.random.default_rng(0).uniform(1, 3, 30)

    def many():
        return [vmcol.expected_interval(stock, rate) for _ in range(100)]

    [results], [ratio] = race([(many, partial(quad_interval, stock, rate))], rounds=50)
    assert results[0] == pytest.approx(quad_interval(stock, rate), rel=1e-10)
    hold("expected_interval, 30 products", 100 * ratio, 350)


def test_tabu(race, hold):
    _, ratios = race(against_numpy([plain(60, 36, seed) for seed in range(5)], method="tabu"))
    hold("1,000 tabu iterations, 60 × 36", geometric_mean(ratios), 10)


def test_proof(race, hold):
    problems = [problem_of(case) for case in cases("base") if 30 <= case["columns"] <= 60]
    plans, ratios = race(against_numpy(problems), rounds=3)
    assert all(plan.optimal for plan in plans)
    hold("proved solve, base cases of 30 to 60 columns, geometric mean", geometric_mean(ratios), 100)
    hold("the same, slowest case", min(ratios), 12)


@pytest.mark.parametrize(("products", "columns", "floor", "megabytes"), [(200, 100, 5, 200), (600, 360, 0.5, 1000)])
def test_large_machines(race, hold, timed, products, columns, floor, megabytes):
    plans, ratios = race(against_numpy([plain(products, columns, seed) for seed in range(3 if timed else 1)]), rounds=2)
    assert all(plan.optimal if products == 200 else plan.gap < 0.01 for plan in plans)
    hold(f"{products} × {columns}, slowest of three (largest gap {max(p.gap for p in plans):.2%})", min(ratios), floor)
    script = f"import vmcol, workloads as w\nfor s in range(3): vmcol.solve(w.plain({products}, {columns}, s))\n"
    script += "print([line.split()[1] for line in open('/proc/self/status') if 'VmHWM' in line][0])"
    if timed and sys.platform == "linux":
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        peak = int(subprocess.check_output([sys.executable, "-c", script], env=environment)) / 1000
        hold(f"the same, {megabytes} MB over the process's peak memory ({peak:.0f} MB)", megabytes / peak, 1)


def test_three_groups(race, hold):
    plans, ratios = race(against_numpy([grouped(60, (8, 12, 16), seed) for seed in range(5)]), rounds=3)
    assert all(plan.optimal for plan in plans)
    hold("proved solve, 60 × 36 in three groups, slowest of five", min(ratios), 5)


def test_slot_types(race, hold):
    plans, ratios = race(against_numpy([slotted(seed) for seed in range(10)]), rounds=3)
    assert all(plan.optimal for plan in plans)
    hold("proved solve, 50 × 36 in 3 to 6 slot types, geometric mean", geometric_mean(ratios), 10)


def test_many_groups(race, hold, timed):
    """Machines as exports give them, with a visit at the first sell-out."""
    problems = [problem_of(case) for case in cases("slots") if "policy" not in case]
    problems += [slotted_problem(seed, deep=seed % 2 == 1, policy=vmcol.OnSellout()) for seed in range(12)]
    baseline = partial(numpy_tabu, plain(60, 36))
    plans, ratios = race([(partial(vmcol.solve, problem), baseline) for problem in problems[: None if timed else 2]], 2)
    assert max(plan.gap for plan in plans) < 1e-3
    proved = f"{sum(plan.optimal for plan in plans)} of {len(plans)} proved"
    hold(f"first sell-out, 7 to 32 groups ({proved}), against 60 × 36, median", median(ratios), 2)


def test_policies(race, hold):
    _, ratios = race(against_numpy([problem_of(case) for case in cases("policies") if len(case["rate"]) == 60]), 2)
    hold("policy cases of 60 × 36, slowest", min(ratios), 1 / 10)


def test_simulator(race, hold):
    plan = vmcol.solve(plain(60, 36))
    ours = partial(vmcol.simulate, plan.problem, plan.allocation, horizon=20_000)
    [run], [ratio] = race([(ours, partial(python_simulation, plan, 20_000))])
    assert abs(run.profit_rate - plan.profit_rate) < 4 * run.standard_error
    hold("simulate, about 1.5 million sales", ratio, 50)


def test_two_threads(race, hold, timed):
    problems = [plain(60, 36, seed) for seed in range(1000 if timed else 50)]
    [plans], [ratio] = race([tuple(partial(vmcol.solve_many, problems, workers=k, progress=False) for k in (2, 1))])
    assert all(plan.optimal for plan in plans)
    hold("1,000 machines, two threads against one", ratio, 1.6)
