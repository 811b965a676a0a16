"""Small random problems on which a proof has little room, so that a wrong step loses the optimum.

They have several groups, products that are nearly or wholly alike, a limit that cuts off the plan that would be best,
and a visit cost just past the point where the best assortment changes.
"""

import numpy as np
from enumeration import at_cost, count_allocations, every_plan

from vmcol import ColumnGroup, InfeasibleError, Machine, OnSellout, Periodic, Problem, Products

SHAPES = ("wide", "alike", "slots", "one group")
LIMITS = ("max_products", "min_products", "max_columns", "min_columns", "shelf_life", "max_changes", "idle", "min_gain")
POLICIES = ("first sell-out", "switching", "fixed interval", "best interval")  # see `_with_policy` for others
MOST_ALLOCATIONS = 2500
_FIELDS = ("rate", "margin", "size", "category", "min_columns", "max_columns", "shelf_life")


def tight_problem(seed, *, shape=None, policy=None, limits=None):
    """A problem and all its plans. What is not given is drawn: one of SHAPES, one of POLICIES, and some LIMITS."""
    rng = np.random.default_rng(seed)
    shape = shape or rng.choice(SHAPES, p=[0.4, 0.3, 0.2, 0.1])
    policy = policy or rng.choice(POLICIES, p=[0.4, 0.3, 0.15, 0.15])
    problem = _with_policy(_problem(rng, shape), rng, policy)
    problem, plans = _at_a_turning_point(problem, every_plan(problem), rng)
    if limits is None:
        limits = rng.choice(LIMITS, rng.choice([0, 0, 1, 1, 2]), replace=False).tolist()
        if rng.random() < 0.2 and "min_gain" not in limits:
            limits.append("min_gain")
    for limit in limits:
        try:
            limited = _with_limit(problem, plans, rng, limit)
        except InfeasibleError:
            continue
        if (remaining := every_plan(limited)).size > 1:
            problem, plans = _at_a_turning_point(limited, remaining, rng)
    return problem, plans


def _problem(rng, shape):
    while True:
        n = rng.integers(2, 5) if shape == "wide" else rng.integers(3, 7)
        groups = _groups(rng, shape)
        sizes = sorted({size for group in groups for size in group.capacity})
        rate = rng.lognormal(0, rng.choice([0.02, 0.6, 0.6, 1.5]), n)
        margin = rng.normal(50, rng.choice([0, 1, 10, 45]), n)
        if shape == "alike" and rng.random() < 0.5:  # twins, or products that differ in only one way or by a hair
            copies = rng.integers(0, 2 + (n > 4), n)
            rate = rate[copies] * (1 + rng.choice([0, 0, 1e-7, 1e-3]) * rng.random(n))
            margin = margin[copies] if rng.random() < 0.6 else margin
        machine = Machine.from_groups(groups)
        units = sum(group.count * np.mean(list(group.capacity.values())) for group in groups)
        problem = Problem(Products(rate, margin, size=rng.choice(sizes, n)), machine, 50 * units * rng.uniform(0.02, 1))
        if 2 < count_allocations(problem) <= MOST_ALLOCATIONS:
            return problem


