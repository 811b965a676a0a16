"""The outlook against the plan's own figures, SciPy's distributions and simulation."""

from dataclasses import replace

import numpy as np
import pytest
from logs import customers, log_of, table_of
from scipy import stats

from vmcol import (
    Demand,
    InputError,
    Machine,
    OnSellout,
    Periodic,
    Problem,
    Products,
    estimate_demand,
    evaluate,
    outlook,
)
from vmcol.demand.estimate import selected
from vmcol.demand.weekdays import window_variance

RATES = np.array([4, 2.5, 2, 1.5, 1, 0.6, 0.3])
MARGINS = np.array([1, 2, 0.5, 1.5, 1, 3, 1])
COLUMNS = np.array([3, 2, 2, 1, 1, 1, 0])
POLICIES = [
    OnSellout(),
    OnSellout(lead_time=2),
    OnSellout(sellouts=3),
    OnSellout(sellouts=99),
    OnSellout(max_interval=5),
    OnSellout(sellouts=2, lead_time=1, max_interval=8),
    Periodic(7),
    Periodic(),
]


def plan_of(policy, rates=RATES, margins=MARGINS, columns=COLUMNS, capacity=10, **options):
    products = Products(rates, margins, name=[f"p{i}" for i in range(len(rates))])
    return evaluate(Problem(products, Machine(int(sum(columns)), capacity), 20, policy=policy, **options), columns)


def known(plan, **variability):
    """An estimate with no error in it."""
    products, blank = plan.problem.products, np.zeros(len(plan.stock))
    rates = dict.fromkeys(("rate", "low", "high"), products.rate)
    blanks = dict.fromkeys(("units", "exposure", "price", "offered"), blank)
    category = (None,) * len(blank)
    return Demand(machine="m", name=products.name, category=category, dispersion=1, **rates, **blanks, **variability)


def assert_as_planned(plan):
    result = outlook(plan, known(plan))
    assert result.interval == pytest.approx(plan.interval, rel=1e-6)
    assert result.profit_rate == pytest.approx(plan.profit_rate, abs=1e-6 * (plan.demand.sum() + plan.visit_cost_rate))
    assert result.lost_share == pytest.approx(plan.lost_sales.sum() / plan.demand.sum(), abs=1e-6)


@pytest.mark.parametrize("policy", POLICIES, ids=str)
def test_with_no_more_variability_it_is_the_plan(policy):
    assert_as_planned(plan_of(policy, substitution=0.7))
    for seed in range(6):
        rng = np.random.default_rng(seed)
        count = rng.choice([1, 3, 60])
        rates, margins = rng.lognormal(0, rng.choice([0.1, 3]), count), rng.normal(1, 1, count)
        assert_as_planned(plan_of(policy, rates, margins, rng.integers(1, 4, count), rng.choice([1, 8, 400])))


def negative_binomial(mean, bunching, drift):
    excess = bunching - 1 + drift * mean
    return stats.nbinom(mean / excess, 1 / (1 + excess))


@pytest.mark.parametrize(("scale", "capacity"), [(1, 10), (300, 3000)])
def test_a_schedule_loses_what_the_negative_binomial_says(scale, capacity):
    plan = plan_of(Periodic(6), RATES * scale, capacity=capacity)
    demands = [negative_binomial(6 * rate, 1.5, 0.001 * 100 / scale) for rate in plan.demand[:6]]
    sold = np.array([demand.sf(np.arange(stock)).sum() for demand, stock in zip(demands, plan.stock, strict=False)])
    result = outlook(plan, known(plan, bunching=1.5, drift=0.001 * 100 / scale))
    assert result.interval == pytest.approx(6)
    assert result.profit_rate == pytest.approx((MARGINS[:6] @ sold - 20) / 6, rel=1e-9)
    assert result.lost_share == pytest.approx(1 - sold.sum() / 6 / plan.demand.sum(), rel=1e-8)


def test_one_product_is_visited_as_often_whatever_its_rate_does():
    plan = plan_of(OnSellout(), [2.0], [1.0], [1])
    assert outlook(plan, known(plan, bunching=3, drift=0.3, traffic_drift=0.2)).interval == pytest.approx(5, rel=1e-4)


