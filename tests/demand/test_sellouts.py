"""Rates from generated logs in which products sell out between fills."""

import numpy as np
import pytest
from logs import by_number, customers, day, served, stacked, table_of

from vmcol import Machine, Periodic, Problem, Products, estimate_demand, read_sales, solve
from vmcol.demand.rates import demand_of, fit_rates
from vmcol.demand.restocks import StockRecords
from vmcol.solver.workers import Workers

RATES = np.array([5, 4.5, 4, 3, 1, 1, 0.8, 0.8, 0.6, 0.5, 0.4, 0.2])
BEST = RATES > 2
SHORT = np.where(BEST, RATES * 7 * 2 / 3, RATES * 14 + 3).round().astype(int)  # lasts two thirds of a week


def times(days):
    return {"time": day(days).astype("datetime64[us]")}


def weekly(seed, loads=SHORT, dated=False, office=False):
    """Half a year of weekly fills."""
    rng = np.random.default_rng(seed)
    time, product = customers(rng, RATES, np.resize([1.4] * 5 + [0, 0], 180) if office else np.ones(180))
    if office:
        time = np.floor(time) + (8 + 10 * (time % 1)) / 24
    fills = np.arange(0, 180, 7)
    sold = served(time, product, loads, fills)
    return read_sales(table_of(np.floor(time[sold]) if dated else time[sold], product[sold])), times(fills)


CHANGING = SHORT + BEST * np.repeat([0, 3, -2, 2, -3, 1, 0], 4)[:26, None]
CASES = {
    "loads unknown": {},
    "loads that change each month": {"loads": CHANGING},
    "dates alone": {"dated": True},
    "shut at night and at weekends": {"office": True},
    "nothing sells out": {"loads": SHORT + 1000, "office": True},
}


@pytest.mark.parametrize("case", CASES)
def test_the_true_rates_are_recovered_within_their_intervals(case):
    demands = [estimate_demand(log, fills=fills) for log, fills in (weekly(seed, **CASES[case]) for seed in range(10))]
    rate, low, high = (np.array([by_number(demand, field) for demand in demands]) for field in ("rate", "low", "high"))
    assert np.mean(rate[:, BEST] / RATES[BEST]) == pytest.approx(1, abs=0.035)
    assert np.mean((low <= RATES) & (high >= RATES)) > 0.9


def test_without_fills_the_best_sellers_are_a_third_too_low():
    assert by_number(estimate_demand(weekly(0)[0]))[BEST] == pytest.approx(RATES[BEST] * 2 / 3, rel=0.08)


def test_known_loads_give_the_exact_time_in_stock():
    """p0 has three units, and sells them by day 4 of the first ten and by day 9 of the second."""
    table = stacked(table_of([1, 2, 4, 11, 15, 19, 22], [0] * 7), table_of(np.arange(24), [1] * 24))
    log, fills = read_sales(table), times([0, 10, 20])
    records = {log.machines[0]: StockRecords(fills["time"], counts=(), loads={"P0": 3})}
    [rates] = fit_rates(
        log, until=None, half_life=45, records=records, categories={}, workers=Workers(1, None)
    ).values()
    assert by_number(demand_of(rates), "exposure") == pytest.approx([4.5 + 9.5 + 4, 24])
    unknown = estimate_demand(log, fills=fills)
    assert by_number(unknown, "exposure") == pytest.approx([24, 24])
    assert any("The loads are not given" in note for note in unknown.notes)


@pytest.mark.parametrize(
    ("stock", "exposure"),
    [
        ({"product": ["p0", "p1"], "on hand": [0, 4]}, 19.5),
        ({"slot": ["1", "2"], "on hand": [0, 4]}, 19.5),
        ({"product": ["p0", "p0"], "slot": ["1", "3"], "on hand": [0, 4]}, 30),
        ({"product": ["p0", "p0"], "slot": ["1", "3"], "on hand": [0, 4], **times([29.5, 29.51])}, 30),
        ({"product": ["p0", "p1"], "on hand": [None, 4]}, 30),
        ({"product": ["p0"], "on hand": [0], **times([90])}, 30),
    ],
)
def test_a_product_counted_at_none_was_out_since_its_last_sale(stock, exposure):
    table = stacked(table_of(np.arange(20), [0] * 20, slot=[1] * 20), table_of(np.arange(30), [1] * 30, slot=[2] * 30))
    demand = estimate_demand(table, stock=stock)
    assert by_number(demand, "exposure") == pytest.approx([exposure, 30])
    assert demand.offered.all()


def test_counts_before_each_fill_serve_without_the_fills():
    log, _ = weekly(0)
    week = (log.time - day(0)) // np.timedelta64(7, "D")
    names = [f"p{number}" for number in range(len(RATES))]
    left = [SHORT[i] - np.sum((week == w) & (log.product == name)) for w in range(25) for i, name in enumerate(names)]
    stock = {"product": names * 25, "on hand": left, **times(np.repeat(np.arange(7, 180, 7), len(names)))}
    assert np.mean(by_number(estimate_demand(log, stock=stock))[BEST] / RATES[BEST]) == pytest.approx(1, abs=0.08)


def test_fills_that_name_no_machine_are_of_the_one_asked_for():
    log, fills = weekly(0)
    table = {"time": log.time, "product": log.product, "machine": log.machine}
    fleet = stacked(table, table | {"machine": ["other"] * len(log)})
    assert by_number(estimate_demand(fleet, machine="m", fills=fills))[0] == pytest.approx(5, rel=0.15)
    other = estimate_demand(fleet, machine="other", fills=fills | {"machine": ["m"] * 26})
    assert any("no time is left out" in note for note in other.notes)


def a_year_of_plans(with_fills):
    """The columns of three best sellers in each month, which start with two each and are out a third of the week.

    Beside them are six slow products. Three more, whose rates are known, wait for any column that comes free.
    """
    rates, margins = np.repeat([2.1, 0.4, 0.5], [3, 6, 3]), np.repeat([1, 3, 1.3], [3, 6, 3])

    def columns_for(rate):
        products = Products(rate, margins, min_columns=[1] * 9 + [0] * 3)
        return solve(Problem(products, Machine(12, 5), 10, policy=Periodic(7))).columns

    plans = [columns_for(rates)] * 3
    time, product = customers(np.random.default_rng(0), rates, np.ones(15 * 28))
    for month in range(3, 15):
        past, fills = time < 28 * month, np.arange(0, 28 * month, 7)
        sold = served(time[past], product[past], 5 * np.array(plans)[fills // 28], fills)
        table = table_of(time[past][sold], product[past][sold])
        demand = estimate_demand(table, fills=times(fills) if with_fills else None)
        plans.append(columns_for(np.append(by_number(demand)[:9], rates[9:])))
    return np.array(plans)[2:, :3]


def test_best_sellers_keep_their_columns_through_a_year_of_plans():
    informed, blind = a_year_of_plans(with_fills=True), a_year_of_plans(with_fills=False)
    assert informed[0].tolist() == blind[0].tolist() == [2, 2, 2]
    assert informed.min() == 2
    assert blind[-1].tolist() == [1, 1, 1]