def _groups(rng, shape):
    depth = int(rng.choice([2, 4, 8, 15, 30]))

    def units():
        return int(rng.integers(max(depth // 3, 1), depth + 2))

    match shape:
        case "wide":  # every product fits everywhere, so the best may take all of several groups
            capacities = [{size: units() for size in "abc"} for _ in range(rng.integers(2, 5))]
        case "alike":  # one size, and often equal groups, so that products are like and paths meet
            capacities = [
                {"a": rng.choice([depth, depth, 2 * depth, units()]).item()} for _ in range(rng.integers(1, 4))
            ]
        case "slots":  # each group takes one size or two
            capacities = [
                {size: units() for size in rng.choice(list("abc"), rng.integers(1, 3)).tolist()}
                for _ in range(rng.integers(3, 7))
            ]
        case "one group":
            return [ColumnGroup("A", int(rng.integers(3, 16)), {"a": depth, "b": units()})]
    most = 7 if len(capacities) < 3 else 4
    return [ColumnGroup(f"G{g}", int(rng.integers(1, most + 1)), units) for g, units in enumerate(capacities)]


def _with_policy(problem, rng, policy):
    """A policy's name may end in " with switching", or in " by category" for switching within two or three."""
    name, _, switching = policy.replace(" by ", " with ").partition(" with ")
    units = sum(group.count * max(group.capacity.values()) for group in problem.machine.groups)
    cycle = units / problem.products.rate.sum()
    policies = {
        "first sell-out": OnSellout(),
        "switching": OnSellout(),
        "fixed interval": Periodic(cycle * rng.uniform(0.3, 4)),
        "best interval": Periodic(),
        "lead time": OnSellout(lead_time=cycle * rng.choice([0.02, 0.1, 0.3, 1])),
        "sell-outs": OnSellout(sellouts=2, lead_time=cycle * rng.choice([0, 0.1]), max_interval=cycle * 2),
    }
    problem = problem.replace(policy=policies[name])
    if switching or name == "switching":
        problem = problem.replace(substitution=rng.choice([0.2, 0.5, 0.8, 1]))
    if switching == "category":
        problem = _changed(problem, category=rng.choice(list("xyz")[: rng.integers(2, 4)], len(problem.products)))
    return problem


def _changed(problem, **fields):
    kept = {field: getattr(problem.products, field) for field in _FIELDS}
    return problem.replace(products=Products(**kept | fields))


def _with_limit(problem, plans, rng, limit):
    """A limit that the best plan breaks, where there is one. Half the time it holds for all, who so stay alike."""
    products, best = problem.products, plans.allocation[0]
    columns, n = best.sum(axis=1), len(products)
    everyone = rng.random() < 0.5
    match limit:
        case "max_products":
            return problem.replace(max_products=max(np.count_nonzero(columns) - 1, 1))
        case "min_products":
            return problem.replace(min_products=np.count_nonzero(columns) + 1)
        case "max_columns":
            capped = everyone | (columns == columns.max())
            most = np.where(capped, columns.max() - 1, np.inf)
            return _changed(problem, max_columns=np.maximum(most, products.min_columns))
        case "min_columns":
            raised = np.arange(n) == columns.argmin()
            least = np.where(everyone | raised, columns.min() + 1, 0)
            return _changed(problem, min_columns=np.minimum(least, products.max_columns))
        case "shelf_life":
            cap = plans.stock[0].max() * rng.uniform(0.4, 1)
            capped = (everyone | (columns == columns.max())) & (products.rate > 0)
            return _changed(problem, shelf_life=np.divide(cap, products.rate, out=np.full(n, np.inf), where=capped))
        case "max_changes":
            current = plans.allocation[rng.integers(plans.size)]
            current = current - (current > 0) * (rng.random(current.shape) < 0.1)
            needed = np.maximum(best - current, 0).sum()
            return problem.replace(current=current, max_changes=max(needed - rng.integers(1, 3), 1))
        case "min_gain":  # of the order of what the best plan gains by each change
            row = rng.integers(plans.size)
            current = plans.allocation[row] - (plans.allocation[row] > 0) * (rng.random(best.shape) < 0.1)
            if problem.current is not None:
                current = problem.current
            gain = plans.profit[0] - plans.profit[row] + 1e-3 * plans.scale[0]
            each = gain / max(np.maximum(best - current, 0).sum(), 1)
            return problem.replace(current=current, min_gain=each * rng.choice([0.01, 0.1, 0.3, 1, 30]))
        case "idle":  # products that never sell, of which the limit on products may force one in
            rate = products.rate * (rng.permutation(n) >= rng.integers(1, min(n, 3)))
            wanted = min(np.count_nonzero(rate) + 1, problem.machine.columns)
            return _changed(problem, rate=rate).replace(min_products=wanted if everyone else None)


def _at_a_turning_point(problem, plans, rng):
    """Moves the visit cost to just past a point where the best assortment changes, or else the best allocation."""
    turns = _turning_points(plans)
    changing = [cost for cost, new_assortment in turns if new_assortment] or [cost for cost, _ in turns]
    if not changing:
        return problem, plans
    past = rng.choice([-1, 1, 1]) * 10 ** rng.uniform(-8, -0.7)
    problem = problem.replace(visit_cost=rng.choice(changing) * (1 + past))
    return problem, every_plan(problem) if problem.policy == Periodic() else at_cost(plans, problem.visit_cost)


def _turning_points(plans):
    """Profit is a straight line in the visit cost. These are the corners of the lines' upper envelope."""
    gross = plans.gross - plans.charge
    turns, stocked, best = [], plans.stocked, gross.argmax()
    while len(rarer := np.flatnonzero(plans.visits < plans.visits[best] * (1 - 1e-9))):
        crossing = (gross[best] - gross[rarer]) / (plans.visits[best] - plans.visits[rarer])
        first = rarer[crossing <= crossing.min() * (1 + 1e-12) + 1e-9]
        after = first[plans.visits[first].argmin()]
        if crossing.min() > 1e-6:
            turns.append((crossing.min(), (stocked[after] != stocked[best]).any()))
        best = after
    return turns
