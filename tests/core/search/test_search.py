"""Move gains against full evaluation, and the tabu loop against a plain one."""

import numpy as np
import pytest

import vmcol
import vmcol.examples
from vmcol import Machine, OnSellout, Periodic, Problem, Products
from vmcol._core.base.budget import Budget
from vmcol._core.search.policy_gains import gains_for
from vmcol._core.search.tabu import Tabu
from vmcol.solver.arrays import data_of


def machine(seed, n=7, columns=9, **options):
    rng = np.random.default_rng(seed)
    return Problem(Products(rng.lognormal(0, 0.5, n), rng.normal(50, 15, n)), Machine(columns, 8), 400, **options)


def scored_moves(problem, x, nodes, reach):
    """(gain by the tables, gain by full evaluation) for every move of one or two columns, and for no move."""
    gains, n = gains_for(data_of(problem), Budget(), nodes, reach), len(x)
    for giver in x.nonzero()[0]:
        for moved in range(1, min(x[giver], 2) + 1):
            takers = np.delete(np.arange(n), giver)
            now, after = gains.score_moves(8 * x, giver, 8 * (x[giver] - moved), takers, 8 * (x[takers] + moved))
            yield now, vmcol.evaluate(problem, x).profit_rate
            for taker, profit in zip(takers, after, strict=True):
                y = x + moved * (np.eye(n, dtype=int)[taker] - np.eye(n, dtype=int)[giver])
                yield profit, vmcol.evaluate(problem, y).profit_rate


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"substitution": 0.7},
        {"policy": OnSellout(max_interval=5)},
        {"policy": OnSellout(lead_time=1.5)},
        {"policy": OnSellout(sellouts=3)},
        {"policy": OnSellout(sellouts=2, lead_time=1, max_interval=8)},
        {"policy": OnSellout(sellouts=6, lead_time=0.5)},
        {"policy": Periodic(9)},
    ],
    ids=str,
)
@pytest.mark.parametrize("seed", range(3))
def test_every_gain_matches_full_evaluation(seed, options):
    x = np.random.default_rng(seed).permutation([3, 2, 2, 1, 1, 0, 0])
    tables, exact = np.array(list(scored_moves(machine(seed, **options), x, 128, 2.5))).T
    assert tables == pytest.approx(exact, abs=1e-8 * abs(exact).max())


@pytest.mark.parametrize("policy", [OnSellout(), OnSellout(sellouts=2, lead_time=1), Periodic()], ids=str)
def test_the_working_grid_is_accurate_for_moves_that_matter(policy):
    problem = machine(1, n=30, columns=24, policy=policy)
    best = vmcol.solve(problem, effort=0.05)
    tables, exact = np.array(list(scored_moves(problem, best.columns, 32, 0.15))).T
    close = exact > 0.97 * best.profit_rate
    assert close.sum() > 100
    assert tables[close] == pytest.approx(exact[close], rel=1e-4 if policy == Periodic() else 1e-6)


def plain_tabu(problem, x, iterations, tenure):
    """The paper's pseudocode, with its slips mended."""
    life_span, unit = np.full(len(x), -1), np.eye(len(x), dtype=int)
    for iteration in range(iterations):
        moves = [(i, j) for i in x.nonzero()[0] for j in range(len(x)) if j != i and life_span[j] < iteration]
        if moves:
            i, j = max(moves, key=lambda move: vmcol.evaluate(problem, x - unit[move[0]] + unit[move[1]]).profit_rate)
            x, life_span[i] = x - unit[i] + unit[j], iteration + tenure
        yield x.tolist()


@pytest.mark.parametrize("tenure", [0, 2, 4, 9])
@pytest.mark.parametrize("policy", [OnSellout(), OnSellout(sellouts=2, lead_time=1)], ids=str)
def test_the_loop_takes_the_same_steps_as_a_plain_one(policy, tenure):
    problem, start = machine(tenure, policy=policy), np.array([2, 2, 1, 1, 1, 1, 1])
    steps = list(plain_tabu(problem, start, 30, tenure))
    assert Tabu(gains_for(data_of(problem), Budget(), 32), tenure, False).trail(start[:, None].copy(), 30) == steps
    plan = vmcol.solve(problem, method="tabu", start=start, iterations=30, tenure=tenure)
    assert plan.columns.tolist() == max([start.tolist(), *steps], key=lambda x: vmcol.evaluate(problem, x).profit_rate)
    assert (plan.optimal, plan.upper_bound, plan.stop_reason) == (False, None, "iterations")


@pytest.mark.parametrize("seed", range(4))
def test_passing_over_givers_changes_no_step(seed):
    """A longest interval that is never reached is the same policy, but its gains give no ceilings."""
    problem = machine(seed, n=40, columns=24).replace(visit_cost=[50, 400, 2000, 8000][seed])
    twin = problem.replace(policy=OnSellout(max_interval=1e6))
    start = np.random.default_rng(seed).multinomial(24, np.full(40, 1 / 40))[:, None].copy()
    quick, full = (Tabu(gains_for(data_of(p), Budget(), 64), 6, False).trail(start, 100) for p in (problem, twin))
    assert quick == full


def test_tabu_makes_exactly_its_iterations():
    for options, count in (({}, 1000), ({"iterations": 17}, 17), ({"iterations": 0}, 0)):
        seen = []
        vmcol.solve(machine(0), method="tabu", callback=seen.append, **options)
        assert [moment.step for moment in seen] == list(range(count + 1))


def test_the_search_alone_reaches_the_optimum_under_a_fixed_number_of_products():
    folder = vmcol.examples.FOLDER
    products, hardware = vmcol.read_products(folder / "drinks.csv"), vmcol.read_machine(folder / "hot_and_cold.toml")
    problem = Problem(products, hardware, 4000, min_products=28, max_products=28)
    unproved = vmcol.solve(problem.replace(policy=OnSellout(max_interval=1e6)), effort=0.3)
    assert not unproved.optimal
    assert unproved.profit_rate == pytest.approx(vmcol.solve(problem).profit_rate, rel=5e-4)
