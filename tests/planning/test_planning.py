"""Plans from fleets import rows_where, sales_of, slots_in
from logs."""

import numpy as np
import polars as pl
import pytest
from fleets import rows_where, sales_of, slots_in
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
        assert (products.margin[bar], products.min_columns[bar]) == (0.7, 1)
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
        assert any("shelf_life=" in note for note in outcome.notes) == warned


def test_a_slot_known_only_by_a_misfiled_product_stands_apart():
    spells = [(s, f"snack {s}", "Food", 0.3, 0, 100) for s in (1, 2, 3, 5, 6, 7)] + [(4, "bar", "Soda", 0.1, 0, 100)]
    spells += [(s, f"drink {s}", "Soda", 3, 0, 100) for s in (8, 9, 10)]
    [outcome] = plan_sales(log_of(spells), 50, margin=0.5, capacity=12)
    assert ["drink" in name for name in outcome.plan.layout] == [False] * 7 + [True] * 3


def test_a_real_machine_on_its_own(real_data):
    rows = pl.read_csv(real_data / "nj_2022_sales.csv")
    drinks = set(rows.filter(pl.col("RCoil").is_between(140, 148))["Product"])
    for own in rows.partition_by("Machine"):
        sheet = plan_sales(own, 20, margin=0.55, capacity=12).loading_sheet()
        assert [name in drinks for name in sheet["product"]] == [140 <= int(slot) <= 148 for slot in sheet["column"]]


def test_a_callback_reaches_the_search():
    [outcome] = plan_sales(log_of(untidy_machine()), 20, margin=0.5, capacity=12, callback=lambda moment: True)
    assert outcome.plan.stop_reason == "callback"


def changing_fleet():
    """Slot A1 has held Gone, then Moved, then Here. Moved still sells in another machine, beside Foreign."""
    spells = {
        "Gym": [("A1", "Gone", 0, 50), ("A1", "Moved", 50, 100), ("A1", "Here", 100, 200), ("A2", "Slow", 0, 90)],
        "Hall": [("A1", "Moved", 0, 200), ("A2", "Foreign", 0, 200), ("A3", "Here", 0, 200), ("A4", "Old", 0, 90)],
    }
    rows = [
        (np.datetime64("2024-01-01") + np.timedelta64(day, "D"), machine, slot, product, 2.0)
        for machine, own in spells.items()
        for slot, product, first, last in own
        for day in range(first, last, 2)
    ]
    return pl.DataFrame(
        [(str(day), *rest) for day, *rest in rows], schema=["date", "machine", "slot", "product", "price"], orient="row"
    )


@pytest.mark.parametrize(
    ("candidates", "names"),
    [
        ("offered", {"Here", "Slow"}),
        (None, {"Here", "Slow", "Moved"}),
        ("all", {"Here", "Slow", "Moved", "Gone"}),
        ("fleet", {"Here", "Slow", "Moved", "Foreign"}),
    ],
)
def test_only_what_can_be_bought(candidates, names):
    [outcome] = plan_sales(changing_fleet(), 15, margin=0.5, capacity=10, only="Gym", candidates=candidates)
    assert set(outcome.plan.problem.products.name) == names
    assert outcome.demand.name == outcome.plan.problem.products.name
    assert outcome.demand.untried.tolist() == [name == "Foreign" for name in outcome.demand.name]


@pytest.mark.parametrize("role", ["current", "start"])
def test_a_product_in_a_layout_is_a_candidate(role):
    layout = {role: {"slot": ["A1", "A2"], "product": ["gone", "Old"]}}
    [outcome] = plan_sales(changing_fleet(), 15, margin=0.5, capacity=10, only="Gym", candidates="offered", **layout)
    assert {"Gone", "Old"} <= set(outcome.plan.problem.products.name)


