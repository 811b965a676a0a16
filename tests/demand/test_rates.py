"""Known rates from generated logs."""

import gc
import os
import subprocess
import sys
import weakref
from datetime import date

import numpy as np
import pytest
from logs import by_number, customers, day, log_of, stacked, table_of

from vmcol import InputError, Machine, estimate_demand, plan_sales, read_sales
from vmcol.demand.estimate import selected, with_rates
from vmcol.demand.rates import demand_of
from vmcol.setup.fitting import fit
from vmcol.setup.inputs import load
from vmcol.setup.resolving import resolve


def rates_of(log, machine=None, **options):
    inputs = load(log, None, options)
    return fit(inputs, resolve(inputs))[machine or inputs.machines[0]].rates


def changing(seed):
    rng = np.random.default_rng([seed, 1])
    cuts = [[0, rng.uniform(40, 160), rng.uniform(200, 320), 360] for _ in range(20)]
    return [(s, f"p{s}-{k}", "", rng.gamma(3, 0.4), *cuts[s][k : k + 2]) for s in range(20) for k in range(3)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("slots", [True, False])
def test_rates_are_recovered_and_intervals_cover_them(slots):
    errors, covered, days = [], [], []
    for seed in range(12):
        truth = {name: (rate, last - first) for _, name, _, rate, first, last in changing(seed)}
        demand = estimate_demand(log_of(changing(seed), seed, slots))
        rate, exposure = np.array([truth[name] for name in demand.name]).T
        errors += list(demand.rate / rate - 1)
        covered += list((demand.low <= rate) & (rate <= demand.high))
        days += list(demand.exposure - exposure)
    assert abs(np.median(errors)) < 0.02
    assert np.median(np.abs(errors)) < 0.09
    assert np.median(np.abs(days)) < 2
    assert 0.92 < np.mean(covered) < 0.98


def test_recent_sales_count_more_and_later_ones_not_at_all():
    log = log_of([(1, "a", "", 1, 0, 200), (1, "a", "", 5, 200, 300)])
    assert estimate_demand(log, half_life=None).rate[0] == pytest.approx(7 / 3, rel=0.1)
    assert estimate_demand(log).rate[0] == pytest.approx(5, rel=0.1)
    for until in (date(2024, 7, 1), "2024-07-01", np.datetime64("2024-07-01")):
        assert estimate_demand(log, until=until).rate[0] == pytest.approx(1, rel=0.2)
    for options, message in (({"until": "1/7/2024"}, "until is"), ({"until": "2020-01-01"}, "no sales before")):
        with pytest.raises(InputError, match=message):
            estimate_demand(log, **options)


def test_thin_evidence_is_shrunk():
    steady = [(s, f"p{s}", "", 0.5, 0, 100) for s in range(12)]
    demand = estimate_demand(log_of([*steady, (0, "lucky", "", 5, 100, 101)]))
    lucky = demand.name.index("lucky")
    assert demand.rate[lucky] < 0.5 * demand.units[lucky] / demand.exposure[lucky]


def test_a_product_of_the_busy_months_is_not_overrated():
    rng = np.random.default_rng(0)
    days = np.arange(240)
    busy = (days >= 80) & (days < 160)
    traffic = np.where(busy, 4.0, 1.0)[:, None] * np.column_stack([np.ones((240, 9)), busy])
    demand = estimate_demand(table_of(*customers(rng, np.full(10, 2.0), traffic)))
    assert by_number(demand)[9] == pytest.approx(2, rel=0.15)  # it sold 8 a day


def test_traffic_is_followed_closely_only_where_it_moves():
    rates, errors = np.full(10, 1.0), {1: [], 3: []}
    for seed in range(15):
        for factor, found in errors.items():
            traffic = np.repeat([1, factor], [160, 40])
            demand = estimate_demand(table_of(*customers(np.random.default_rng(seed), rates, traffic)))
            found.append(demand.rate.sum() / (10 * factor) - 1)
    assert np.std(errors[1]) < 0.045  # a 12-day half-life alone gives 0.054
    assert abs(np.mean(errors[3])) < 0.09  # a 45-day half-life alone falls a third short


def fleet(seed, machines=8, products=24, days=90):
    """Machines of different sizes that share their tastes. The first never had the last eight products."""
    rng = np.random.default_rng(seed)
    rates = rng.gamma(1.5, 0.5, products) * rng.gamma(15, 1 / 15, (machines, products))
    rates *= np.linspace(0.5, 2, machines)[:, None]
    offered = rates.copy()
    offered[0, -8:] = 0
    tables = [table_of(*customers(rng, offered[m], np.ones(days)), machine=f"m{m}") for m in range(machines)]
    return rates, tables


def test_untried_products_are_rated_from_the_fleet():
    errors, covered = [], []
    for seed in range(6):
        rates, tables = fleet(seed)
        names = [f"p{p}" for p in range(16, 24)]
        untried = selected(demand_of(rates_of(stacked(*tables), "m0"), names), names)
        errors += list(np.log(untried.rate / rates[0, 16:]))
        covered += list((untried.low < rates[0, 16:]) & (rates[0, 16:] < untried.high))
    assert untried.untried.all()
    assert not untried.offered.any()
    assert abs(np.median(errors)) < 0.1
    assert np.median(np.abs(errors)) < 0.25  # taste alone gives 0.18, and ignoring the fleet 0.55
    assert np.mean(covered) > 0.9


def test_the_fleet_sharpens_thin_evidence():
    alone, together = [], []
    for seed in range(6):
        rates, tables = fleet(seed, days=10)
        for table, errors in ((tables[0], alone), (stacked(*tables), together)):
            demand = estimate_demand(table, machine="m0")
            errors += [
                (rate - rates[0, int(name[1:])]) ** 2 for name, rate in zip(demand.name, demand.rate, strict=True)
            ]
    assert np.mean(together) < 0.75 * np.mean(alone)


def test_a_product_that_nobody_sold_is_typical_of_the_machine():
    demand = demand_of(rates_of(log_of(changing(0))), untried=["new", "p0-0"])
    assert demand.untried.tolist() == [False] * 60 + [True]
    assert demand.rate[-1] == pytest.approx(demand.rate[:-1].mean(), rel=0.05)
    assert demand.low[-1] < np.quantile(demand.rate, 0.1) < np.quantile(demand.rate, 0.9) < demand.high[-1]
    assert np.isnan(demand.price[-1])
    assert with_rates(demand, {"new": 7}).rate.tolist() == [*demand.rate[:-1], 7]


def test_nothing_later_reaches_an_estimate_from_any_machine():
    table = stacked(*fleet(0, machines=3)[1])
    later = table["time"] >= day(50)
    table |= {"price": np.where(later, 9.0, 2.0), "category": np.where(later, "late", "early")}
    table["product"] = np.where(later & (table["product"] == "p1"), "unheard of", table["product"])
    fills = {"machine": ["m0"] * 12, "time": day(7 * np.arange(12)).astype("datetime64[us]")}
    earlier = {name: column[~later] for name, column in table.items()}
    earlier_fills = {name: column[:8] for name, column in fills.items()}
    stock = {"machine": ["m0"], "product": ["p0"], "on hand": [0]}  # today's
    whole = rates_of(table, "m0", until=day(50)[()], fills=fills, stock=stock)
    cut = rates_of(earlier, "m0", fills=earlier_fills)
    one, other = (demand_of(rates, rates.pooled.last_sold) for rates in (whole, cut))
    assert selected(one, other.name) == other
    assert len(one) == len(other)


def test_machines_are_fitted_alike_alone_and_side_by_side(monkeypatch):
    table = stacked(*fleet(1, machines=4)[1])
    together = estimate_demand(table, machine="m2")
    monkeypatch.setattr("vmcol.demand.rates._BATCH", 1)
    apart = estimate_demand(table, machine="m2")
    for field in ("rate", "high", "exposure", "bunching", "drift", "traffic_drift", "weekdays"):
        assert getattr(apart, field) == pytest.approx(getattr(together, field), rel=1e-9)


@pytest.mark.parametrize(
    ("prices", "usual"),
    [([3] * 5 + [12], 3), ([3] * 30 + [12, 6], 3), ([2] * 60 + [2.5] * 9, 2.5), ([2, 8], 2), ([2, 0, 0], 2)],
)
def test_a_price_is_the_usual_recent_one(prices, usual):
    table = table_of(np.arange(len(prices)), [0] * len(prices), price=np.array(prices, dtype=float))
    assert estimate_demand(table).price.tolist() == [usual]


def test_a_machine_with_too_many_products_costs_the_others_nothing():
    log = read_sales(stacked(table_of(np.zeros(5001), range(5001), "vast"), table_of(np.zeros(3), [0] * 3, "small")))
    with pytest.raises(InputError, match="'vast' has 5,001 products, past the limit of 5,000"):
        estimate_demand(log, machine="vast")
    assert estimate_demand(log, machine="small").rate == pytest.approx([3])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("half_life", [None, 45, 1e-3])
def test_scraps_of_logs_give_finite_estimates(half_life):
    for seed in range(12):
        rng = np.random.default_rng([seed, 2])
        rows, days = rng.choice([1, 2, 5, 50]), rng.choice([0.01, 3, 900])
        time = days * rng.random(rows) ** 4
        table = table_of(time.round(rng.choice([0, 3])), rng.integers(0, 3, rows), slot=rng.integers(1, 4, rows))
        table["quantity"] = np.append(1, rng.choice([0, 1, 500], rows - 1))
        fills = {"time": day(days * rng.random(4)).astype("datetime64[us]")} if seed % 2 else None
        demand = estimate_demand(table, half_life=half_life, fills=fills)
        assert np.isfinite([*demand.high, *demand.weekdays, demand.bunching, demand.drift, demand.traffic_drift]).all()
        assert ((demand.low <= demand.rate) & (demand.rate > 0) & (demand.rate <= demand.high)).all()


def test_switchers_are_counted_once():
    log = log_of(changing(1))
    options = {"margin": 0.5, "capacity": 12, "candidates": "all"}
    plain, switching = (plan_sales(log, 20, substitution=share, **options)[0].plan for share in (0, 0.8))
    assert switching.current_profit_rate == pytest.approx(plain.current_profit_rate, rel=1e-9)
    assert switching.problem.products.rate.sum() < 0.6 * plain.problem.products.rate.sum()


def test_the_backtest(real_data):
    script = real_data.parent / "backtest.py"
    if not script.is_file():
        pytest.skip("there is no backtest.py beside the public sales logs")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    assert float(subprocess.check_output([sys.executable, "-W", "ignore", script], env=environment)) <= 4.5


def test_a_loop_over_a_logs_machines_fits_the_fleet_once(monkeypatch):
    log, fits = read_sales(stacked(*fleet(0, machines=3)[1])), []
    monkeypatch.setattr("vmcol.setup.fitting.resolve", lambda inputs: fits.append(1) or resolve(inputs))
    for machine in log.machines:
        estimate_demand(log, machine=machine)
    assert len(fits) == 1
    estimate_demand(log, machine="m0", half_life=10)
    assert len(fits) == 2


def test_no_work_leaves_anything_on_a_log_or_keeps_it_alive():
    log = read_sales(stacked(*fleet(0, machines=3)[1]))
    fields, alive = set(vars(log)), weakref.ref(log)
    estimate_demand(log, machine="m0")
    plan_sales(log, 15, margin=0.5, price=2, machine=Machine(10, 10))
    assert len(log.product) == len(log)
    assert set(vars(log)) == fields
    del log
    gc.collect()
    assert alive() is None
