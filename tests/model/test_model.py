"""The values: what they accept, what they refuse, and the planogram."""

import math
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from generated import random_allocation, small_problem
from rich.cells import cell_len

from vmcol import ColumnGroup, InputError, Machine, OnSellout, Periodic, Problem, Products, evaluate, reference, solve

NAMES = ["Tea", "Water", "Cocoa"]
PROBLEM = Problem(Products([6, 3, 1], [62, 55, 80], name=NAMES), Machine(6, 10), 900)
TWO = Machine.from_groups([ColumnGroup("A", 2, {"can": 9}), ColumnGroup("B", 3, {"can": 7, "bottle": 5})])
MIXED = Problem(Products([6, 3, 1], 60, name=NAMES, size=["can", "bottle", "can"]), TWO, 900)


@pytest.mark.parametrize(
    "rate",
    [
        (6, 3, 1),
        [Decimal(6), np.float32(3), 1],
        np.array([6, 0, 3, 0, 1], dtype=np.uint8)[::2],
        np.array([1.0, 3, 6], dtype=">f8")[::-1],
        np.frombuffer(np.array([6.0, 3, 1]).tobytes()),
        pd.Series([6, 3, 1], index=[9, 8, 7], dtype="Int64"),
        pl.Series([6, 3, 1]),
    ],
)
def test_array_likes(rate):
    for name in (pd.Series(NAMES), pl.Series(NAMES), np.array(NAMES)):
        assert Products(rate, [62, 55, 80], name=name) == PROBLEM.products


