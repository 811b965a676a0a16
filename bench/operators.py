"""Generated machines as operators run them: column groups, schedules, lead times, substitution and few changes."""

import numpy as np

import vmcol
from vmcol import ColumnGroup, Machine, OnSellout, Periodic, Problem, Products

KINDS = ("weekly", "best interval", "lead time", "sell-outs", "first sell-out")


def operated(kind, seed, *, groups=None, substitution=None, rugged=False):
    """A rugged problem is small, its customers nearly always substitute, and it may change only a few columns."""
    rng = np.random.default_rng([seed, KINDS.index(kind), rugged])
    count = rng.choice([14, 40, 40] if rugged else [40, 60, 80, 120, 200, 300])
    columns = 30 if rugged else rng.choice([30, 36, 42, 48, 60])
    machine = _machine(rng, columns, groups or (2 if rugged else rng.choice([2, 2, 2, 3, 3, 4, 6])))
    rate = rng.lognormal(0, rng.uniform(0.6, 1.1), count)
    products = Products(
        rate=rate * rng.uniform(50, 160) / rate.sum(),
        margin=rng.lognormal(4.1, 0.18, count),
        size=rng.choice(["can", "bottle"], count, p=[0.6, 0.4]),
        category=[f"kind {k}" for k in rng.integers(0, rng.integers(3, 9), count)],
    )
    if substitution is None:
        substitution = rng.choice([0.9, 0.95, 1] if rugged else [0.3, 0.5, 0.7, 0.8, 0.9])
    cost = 60 * 18 * columns * rng.uniform(0.03, 0.2)
    problem = Problem(products, machine, cost, policy=_policy(rng, kind), substitution=substitution)
    if rugged or rng.random() < 0.6:
        return problem.replace(current=_layout(rng, problem), max_changes=int(rng.integers(3, 11)))
    return problem


def _machine(rng, columns, groups):
    """Every other group takes no bottles."""
    counts = 3 + rng.multinomial(columns - 3 * groups, rng.dirichlet(np.full(groups, 3)))
    depths = rng.integers(10, 27, groups)
    capacities = [{"can": k} if g % 2 else {"can": k, "bottle": k * 3 // 5} for g, k in enumerate(depths)]
    return Machine.from_groups([ColumnGroup(f"G{g}", count, capacities[g]) for g, count in enumerate(counts)])


def _policy(rng, kind):
    several = OnSellout(
        sellouts=int(rng.integers(2, 5)), lead_time=rng.choice([0, 1]), max_interval=rng.choice([None, 14])
    )
    policies = (Periodic(7), Periodic(), OnSellout(lead_time=rng.choice([0.5, 1, 2])), several, OnSellout())
    return policies[KINDS.index(kind)]


def _layout(rng, problem):
    """Today's layout suits other rates, as after a change of season."""
    products = problem.products
    rate = products.rate * rng.lognormal(0, rng.choice([0.3, 0.6, 1]), len(products))
    before = Problem(Products(rate, products.margin, size=products.size), problem.machine, problem.visit_cost)
    return vmcol.solve(before, method="tabu", iterations=100).allocation
