"""Programs written against a release keep working, and the files that it saved keep opening.

`0.1.0/` was written by `save.py` at commit 2012288. Never edit it.
"""

import csv
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import surface

import vmcol

FOLDER = Path(__file__).parent / "0.1.0"
FACTS = json.loads((FOLDER / "facts.json").read_text(encoding="utf-8"))
FORMATS = ("csv", "xlsx", "json")
LOG_OPTIONS = ("--capacity", 10, "--margin", "55%", "--visit-cost", 15)


def saved(name):
    return json.loads((FOLDER / name).read_text(encoding="utf-8"))


def assert_calls_still_work(released, now):
    by_name = {parameter["name"]: parameter for parameter in now}
    for place, old in enumerate(released):
        if old["kind"] == "VAR_KEYWORD":
            assert now[-1]["kind"] == "VAR_KEYWORD"
            continue
        new = by_name.pop(old["name"])
        assert old["kind"] == "KEYWORD_ONLY" or (now[place], old["kind"]) == (new, new["kind"])
        assert old["default"] in (None, new["default"])
    assert all(new["default"] is not None or new["kind"].startswith("VAR_") for new in by_name.values())


def assert_still_holds(released, now):
    """Every released key has its value. New keys may stand beside them."""
    if isinstance(released, dict):
        for key in released:
            assert_still_holds(released[key], now[key])
    elif isinstance(released, list):
        for old, new in zip(released, now, strict=True):
            assert_still_holds(old, new)
    elif isinstance(released, float):
        assert now == pytest.approx(released, rel=1e-9)
    else:
        assert now == released


@pytest.mark.parametrize("name", FACTS["names"])
def test_a_released_name_takes_the_same_calls(name):
    released, now = FACTS["names"][name], surface.python_names()[name]
    assert_calls_still_work(released.get("parameters", []), now.get("parameters", []))
    assert set(released.get("bases", ())) <= set(now.get("bases", ()))
    for member, parameters in released.get("members", {}).items():
        assert (now["members"][member] is None) == (parameters is None)
        assert_calls_still_work(parameters or [], now["members"][member] or [])


def test_every_released_flag_is_still_there():
    now = surface.flags()
    for command, flags in FACTS["flags"].items():
        assert set(flags) <= set(now[command])


def test_the_keywords_that_are_passed_on_still_arrive():
    log = vmcol.read_sales(FOLDER / "sales.csv")
    problem = {"policy": vmcol.Periodic(7), "substitution": 0.25, "min_products": 2, "max_products": 15}
    search = {"method": "tabu", "seed": 1, "time_limit": 60, "iterations": 5, "tenure": 2, "effort": 1}
    fleet = {"workers": 1, "executor": None, "progress": False, "callback": None}
    [outcome] = vmcol.plan_sales(log, 15, margin=0.5, capacity=10, only="Station", **problem, **search, **fleet)
    assert {name: getattr(outcome.plan.problem, name) for name in problem} == problem
    assert outcome.plan.stop_reason == "iterations"
    [plan] = vmcol.solve_many([outcome.plan.problem], start=outcome.plan.allocation, **search, **fleet)
    assert plan.profit_rate >= outcome.plan.profit_rate


@pytest.fixture(scope="module")
def values():
    return pickle.loads((FOLDER / "values.pickle").read_bytes())


def test_the_machine_and_products_files(values):
    assert vmcol.read_machine(FOLDER / "machine.toml") == values["machine"]
    assert vmcol.read_products(FOLDER / "products.csv") == values["products"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_estimates_are_products_files(run, suffix):
    rows, products = saved("estimate.json")["products"], vmcol.read_products(FOLDER / f"estimate.{suffix}")
    for field in ("name", "rate", "margin", "size", "category"):
        assert list(getattr(products, field)) == [row[field] for row in rows]
    options = ("--columns", 17, "--capacity", 10, "--visit-cost", 15, "--only", "Station", "--json")
    status, out, _ = run("solve", FOLDER / f"fleet_estimate.{suffix}", *options)
    assert status == 0
    assert [row["product"] for row in json.loads(out)["products"]] == list(products.name)


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_loading_sheet(values, suffix):
    layout = [row["product"] for row in saved("sheet.json")["loading_sheet"]]
    assert vmcol.read_layout(FOLDER / f"sheet.{suffix}", values["machine"]) == layout


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_fleets_loading_sheet_is_its_current_layout(run, suffix):
    sheet = FOLDER / f"fleet_sheet.{suffix}"
    status, out, err = run("plan", FOLDER / "sales.csv", *LOG_OPTIONS, "--current", sheet, "--json")
    assert status == 0, err
    for released, now in zip(saved("fleet_sheet.json")["machines"], json.loads(out)["machines"], strict=True):
        before = [(row["column"], row["product"]) for row in released["loading_sheet"]]
        assert [(row["column"], row["previous"]) for row in now["loading_sheet"]] == before
        assert set(released) <= set(now)


def test_written_files_keep_their_released_columns(run, tmp_path):
    solve = ("solve", FOLDER / "products.csv", "--machine", FOLDER / "machine.toml", "--visit-cost", 900)
    assert run(*solve, "--output", tmp_path / "sheet.csv")[0] == 0
    released, now = (
        next(csv.reader(f.joinpath("sheet.csv").read_text("utf-8-sig").splitlines())) for f in (FOLDER, tmp_path)
    )
    assert now[: len(released)] == released


def test_pickled_problems_and_plans(values):
    plan, released = values["plan"], dict(FACTS["plan"])
    del released["summary"]  # its wording is free to change
    assert_still_holds(released, plan.to_dict())
    assert plan.problem == values["problem"] == values["problem"].replace()
    assert plan.changes == values["changes"]
    assert vmcol.solve(plan.problem).profit_rate == pytest.approx(plan.profit_rate, rel=1e-9)
    assert values["group"] == values["machine"].groups[0]
    assert values["on_sellout"] == vmcol.OnSellout(sellouts=2, lead_time=1, max_interval=14)
    assert values["periodic"] == vmcol.Periodic(7)
    assert values["history"][-1].upper_bound >= values["history"][0].profit_rate
    assert values["simulation"].trace["time"][0] == 0


def test_pickled_logs_and_estimates(values):
    log, read = values["log"], vmcol.read_sales(FOLDER / "sales.csv")
    for field in ("time", "product", "machine", "quantity", "slot", "price", "category"):
        assert np.array_equal(getattr(log, field), getattr(read, field))
    assert vmcol.estimate_demand(log, machine="Station") == vmcol.estimate_demand(read, machine="Station")
    assert all(outcome.plan for outcome in vmcol.plan_sales(log, 15, margin=0.55, capacity=10))
    assert values["untidy_log"].set_aside["no product"].rows == 1
    assert_still_holds(FACTS["demand"], values["demand"].table())
    assert {outcome.name: list(outcome.notes) for outcome in values["fleet"]} == FACTS["notes"]
    assert isinstance(values["machine_plan"], vmcol.MachinePlan)


def test_pickled_errors(values):
    assert isinstance(values["input_error"], vmcol.InputError)
    assert isinstance(values["infeasible_error"], vmcol.InfeasibleError)
    assert values["fleet_error"].plans == [values["plan"], None]


def test_every_pickled_value_is_whole_and_pickles_again(values):
    for name, value in values.items():
        again = pickle.loads(pickle.dumps(value))
        assert (str(again), repr(again)) == (str(value), repr(value)), name
        assert isinstance(value, Exception) or again == value, name
        for field in getattr(value, "__dataclass_fields__", ()):
            getattr(value, field)