def test_a_forecast_replaces_the_rates_that_it_names():
    rates = pl.DataFrame({"machine": ["gym", "Gym"], "product": ["here", "Foreign"], "rate": [0.01, 3.0]})
    [usual], fleet = (
        plan_sales(changing_fleet(), 15, margin=0.5, capacity=10, only="Gym", rates=given, substitution=0)
        for given in (None, rates)
    )
    rate = dict(zip(fleet[0].demand.name, fleet[0].plan.problem.products.rate, strict=True))
    assert rate == dict(zip(usual.demand.name, usual.demand.rate, strict=True)) | {"Here": 0.01, "Foreign": 3.0}
    first = {header: cells[0] for header, cells in fleet.steps().items()}
    assert (first["after"], first["after_rate"], first["untried"], first["last_sold"]) == ("Foreign", 3.0, True, None)
    assert str(first["last_sold_anywhere"]) == "2024-07-17"


def test_min_gain_is_charged_for_each_change():
    options = {"visit_cost": 15, "margin": 0.5, "capacity": 10, "policy": vmcol.OnSellout()}
    log = sales_of({"Gym": slots_in("A1")}, turns=4)
    [whole] = plan_sales(log, **options, min_gain=0)
    least = whole.plan.steps[2].gain * 0.999
    [charged] = plan_sales(log, **options, min_gain=least)
    assert (charged.plan.problem.min_gain, charged.plan.optimal) == (least, True)
    assert 0 < len(charged.plan.steps) < len(whole.plan.steps)
    first_three = sum(step.gain - least for step in whole.plan.steps[:3])
    assert sum(step.gain - least for step in charged.plan.steps) >= first_three - 1e-9
    [nothing] = plan_sales(log, **options, min_gain=1e6)
    assert (nothing.plan.gain, nothing.cautious_gain) == (0, 0)


def test_limits_that_recent_products_cannot_meet_bring_in_others():
    spells = [("A1", "cola", "", 2, 0, 200), ("A2", "old", "", 1, 0, 50), ("A2", "cola", "", 2, 50, 200)]
    spells += [("A3", "water", "", 1, 0, 200)]
    for limit in ({"max_columns": 1}, {"min_products": 3}):
        [outcome] = plan_sales(log_of(spells), 20, margin=0.5, machine=vmcol.Machine(3, 10), **limit)
        assert sorted(outcome.plan.layout) == ["cola", "old", "water"]
        assert any("cannot hold with recent products" in note for note in outcome.notes)
        [chosen] = plan_sales(
            log_of(spells), 20, margin=0.5, machine=vmcol.Machine(3, 10), candidates="recent", **limit
        )
        assert isinstance(chosen.error, vmcol.InfeasibleError)


def test_a_misspelt_product_in_a_forecast_is_named():
    rates = {"product": ["Mintz", "Cola"], "rate": [3, 3]}
    [outcome] = plan_sales(FOLDER / "sales.csv", 15, margin=0.5, capacity=10, only="Library", rates=rates)
    assert any("used for 1 product," in note for note in outcome.notes)
    assert any(note.startswith("Warning") and note.endswith("Did you mean 'Mints'?") for note in outcome.notes)


def test_the_fleets_tables():
    log = sales_of({"Gym": slots_in("A1"), "Hall": slots_in("110"), "Shed": {"": "bar"}})
    fleet = plan_sales(log, 15, margin=0.5, capacity=10)
    table, steps, sheet = map(pl.DataFrame, (fleet.table(), fleet.steps(), fleet.loading_sheet()))
    assert table["error"].is_null().to_list() == [True, True, False]
    assert steps["gain"].sum() == pytest.approx(table["gain"].sum())
    assert len(steps) == table["changes"].sum() == sheet["changed"].sum()
    gym = rows_where(fleet.steps(), lambda row: row["machine"] == "Gym")
    assert gym["column"] == [step.column for step in fleet[0].plan.steps]


def test_a_machine_past_the_product_limit_fails_alone():
    names = [f"p{number}" for number in range(5001)]
    log = {"date": ["2024-01-01"] * 5002, "machine": ["Big"] * 5001 + ["Small"], "product": [*names, "p0"]}
    big, small = plan_sales(log, 15, margin=0.5, price=2, machine=vmcol.Machine(4, 10))
    assert "5,000" in str(big.error)
    assert small.plan.layout == ("p0",) * 4
