"""What relaxations say of a profit: the lattice, the shifted margins; and the revenue bound."""

import numpy as np
import pytest
from enumeration import every_plan
from generated import small_problem
from proofs import REFINEMENTS, SCALE, steps
from scipy.special import gammainc, gammaln, xlogy

import vmcol
from vmcol._core.bounds.bound import revenue_bound
from vmcol._core.proof.probe import lattice
from vmcol.solver.arrays import data_of

# The number of problems for each policy.
POLICIES = {"first sell-out": 50, "switching": 50, "lead time": 15}


@pytest.mark.parametrize("refinement", range(REFINEMENTS))
def test_the_lattice_overstates_every_poisson_term_at_every_rate(refinement):
    """ΠG is a mixture of these terms. Each integrates to 1/rate, and the head stands for their sum."""
    for seed in range(25 * SCALE):
        rng = np.random.default_rng(seed)
        stock, rate = rng.integers(1, rng.choice([2, 10, 100]), 4, endpoint=True), rng.lognormal(0, 1, 4)
        units = int(stock.sum() * rng.uniform(1, 3))
        slowest = rate.min()
        late = (np.sqrt(units) + 7) ** 2 / slowest
        interval = vmcol.expected_interval(stock, rate)
        head, time, weight = lattice(
            stock, rate, interval, refinement, units, interval * rng.choice([1e-3, 0.3, 9]), late
        )
        assert (weight >= 0).all(), seed
        assert (np.diff(time) >= 0).all(), seed
        # One product with q units is the sum of the first q terms, and its E is q / rate.
        for q in (1, units // 2, units):
            near_guide = q / interval * np.geomspace(0.5, 2, 60)
            rates = np.maximum(np.append(np.geomspace(slowest, 1e4 * q / interval, 40), near_guide), slowest)
            ruled = head + (1 - gammainc(q, rates[:, None] * time)) @ weight
            assert (ruled >= q / rates * (1 - 1e-13)).all(), seed


@pytest.mark.parametrize(("refinement", "error"), [(0, 1e-4), (1, 1e-6), (2, 1e-11)])
@pytest.mark.parametrize("units", [1, 2, 30, 700])
def test_the_lattice_is_fine_enough_for_its_weights(refinement, error, units):
    """Where no node is left out, the rule must not understate even a single term, at any phase."""
    _, time, weight = lattice(np.array([units]), np.array([1.0]), units, refinement, units, 1e-9, 1e6)
    gaps = np.diff(np.log(time))
    step = gaps[gaps > 0].min()
    dense = np.flatnonzero(gaps > 0)[gaps[gaps > 0].argmin()]
    time_at = units * np.exp(step * (np.arange(-4000, 400)[:, None] + np.linspace(0, 1, 16))).clip(max=1e9)
    term = np.exp(xlogy(units - 1, time_at) - time_at - gammaln(units))
    ruled = weight[dense] / time[dense] * (time_at * term).sum(axis=0)
    assert ruled.min() >= 1 - 2e-12
    assert ruled.max() <= 1 + 2 * error + 2e-12


def test_no_allocation_has_more_units_than_the_lattice_allows_for():
    for step in steps(120):
        assert step.probe.most_units >= step.plans.stock.sum(axis=1).max(), step.seed


@pytest.mark.parametrize("policy", POLICIES)
def test_a_rivals_own_sums_never_rule_it_out(policy):
    """No multipliers, no table and no tree: only the values and `promise`, at every target that the rival beats."""
    checked = 0
    for step in steps(POLICIES[policy], policies=(policy,)):
        plans, sums = step.plans, step.sums()
        for row in step.rng.permutation(step.rivals)[:40]:
            just_below = plans.just_below(row)
            for target in (step.probe.target, (step.probe.target + just_below) / 2, just_below):
                assert not step.probe.rules_out(sums[row], target), step.seed
            assert step.probe.upper_bound(sums[row]) >= just_below, step.seed
            checked += 1
    assert checked > POLICIES[policy]


@pytest.mark.parametrize("policy", POLICIES)
def test_the_sums_of_a_set_never_rule_out_a_rival_in_it(policy):
    """A set has a range of revenues, which the sweep must cross without stepping over the rival."""
    for step in steps(POLICIES[policy], policies=(policy,)):
        plans, sums = step.plans, step.sums()
        for row in step.rivals[:10]:
            for others in (1, 2, 5):
                worse = step.rng.integers(row, plans.size, others)
                together = sums[[row, *worse]].max(axis=0)
                assert not step.probe.rules_out(together, plans.just_below(row)), step.seed


@pytest.mark.parametrize("policy", ["first sell-out", "switching"])
def test_confining_the_revenues_keeps_every_rival_and_rules_out_more(policy):
    """The sums of the rivals alone confine as tightly as any may. Later steps ask about any higher target."""
    newly_ruled_out = 0
    for step in steps(POLICIES[policy], policies=(policy,)):
        if not len(step.rivals):
            continue
        plans, sums, probe = step.plans, step.sums(), step.probe
        sets = [sums[step.rng.integers(plans.size, size=3)].max(axis=0) for _ in range(20)]
        newly_ruled_out -= sum(probe.rules_out(together, probe.target) for together in sets)
        for with_others in (sums, sums[step.rivals]):
            probe.confine(with_others.max(axis=0))
            for row in step.rivals[-40:]:
                for target in (probe.target, plans.just_below(row)):
                    assert not probe.rules_out(sums[row], target), step.seed
        newly_ruled_out += sum(probe.rules_out(together, probe.target) for together in sets)
    assert newly_ruled_out > 0


@pytest.mark.parametrize("policy", POLICIES)
def test_the_relaxations_rule_out_a_plan_that_is_clearly_worse(policy):
    """Or the tests above would pass for a bound that says nothing."""
    ruled_out = []
    for step in steps(15, policies=(policy,)):
        clearly_worse = step.plans.profit < step.probe.target - 0.05 * step.plans.scale
        ruled_out += [step.probe.rules_out(sums, step.probe.target) for sums in step.sums()[clearly_worse][:20]]
    assert np.mean(ruled_out) > 0.8


@pytest.mark.parametrize("policy", POLICIES)
def test_a_range_of_stocks_has_values_that_serve_for_each_of_them(policy):
    for step in steps(POLICIES[policy], policies=(policy,)):
        for row in step.rivals[:10]:
            stock = step.plans.stock[row]
            low = np.minimum(stock, np.maximum(stock - step.rng.integers(0, 4, len(stock)), 1))
            high = stock + step.rng.integers(0, 4, len(stock)) * (stock > 0)
            sums = sum(step.probe.values(i, low[i], high[i]) for i in range(len(stock)))
            sums += step.plans.changes[row] * step.probe.per_change()
            assert not step.probe.rules_out(sums, step.plans.just_below(row)), step.seed


def test_an_overflow_rules_nothing_out():
    for step in steps(3, policies=("first sell-out",)):
        sums = np.full_like(step.probe.values(0, 0, 0), np.nan)
        assert not step.probe.rules_out(sums, step.probe.target)
        assert step.probe.upper_bound(sums) == np.inf


def test_the_revenue_bound_holds_under_every_policy():
    closest = np.inf
    for seed in range(150 * SCALE):
        problem = small_problem(seed, machines=True, policies=True)
        plans = every_plan(problem)
        if plans.size and plans.profit[0] > 0:
            closest = min(closest, revenue_bound(data_of(problem)) / plans.profit[0])
    assert 1 <= closest < 1 + 1e-9