def test_values_are_frozen_copies():
    rate = np.array([1.0, 2.0])
    products = Products(rate, 1)
    rate[0] = 9
    assert products.rate[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        products.rate[0] = 9
    with pytest.raises(AttributeError):
        PROBLEM.visit_cost = 1


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"rate": [1, math.nan, 1]}, "rate of 'Water' is nan"),
        ({"rate": [1, -2, 1]}, "rate of 'Water' is -2"),
        ({"rate": [1, "2", 1]}, "rate of 'Water' is '2'"),
        ({"rate": [1, True, None]}, "rate of 'Water' is True"),
        ({"rate": pd.Series([1, None, 1], dtype="Int64")}, "rate of 'Water'"),
        ({"rate": np.ma.array([1, 2, 3], mask=[0, 1, 0])}, "rate of 'Water' is None"),
        ({"rate": [1, 1e-99, 1]}, "time unit"),
        ({"rate": [[1, 2, 3]] * 3}, "more than one dimension"),
        ({"rate": {"Tea": 1}}, "is a dict"),
        ({"rate": 0}, "every rate is 0"),
        ({"rate": range(10**12)}, "past the limit of 5,000"),
        ({"margin": [1, 1, math.inf]}, "margin of 'Cocoa' is inf"),
        ({"margin": [1, 2]}, "rate has 3 values but margin has 2"),
        ({"name": ["a", "b", "a"]}, "'a' is used 2 times"),
        ({"name": ["a", None, "c"]}, "product 2 has no name"),
        ({"min_columns": [0, 1.5, 0]}, "min_columns of 'Water' is 1.5"),
        ({"min_columns": 2, "max_columns": [2, 1, 2]}, "'Water' has min_columns 2 above"),
        ({"shelf_life": [1, 0, 1]}, "shelf_life of 'Water' is 0"),
        ({"rate": [], "margin": [], "name": []}, "no products"),
    ],
)
def test_bad_products(fields, message):
    with pytest.raises(InputError, match=message):
        Products(**{"rate": [1, 2, 3], "margin": 1, "name": NAMES} | fields)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Machine(2.5, 10), "columns is 2.5"),
        (lambda: Machine(10**12, 10), "past the limit of 1,000"),
        (lambda: Machine(3, {"can": 0}), "capacity for size 'can' is 0"),
        (lambda: Machine.from_groups([]), "number of groups"),
        (lambda: Machine.from_groups([ColumnGroup("A", 1, 5)] * 2), "group name 'A' is used 2 times"),
        (lambda: ColumnGroup("A", 2, 5, labels=["x"]), "2 columns but 1 labels"),
        (lambda: OnSellout(lead_time=2, max_interval=1), "below lead_time"),
        (lambda: Periodic(0), "interval is 0"),
        (lambda: PROBLEM.replace(visit_cost=-1), "visit_cost is -1"),
        (lambda: PROBLEM.replace(substitution=1.2), "from 0 to 1"),
        (lambda: PROBLEM.replace(policy="weekly"), "OnSellout or vmcol.Periodic"),
        (lambda: PROBLEM.replace(policy=Periodic(), visit_cost=0), "give Periodic an interval"),
        (lambda: PROBLEM.replace(max_changes=1), "give current too"),
        (lambda: PROBLEM.replace(machine=TWO), "'Tea' has no size"),
        (lambda: PROBLEM.replace(machine=Machine(1000, 1000)), "1,000,000 units of 'Tea'"),
        (lambda: evaluate(PROBLEM, [1, 2]), r"shape \(2,\)"),
        (lambda: evaluate(PROBLEM, [1, 0.5, 1]), "'Water' is 0.5"),
        (lambda: evaluate(PROBLEM, [3, 3, 1]), "uses 7 columns but the machine has 6"),
        (lambda: evaluate(PROBLEM, {"Watr": 1}), "did you mean 'Water'"),
        (lambda: evaluate(MIXED, [3, 1, 1]), "does not say which groups hold 'Tea'"),
        (lambda: evaluate(MIXED, {"Water": {"A": 1}}), "does not take size 'bottle'"),
    ],
)
def test_other_bad_input(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_every_form_of_an_allocation():
    forms = [
        np.array([[1, 1], [0, 2], [1, 0]]),
        {"Tea": [1, 1], "Water": 2, "Cocoa": {"A": 1}},
        ["Cocoa", "Tea", "Tea", "Water", "Water"],
    ]
    assert [evaluate(MIXED, form).stock.tolist() for form in forms] == [[16, 10, 9]] * 3
    assert evaluate(MIXED, forms[2]).layout == tuple(forms[2])
    assert "2 of the 6 columns left empty" in str(evaluate(PROBLEM, {"Tea": 4}))


def test_shelf_life_caps_the_load_and_spreads_it():
    products = Products([0.29, 0.001, 5], 1, shelf_life=[100, 10, None])
    plan = evaluate(Problem(products, Machine(5, 12), 1), [3, 1, 1])
    assert plan.stock.tolist() == [29, 1, 12]  # 0.29 × 100 is just under 29 in floating point
    assert plan.loading_sheet()["units"] == [10, 10, 9, 1, 12]


def test_the_gain_and_the_changes():
    today = ["Cocoa", "Water", "Cocoa", None, "Tea", "Cocoa"]
    plan = solve(PROBLEM.replace(current=today, max_changes=2))
    assert plan.columns.tolist() == reference.best_allocation(plan.problem).tolist() == [2, 2, 2]
    assert plan.layout == ("Cocoa", "Water", "Cocoa", "Water", "Tea", "Tea")
    assert plan.changes == (("4", None, "Water"), ("6", "Cocoa", "Tea"))
    assert plan.gain == pytest.approx(plan.profit_rate - evaluate(PROBLEM, today).profit_rate)


def test_a_planogram_changes_as_little_as_it_can_and_keeps_products_together():
    for seed in range(150):
        problem, rng = small_problem(seed, machines=True), np.random.default_rng(seed)
        x, problem = random_allocation(problem, rng), problem.replace(current=None, max_changes=None)
        fresh = evaluate(problem, x).loading_sheet()
        pairs = list(zip(fresh["group"], fresh["product"], strict=True))
        assert sum(a != b for a, b in zip(pairs, [None, *pairs], strict=False)) == len(set(pairs))
        today = list(evaluate(problem, random_allocation(problem, rng, empty=0.2)).layout)
        for g in range(len(problem.machine.groups)):
            places = np.flatnonzero(np.array(problem.machine.column_group) == g)
            today[places[0] : places[-1] + 1] = [today[c] for c in rng.permutation(places)]
        plan = evaluate(problem.replace(current=today), x)
        assert np.array_equal(evaluate(problem, list(plan.layout)).allocation, x)
        assert sum(change.after is not None for change in plan.changes) == np.maximum(x - plan.problem.current, 0).sum()
        assert sum(plan.loading_sheet()["units"]) == plan.stock.sum()


def test_labels_order_the_columns():
    groups = [ColumnGroup("x", 2, 5, labels=["A10", "B1"]), ColumnGroup("y", 1, 5, labels=["A2"])]
    assert (Machine.from_groups(groups).labels, Machine.from_groups(groups).column_group) == (
        ("A2", "A10", "B1"),
        (1, 0, 0),
    )


def test_names_stay_text_and_tables_stay_aligned():
    names = ["緑茶", "[bold]x[/bold]", "\x1b[31mred\nline", "<script>$x$</script>"]
    plan = evaluate(Problem(Products(1, [1] * 4, name=names), Machine(4, 5), 1), [1] * 4)
    text = str(plan)
    assert len({cell_len(line) for line in text.splitlines()[:6]}) == 1
    assert "[bold]x[/bold]" in text
    assert "\x1b" not in text
    assert "<script>" not in plan._repr_html_()
    assert "<td" in plan._repr_html_()
