"""A pandas index says what each value belongs to."""

import numpy as np
import pandas as pd
import pytest

from vmcol import ColumnGroup, InputError, Machine, Problem, Products, evaluate, expected_interval, solve

FRAME = pd.DataFrame({"rate": [6.0, 3, 1], "margin": [62, 55, 80]}, index=["Tea", "Water", "Cocoa"])
PRODUCTS = Products([6, 3, 1], [62, 55, 80], name=["Tea", "Water", "Cocoa"])
PROBLEM = Problem(PRODUCTS, Machine(6, 10), 900)
GROUPS = [ColumnGroup("tall", 2, 9, labels=["A1", "A2"]), ColumnGroup("short", 2, 5, labels=["B1", "B2"])]
GROUPED = Problem(PRODUCTS, Machine.from_groups(GROUPS), 900)


def test_products_are_matched_by_name():
    shuffled = FRAME.sort_index()
    assert Products(FRAME["rate"], shuffled["margin"]) == PRODUCTS
    assert Products(shuffled["rate"], shuffled["margin"], name=list(FRAME.index)) == PRODUCTS
    catalogue = pd.concat([pd.Series({"Milk": 1}), shuffled["margin"]])
    assert Products(FRAME["rate"], catalogue) == PRODUCTS


def test_a_limit_may_name_only_some_products():
    products = Products(FRAME["rate"], 1, min_columns=pd.Series({"Cocoa": 2}), shelf_life=pd.Series({"Water": 9}))
    assert products.min_columns.tolist() == [0, 0, 2]
    assert products.shelf_life.tolist() == [np.inf, 9, np.inf]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("index", [["x7", "x2", "x5"], [7, 2, 5], [4, 4, 4]])
def test_columns_of_one_frame_stay_together_whatever_its_index(index):
    frame = FRAME.reset_index(names="title").set_axis(index)
    assert Products(frame["rate"], frame["margin"].sort_index(kind="stable"), name=frame["title"]) == PRODUCTS


def test_numbers_can_be_names():
    products = Products(pd.Series({12: 1, 11: 2}), 1, name=[11, 12])
    assert products.rate.tolist() == [2, 1]
    assert evaluate(Problem(products, Machine(3, 5), 1), pd.Series({12: 2, 11: 1})).columns.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("margin", "message"),
    [
        ({"Tea": 1, "Water": 2}, "margin has no value for 'Cocoa'"),
        ({"Tea": 1, "Water": 2, "Coca": 3}, "unknown product 'Coca'; did you mean 'Cocoa'"),
        ({"tea": 1, "water": 2, "cocoa": 3}, "unknown product 'cocoa'"),
    ],
)
def test_labels_that_nearly_match_are_refused(margin, message):
    with pytest.raises(InputError, match=message):
        Products(FRAME["rate"], pd.Series(margin))


def test_an_allocation_is_matched_by_name():
    columns = {"Cocoa": 1, "Tea": 3, "Water": 2}
    assert evaluate(PROBLEM, pd.Series(columns)) == evaluate(PROBLEM, columns)
    assert PROBLEM.replace(current=pd.Series(columns)) == PROBLEM.replace(current=columns)
    assert solve(PROBLEM, method="tabu", iterations=0, start=pd.Series(columns)).columns.tolist() == [3, 2, 1]
    assert evaluate(PROBLEM, pd.Series([1, 3, 2])).columns.tolist() == [1, 3, 2]
    with pytest.raises(InputError, match="has 'Tea' 2 times"):
        evaluate(PROBLEM, pd.Series([1, 2], index=["Tea", "Tea"]))


def test_an_index_of_something_else_is_not_passed_over_in_silence():
    with pytest.warns(UserWarning, match="names no product"):
        assert evaluate(PROBLEM, pd.Series([1, 3, 2], index=list("abc"))).columns.tolist() == [1, 3, 2]


def test_groups_are_matched_by_name():
    frame = pd.DataFrame({"short": [2, 0], "tall": [1, 1]}, index=["Cocoa", "Tea"])
    for given in (frame, frame.stack()):
        assert evaluate(GROUPED, given).allocation.tolist() == [[1, 0], [0, 0], [1, 2]]
    with pytest.raises(InputError, match="unknown group 'tal'"):
        evaluate(GROUPED, frame.rename(columns={"tall": "tal"}))


def test_a_layout_is_matched_by_column():
    layout = pd.Series({"B2": "Tea", "A1": "Cocoa", "A2": None})
    assert evaluate(GROUPED, layout).layout == ("Cocoa", None, None, "Tea")
    assert evaluate(GROUPED, pd.Series(["Tea", None, "Water", "Tea"])).layout == ("Tea", None, "Water", "Tea")
    with pytest.raises(InputError, match="unknown column 'C1'"):
        evaluate(GROUPED, pd.Series({"A1": "Tea", "C1": "Tea"}))


def test_stocks_and_rates_are_aligned():
    stock = pd.Series({"Cocoa": 2, "Tea": 30, "Water": 9})
    assert expected_interval(stock, FRAME["rate"]) == pytest.approx(expected_interval([30, 9, 2], [6, 3, 1]))
