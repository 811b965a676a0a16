"""The choice sets: exact and coarse options, their multipliers, and elimination."""

import numpy as np
import pytest
from enumeration import capacities
from proofs import at_least, steps

from vmcol.model.problem import fresh_limit_of

COARSE = -1


def uses_of(step):
    """plans × products × resources, from the definitions of the resources that the problem has."""
    problem, allocation = step.problem, step.plans.allocation
    columns, total = allocation.sum(axis=2, keepdims=True), problem.machine.columns
    idle = (problem.products.rate == 0)[:, None]
    uses = [allocation]
    if allocation.shape[2] > 1:
        uses.append(columns)
    if (problem.min_products or 0) > 1 or (problem.max_products or total) < min(len(idle), total):
        uses.append(columns > 0)
    if problem.max_changes is not None and problem.max_changes < total:
        uses.append(np.maximum(problem.current - allocation, 0).sum(axis=2, keepdims=True))
    if (columns * idle).any():
        uses.append(columns * idle)
    return np.concatenate(uses, axis=2)


def covered(step, rows):
    """Whether each product's part of each of these plans is an exact option, or lies in the range of a whole bundle."""
    capacity, groups = capacities(step.problem), step.plans.allocation.shape[2]
    for product, held in enumerate(step.plans.allocation[rows].swapaxes(0, 1)):
        use, _, stock, span = step.probe.options(product)
        exact = (held[:, None] == use[stock != COARSE, :groups]).all(axis=2).any(axis=1)
        units = (held @ capacity[product])[:, None]
        in_range = (span[:, 0] <= units) & (units <= span[:, 1]) & (stock == COARSE)
        if not (exact | (in_range.sum(axis=1) == np.count_nonzero(capacity[product]))).all():
            return False
    return True


def test_the_resources_hold_every_plan():
    for step in steps(120):
        low, high = np.transpose(step.probe.limits())
        totals = uses_of(step).sum(axis=1)
        assert ((low <= totals) & (totals <= high)).all(), step.seed


def test_every_plan_is_in_the_choice_sets_however_few_columns_are_listed():
    widenings = 0
    for step in steps(120):
        step.probe.list_options(step.rng.integers(3))
        assert covered(step, slice(None)), step.seed
        while step.probe.widen():
            assert covered(step, slice(None)), step.seed
            widenings += 1
        assert all(COARSE not in step.probe.options(i)[2] for i in range(len(step.problem.products))), step.seed
    assert widenings > 60


def test_at_any_multipliers_a_bundle_is_worth_each_option_that_it_stands_for():
    checked = 0
    for step in steps(120):
        listed = step.rng.integers(3)
        step.probe.list_options(listed)
        uses, capacity = uses_of(step), capacities(step.problem)
        multipliers = step.rng.lognormal(0, 2, (uses.shape[2], 50)) * (step.rng.random((uses.shape[2], 50)) < 0.7)
        for product in range(len(capacity)):
            use, value, stock, span = step.probe.options(product)
            for row in np.unique(uses[:, product], axis=0, return_index=True)[1]:
                held = step.plans.allocation[row, product]
                if held.sum() > listed:
                    units = held @ capacity[product]
                    bundle = (stock == COARSE) & (span[:, 0] <= units) & (units <= span[:, 1])
                    assert at_least(uses[row, product] @ multipliers, (use[bundle] @ multipliers).min(axis=0)), (
                        step.seed
                    )
                    ends = np.minimum(
                        span[bundle][0],
                        fresh_limit_of(step.problem)[product] * (step.problem.products.rate[product] > 0),
                    )
                    assert (value[bundle] == step.probe.values(product, *ends)).all(), step.seed
                    checked += 1
    assert checked > 1000


@pytest.mark.parametrize("iterations", [0, 3, 25])
def test_multipliers_bound_every_plan_in_every_relaxation(iterations):
    for step in steps(60):
        step.list_all()
        assert at_least(step.probe.improve_dual(iterations), step.sums()), step.seed


def test_multipliers_on_coarse_options_bound_every_rival():
    for step in steps(120):
        step.probe.list_options(step.rng.integers(3))
        upper_bound = step.probe.upper_bound(step.probe.improve_dual(25))
        assert upper_bound >= step.plans.profit[0] - 1e-10 * step.plans.scale[0], step.seed


@pytest.mark.parametrize(
    "kind", [{}, {"shape": "wide", "policies": ("first sell-out", "switching")}], ids=["any", "wide"]
)
def test_reduced_cost_fixing_keeps_every_rival_through_every_widening(kind):
    discarded = 0
    for step in steps(120, **kind):
        products = range(len(step.problem.products))
        step.probe.list_options(step.rng.integers(5))
        while True:
            before = sum(len(step.probe.options(i)[2]) for i in products)
            step.probe.improve_dual(20)
            left = step.probe.eliminate(step.plans.stock[step.rng.integers(step.plans.size)])
            assert covered(step, step.rivals), step.seed
            discarded += before - left
            if not left or not step.probe.widen():
                break
            assert covered(step, step.rivals), step.seed
    assert discarded > 1000