def cycles(rng, plan, rates):
    """One cycle for each row of rates: its length, and each product's units sold and wanted."""
    stock, policy = plan.stock[:6], plan.problem.policy
    if isinstance(policy, Periodic):
        policy = OnSellout(lead_time=plan.interval, max_interval=plan.interval)
    gaps = rng.exponential(size=(*rates.shape, stock.max())) / rates[..., None]
    arrival = np.where(np.arange(stock.max()) < stock[:, None], gaps.cumsum(axis=-1), np.inf)
    out = arrival[:, np.arange(6), stock - 1]
    called = np.sort(out, axis=1)[:, min(policy.sellouts, 6) - 1]
    length = np.minimum(called + policy.lead_time, policy.max_interval or np.inf)
    sold = (arrival <= length[:, None, None]).sum(axis=-1)
    return length, sold, sold + rates * np.maximum(length[:, None] - out, 0)


@pytest.mark.parametrize("policy", POLICIES, ids=str)
def test_it_agrees_with_simulated_machines_whose_rates_are_off(policy):
    """Each machine keeps its rates for many cycles, which the outlook only approximates."""
    plan, rng, machines, each = plan_of(policy), np.random.default_rng(0), 1500, 12
    errors = stats.gamma(10, scale=0.1).ppf(stats.qmc.LatinHypercube(6, seed=0).random(machines))
    traffic = rng.permutation(stats.gamma(25, scale=0.04).ppf((np.arange(machines) + 0.5) / machines))
    rates = np.repeat(RATES[:6] * errors * traffic[:, None], each, axis=0)
    length, sold, wanted = (part.reshape(machines, each, -1).sum(axis=1) for part in cycles(rng, plan, rates))
    visits, sales = np.mean(each / length), np.mean(sold / length, axis=0)
    result = outlook(plan, known(plan, drift=0.1, traffic_drift=0.04))
    slack = 0.08 if policy == OnSellout(sellouts=99) else 0.04  # the last sell-out hangs on one product's error
    assert result.interval == pytest.approx(1 / visits, rel=slack)
    assert result.profit_rate == pytest.approx(MARGINS[:6] @ sales - 20 * visits, rel=slack)
    assert result.lost_share == pytest.approx(
        np.mean((wanted - sold) / length, axis=0).sum() / RATES[:6].sum(), abs=slack / 2
    )


