"""Plans from logs."""

import polars as pl
import pytest
from logs import log_of

import vmcol
from vmcol import plan_sales, read_sales
from vmcol.examples import FOLDER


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


def test_a_callback_reaches_the_search():
    [outcome] = plan_sales(log_of(untidy_machine()), 20, margin=0.5, capacity=12, callback=lambda moment: True)
    assert outcome.plan.stop_reason == "callback"
