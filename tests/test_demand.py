"""Known rates from generated logs, and plans from logs."""

import os
import subprocess
import sys
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

import vmcol
from vmcol import InputError, estimate_demand, plan_sales, read_sales
from vmcol.examples import FOLDER

START = datetime(2024, 1, 1)


def log_of(spells, seed=0, slots=True, bunch=1):
    """Poisson sales for each (slot, product, category, rate, first day, last day)."""
    rng = np.random.default_rng(seed)
    rows = sorted(
        (START + timedelta(days=day), slot, product, category, bunch, 2.0)
        for slot, product, category, rate, first, last in spells
        for day in rng.uniform(first, last, rng.poisson(rate * (last - first) / bunch))
    )
    columns = dict(zip(("time", "slot", "product", "category", "qty", "price"), zip(*rows, strict=True), strict=True))
    return read_sales(columns, columns=None if slots else {"slot": None})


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


def test_a_product_in_two_slots_is_in_the_machine_once():
    demand = estimate_demand(log_of([(1, "a", "", 2, 0, 200), (2, "a", "", 2, 0, 200)]), half_life=None)
    assert demand.exposure.tolist() == [200]
    assert demand.rate[0] == pytest.approx(demand.units[0] / 200)


def test_a_long_absence_is_not_exposure():
    log = log_of([(1, "a", "", 2, 0, 50), (1, "a", "", 2, 150, 200), (2, "b", "", 2, 0, 200)], slots=False)
    assert estimate_demand(log).exposure == pytest.approx([100, 200], abs=3)


@pytest.mark.filterwarnings("ignore:.*Poisson")
def test_recent_sales_count_more_and_later_ones_not_at_all():
    log = log_of([(1, "a", "", 1, 0, 200), (1, "a", "", 5, 200, 300)])
    assert estimate_demand(log, half_life=None).rate[0] == pytest.approx(7 / 3, rel=0.1)
    assert 3.6 < estimate_demand(log).rate[0] < 5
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


def test_bunched_sales_warn():
    with pytest.warns(UserWarning, match="times as much as Poisson.*sell-outs sooner"):
        demand = estimate_demand(log_of(changing(0), bunch=4))
    assert demand.dispersion == pytest.approx(4, rel=0.3)


def test_switchers_are_counted_once():
    log = log_of(changing(1))
    plain, switching = (plan_sales(log, 20, margin=0.5, capacity=12, substitution=share)[0].plan for share in (0, 0.8))
    assert switching.current_profit_rate == pytest.approx(plain.current_profit_rate, rel=1e-9)
    assert switching.problem.products.rate.sum() < 0.6 * plain.problem.products.rate.sum()


def untidy_machine():
    snacks = [(f"A{s}", f"snack {(s + 2 * k) % 9}", "Food", 0.3, 50 * k, 50 * k + 50) for s in range(6) for k in (0, 1)]
    drinks = [
        (f"B{s}", f"drink {(s + k) % 7}", "Soda" if (s + k) % 7 < 4 else "Water", 3, 33 * k, 33 * k + 33)
        for s in range(6)
        for k in range(3)
    ]
    misfiled = [("A0", "bar 1", "Soda", 2, 100, 140), ("A1", "bar 2", "Soda", 2, 100, 140)]
    blank = [("B0", "new drink", "", 3, 100, 140), ("A2", "new snack", "", 1, 100, 140)]
    return [*snacks, *drinks, *misfiled, *blank]


@pytest.mark.parametrize("categories", [True, False])
def test_drinks_never_go_in_snack_coils(categories):
    spells = [(slot, name, category * categories, *rest) for slot, name, category, *rest in untidy_machine()]
    [outcome] = plan_sales(log_of(spells), 20, margin=0.5, capacity=12)
    plan = outcome.plan
    assert [("drink" in name) for name in plan.layout] == [False] * 6 + [True] * 6
    assert plan.loading_sheet()["previous"][:3] == ["bar 1", "bar 2", "new snack"]
    assert not categories or [group.count for group in plan.problem.machine.groups] == [6, 6]