def four_weeks(rng, plan, rates, bunching):
    """The profit from customers who come in bunches, with a visit at each sell-out or on the plan's schedule."""
    counts = rng.poisson(28 * rates / ((bunching + 1) / 2))
    product, time = np.repeat(np.arange(6), counts), 28 * rng.random(counts.sum())
    size = rng.geometric(2 / (bunching + 1), len(time))
    if isinstance(plan.problem.policy, Periodic):
        wanted = np.zeros((4, 6))
        np.add.at(wanted, ((time // 7).astype(int), product), size)
        return np.minimum(wanted, plan.stock[:6]).sum(axis=0) @ MARGINS[:6] - 4 * 20
    order = np.argsort(time)
    full = plan.stock[:6].tolist()
    left, visits = full.copy(), 0
    for i in np.repeat(product[order], size[order]).tolist():
        left[i] -= 1
        if not left[i]:
            left, visits = full.copy(), visits + 1
    return MARGINS[product] @ size - 20 * (visits + max(1 - np.divide(left, full)))


@pytest.mark.parametrize("policy", [OnSellout(), Periodic(7)], ids=str)
@pytest.mark.parametrize(("bunching", "drift", "traffic_drift"), [(1, 1e-9, 1e-9), (2, 1e-9, 1e-9), (1.3, 0.1, 0.06)])
def test_the_range_holds_four_times_in_five(policy, bunching, drift, traffic_drift):
    plan, rng = plan_of(policy), np.random.default_rng(0)
    errors = rng.gamma(1 / drift, drift, (600, 6)) * rng.gamma(1 / traffic_drift, traffic_drift, (600, 1))
    profits = np.array([four_weeks(rng, plan, RATES[:6] * error, bunching) for error in errors])
    result = outlook(plan, known(plan, bunching=bunching, drift=drift, traffic_drift=traffic_drift))
    assert 28 * result.profit_rate == pytest.approx(profits.mean(), rel=0.04)
    assert 0.72 < np.mean((result.low < profits) & (profits < result.high)) < 0.88


def test_weekdays_matter_to_a_schedule_that_is_not_in_whole_weeks():
    office = (1.4,) * 5 + (0, 0)
    weekly, more_often = plan_of(Periodic(7)), plan_of(Periodic(4), capacity=5)
    assert outlook(weekly, known(weekly, weekdays=office)).lost_share == pytest.approx(
        outlook(weekly, known(weekly)).lost_share
    )
    windows = [np.roll(office, start)[:4].sum() for start in range(7)]
    lost = np.mean([plan_of(Periodic(days), capacity=5).lost_sales.sum() * days for days in windows])
    result = outlook(more_often, known(more_often, weekdays=office))
    assert result.lost_share == pytest.approx(lost / 4 / RATES[:6].sum(), rel=0.05)


def test_products_are_matched_by_name():
    demand = estimate_demand(log_of([(i, f"p{i}", "", rate, 0, 10 + 20 * i) for i, rate in enumerate(RATES)]))
    plan = plan_of(OnSellout())
    backward = selected(demand, [f"p{i}" for i in reversed(range(6))])
    assert outlook(plan, backward) == outlook(plan, demand)
    assert outlook(plan, replace(backward, name=tuple(map(str.upper, backward.name)))) == outlook(plan, demand)
    with pytest.raises(InputError, match="the plan stocks 'p0', which the demand of 'machine' does not have"):
        outlook(plan, selected(demand, ["p1"]))


def test_a_plan_with_no_visits_has_none_in_its_outlook():
    plan = plan_of(Periodic(), margins=MARGINS / 1000)
    result = outlook(plan, known(plan, drift=0.2))
    assert (result.interval, result.profit_rate, result.low, result.high) == (np.inf, 0, 0, 0)


@pytest.mark.parametrize(("drift", "traffic_drift"), [(0, 0), (0.1, 0), (0, 0.09)])
def test_variability_is_measured_from_the_log(drift, traffic_drift):
    """Each product's share changes every week, and the machine's traffic every eight weeks."""
    rng = np.random.default_rng(0)
    shares = rng.gamma(1 / max(drift, 1e-9), max(drift, 1e-9), (52, 25)).repeat(7, axis=0)
    traffic = rng.lognormal(0, traffic_drift**0.5, (7, 1)).repeat(56, axis=0)[:364]
    demand = estimate_demand(table_of(*customers(rng, np.full(25, 2.0), shares * traffic)))
    assert demand.bunching == pytest.approx(1, abs=0.06)
    assert demand.drift == pytest.approx(drift, abs=0.03)
    assert demand.traffic_drift == pytest.approx(traffic_drift / 2, abs=0.003 + traffic_drift / 3)
    assert not demand.notes


def test_bunching_is_measured():
    demand = estimate_demand(log_of([(s, f"p{s}", "", 1 + s / 10, 0, 200) for s in range(20)], bunch=4))
    assert demand.bunching == pytest.approx(4, rel=0.1)
    assert demand.dispersion == pytest.approx(4, rel=0.3)
    assert demand.drift < 0.04


def test_a_short_log_says_that_variability_is_assumed():
    demand = estimate_demand(log_of([(s, f"p{s}", "", 2, 0, 20) for s in range(5)]))
    assert demand.drift > 0
    assert demand.traffic_drift > 0
    assert "an outlook partly assumes it" in demand.notes[0]


def test_a_lone_product_has_no_share_to_drift():
    demand = estimate_demand(table_of(*customers(np.random.default_rng(0), [5], np.ones(300))))
    assert (demand.drift, demand.notes) == (0, ())


@pytest.mark.parametrize("hours", [0, 5, 24, 60, 7 * 24, 400])
def test_the_variance_of_a_windows_traffic_is_that_of_its_hours(hours):
    weekdays = (1.5, 1.4, 1.3, 1.2, 1.1, 0.3, 0.2)
    hourly = np.tile(np.repeat(weekdays, 24), 4) / 24
    windows = [hourly[24 * day : 24 * day + hours].sum() for day in range(7)]
    assert window_variance(weekdays, hours / 24) == pytest.approx(np.var(windows), abs=1e-12)