def test_a_machine_file_costs_and_limits():
    log, machine = read_sales(FOLDER / "sales.csv"), vmcol.read_machine(FOLDER / "combo.toml")
    for outcome in plan_sales(log, 15, costs=FOLDER / "snacks.csv", machine=machine, shelf_life=200):
        products = outcome.plan.problem.products
        bar = products.name.index("Fruit bar")
        assert (products.margin[bar], products.size[bar], products.min_columns[bar]) == (0.7, "bar", 1)
        assert products.shelf_life[products.name.index("Mints")] == 200
    costs = {"item": ["mints"], "cost": [0.25]}
    [outcome] = plan_sales(log, 15, margin=0.5, costs=costs, capacity=10, only="library")
    margins = dict(zip(outcome.demand.name, outcome.plan.problem.products.margin, strict=True))
    assert (margins["Mints"], margins["Cola"]) == (0.75, 0.75)
    assert any("The cost file does not list" in note for note in outcome.notes)


def test_sizes_come_from_the_slots_that_a_product_sold_from():
    groups = [
        vmcol.ColumnGroup("coils", 6, {"bag": 10}, labels=[f"A{s}" for s in range(6)]),
        vmcol.ColumnGroup("drinks", 6, {"can": 8}, labels=[f"B{s}" for s in range(6)]),
    ]
    [outcome] = plan_sales(log_of(untidy_machine()), 20, margin=0.5, machine=vmcol.Machine.from_groups(groups))
    products = outcome.plan.problem.products
    assert [size == "can" for size in products.size] == ["drink" in name for name in products.name]
    assert outcome.plan.gain > 0


def test_stock_that_would_sit_for_months_is_warned_of():
    log = log_of([(1, "a", "", 0.05, 0, 300), (2, "b", "", 0.05, 0, 300)])
    for life, warned in ((None, True), (60, False)):
        [outcome] = plan_sales(log, 1, margin=0.5, capacity=12, shelf_life=life)
        assert any("--shelf-life" in note for note in outcome.notes) == warned


def test_a_slot_known_only_by_a_misfiled_product_stands_apart():
    spells = [(s, f"snack {s}", "Food", 0.3, 0, 100) for s in (1, 2, 3, 5, 6, 7)] + [(4, "bar", "Soda", 0.1, 0, 100)]
    spells += [(s, f"drink {s}", "Soda", 3, 0, 100) for s in (8, 9, 10)]
    [outcome] = plan_sales(log_of(spells), 50, margin=0.5, capacity=12)
    assert ["drink" in name for name in outcome.plan.layout] == [False] * 7 + [True] * 3


@pytest.mark.parametrize("months", [3, 6, 8, 12])
@pytest.mark.parametrize("alone", [False, True])
def test_the_real_log(real_data, alone, months):
    rows = pl.read_csv(real_data / "nj_2022_sales.csv").with_columns(pl.col("TransDate").str.to_date("%m/%d/%Y"))
    drinks = set(rows.filter(pl.col("RCoil").is_between(140, 148))["Product"])
    rows = rows.filter(pl.col("TransDate").dt.month() <= months)
    logs = map(read_sales, rows.partition_by("Machine") if alone else [rows])
    outcomes = [outcome for log in logs for outcome in plan_sales(log, 20, margin=0.55, capacity=12)]
    assert [outcome.plan.optimal for outcome in outcomes] == [True] * 5
    for outcome in outcomes:
        sheet = outcome.plan.loading_sheet()
        assert [name in drinks for name in sheet["product"]] == [140 <= int(slot) <= 148 for slot in sheet["column"]]
        assert alone or months < 12 or len(outcome.plan.problem.machine.groups) == 2


def test_the_backtest(real_data):
    script = real_data.parent / "backtest.py"
    if not script.is_file():
        pytest.skip("there is no backtest.py beside the public sales logs")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    assert float(subprocess.check_output([sys.executable, "-W", "ignore", script], env=environment)) <= 4.5


def test_a_callback_reaches_the_search():
    [outcome] = plan_sales(log_of(untidy_machine()), 20, margin=0.5, capacity=12, callback=lambda moment: True)
    assert outcome.plan.stop_reason == "callback"
