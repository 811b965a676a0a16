"""Programs written against a release keep working, and the files that it saved keep opening.

`save.py` wrote `0.1.0/` at commit 2012288, and `0.2.0/` at f277f4f. Never edit them.
"""

import csv
import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import save
import surface

import vmcol

RELEASES = sorted(Path(__file__).parent.glob("*.*.*/"))
WITH_SETUPS = [folder for folder in RELEASES if (folder / "setup").is_dir()]
FORMATS = ("csv", "xlsx", "json")
LOG_OPTIONS = ("--capacity", 10, "--margin", "55%", "--visit-cost", 15)


for_releases_with_setups = pytest.mark.parametrize("folder", WITH_SETUPS, indirect=True, ids=lambda folder: folder.name)


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def folder(request):
    return request.param


@pytest.fixture(scope="module")
def facts(folder):
    return saved(folder, "facts.json")


def saved(folder, name):
    return json.loads((folder / name).read_text(encoding="utf-8"))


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


def test_every_released_name_takes_the_same_calls(facts):
    now = surface.python_names()
    for name, released in facts["names"].items():
        assert_name_still_works(released, now[name])


def assert_name_still_works(released, now):
    assert_calls_still_work(released.get("parameters", []), now.get("parameters", []))
    assert set(released.get("bases", ())) <= set(now.get("bases", ()))
    for member, parameters in released.get("members", {}).items():
        assert (now["members"][member] is None) == (parameters is None)
        assert_calls_still_work(parameters or [], now["members"][member] or [])


def test_every_released_flag_is_still_there(facts):
    now = surface.flags()
    for command, flags in facts["flags"].items():
        assert set(flags) <= set(now[command])


def test_the_keywords_that_are_passed_on_still_arrive(folder):
    log = vmcol.read_sales(folder / "sales.csv")
    problem = {"policy": vmcol.Periodic(7), "substitution": 0.25, "min_products": 2, "max_products": 15}
    search = {"method": "tabu", "seed": 1, "time_limit": 60, "iterations": 5, "tenure": 2, "effort": 1}
    fleet = {"workers": 1, "executor": None, "progress": False, "callback": None}
    [outcome] = vmcol.plan_sales(log, 15, margin=0.5, capacity=10, only="Station", **problem, **search, **fleet)
    assert {name: getattr(outcome.plan.problem, name) for name in problem} == problem
    assert outcome.plan.stop_reason == "iterations"
    [plan] = vmcol.solve_many([outcome.plan.problem], start=outcome.plan.allocation, **search, **fleet)
    assert plan.profit_rate >= outcome.plan.profit_rate


@pytest.fixture(scope="module")
def values(folder):
    return pickle.loads((folder / "values.pickle").read_bytes())


def test_the_machine_and_products_files(folder, values):
    assert vmcol.read_machine(folder / "machine.toml") == values["machine"]
    assert vmcol.read_products(folder / "products.csv") == values["products"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_estimates_are_products_files(folder, run, suffix):
    rows, products = saved(folder, "estimate.json")["products"], vmcol.read_products(folder / f"estimate.{suffix}")
    for field in ("name", "rate", "margin", "size", "category"):
        assert list(getattr(products, field)) == [row[field] for row in rows]
    options = ("--columns", 17, "--capacity", 10, "--visit-cost", 15, "--only", "Station", "--json")
    status, out, _ = run("solve", folder / f"fleet_estimate.{suffix}", *options)
    assert status == 0
    assert [row["product"] for row in json.loads(out)["products"]] == list(products.name)


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_loading_sheet(folder, values, suffix):
    layout = [row["product"] for row in saved(folder, "sheet.json")["loading_sheet"]]
    assert vmcol.read_layout(folder / f"sheet.{suffix}", values["machine"]) == layout


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_fleets_loading_sheet_is_its_current_layout(folder, run, suffix):
    sheet = folder / f"fleet_sheet.{suffix}"
    status, out, err = run("plan", folder / "sales.csv", *LOG_OPTIONS, "--current", sheet, "--json")
    assert status == 0, err
    for released, now in zip(saved(folder, "fleet_sheet.json")["machines"], json.loads(out)["machines"], strict=True):
        before = [(row["column"], row["product"]) for row in released["loading_sheet"]]
        assert [(row["column"], row["previous"]) for row in now["loading_sheet"]] == before
        assert set(released) <= set(now)


def test_written_files_keep_their_released_columns(folder, run, tmp_path):
    solve = ("solve", folder / "products.csv", "--machine", folder / "machine.toml", "--visit-cost", 900)
    assert run(*solve, "--output", tmp_path / "sheet.csv")[0] == 0
    released, now = (
        next(csv.reader(f.joinpath("sheet.csv").read_text("utf-8-sig").splitlines())) for f in (folder, tmp_path)
    )
    assert now[: len(released)] == released


def test_pickled_problems_and_plans(facts, values):
    plan, released = values["plan"], dict(facts["plan"])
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


def test_pickled_logs_and_estimates(folder, facts, values):
    log, read = values["log"], vmcol.read_sales(folder / "sales.csv")
    for field in ("time", "product", "machine", "quantity", "slot", "price", "category"):
        assert np.array_equal(getattr(log, field), getattr(read, field))
    assert vmcol.estimate_demand(log, machine="Station") == vmcol.estimate_demand(read, machine="Station")
    assert all(outcome.plan for outcome in vmcol.plan_sales(log, 15, margin=0.55, capacity=10))
    assert values["untidy_log"].set_aside["no product"].rows == 1
    assert_still_holds(facts["demand"], values["demand"].table())
    assert {outcome.name: list(outcome.notes) for outcome in values["fleet"]} == facts["notes"]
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


def assert_has_keys(released, now):
    """The values are free to change with the advice."""
    if isinstance(released, dict):
        for key in released:
            assert_has_keys(released[key], now[key])
    elif isinstance(released, list) and released and now:
        assert_has_keys(released[0], now[0])


@for_releases_with_setups
def test_pickled_results_of_the_workflows(facts, values):
    now = save.fleet_facts(values)
    assert_still_holds({name: facts[name] for name in now}, now)


@for_releases_with_setups
@pytest.mark.parametrize("name", save.SETUPS)
def test_a_setup_opens_whole(folder, values, name, tmp_path):
    setup = vmcol.read_setup(folder / name)
    assert setup == values["setup"]
    vmcol.write_setup(setup, tmp_path / name)
    assert vmcol.read_setup(tmp_path / name) == setup


@for_releases_with_setups
def test_a_setup_keeps_its_meaning(folder, values):
    for setup in (folder / "setup.xlsx", values["inferred_setup"]):
        fleet = vmcol.plan_sales(values["used_log"], setup=setup)
        for released, now in zip(values["setup_fleet"], fleet, strict=True):
            assert now.plan.problem.policy == released.plan.problem.policy
            assert now.plan.profit_rate == pytest.approx(released.plan.profit_rate, rel=1e-9)


@for_releases_with_setups
@pytest.mark.parametrize("command", ["setup", "plan", "replay", "visits"])
def test_the_commands_keep_their_keys(folder, run, command):
    options = {"replay": ["--cuts", 1], "visits": ["--fills", folder / "fills.csv"]}.get(command, [])
    status, out, err = run(command, folder / "long_sales.csv", "--setup", folder / "setup", *options, "--json")
    assert status == 0, err
    assert_has_keys(saved(folder, "setup_plan.json" if command == "plan" else f"{command}.json"), json.loads(out))


def test_each_pickled_class_is_found_before_vmcol_is_imported(folder):
    """Unpickling imports a class's old home, and every package above it."""
    script = f"""
import pickle, sys
class Fresh(pickle.Unpickler):
    def find_class(self, module, name):
        if module.startswith("vmcol"):
            homes.add((module, name))
        return super().find_class(module, name)
homes = set()
Fresh(open({str(folder / "values.pickle")!r}, "rb")).load()
for module, name in homes:
    for loaded in [key for key in sys.modules if key.startswith("vmcol") and "._core" not in key]:
        if loaded == "vmcol" or module.startswith(loaded):
            del sys.modules[loaded]
    pickle.loads(f"c{{module}}\\n{{name}}\\n.".encode())
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@for_releases_with_setups
def test_the_options_on_the_upgrade_page_restore_the_model(folder, values, run):
    options = ["--policy", "sellout", "--min-gain", "0"]
    upgrading = Path(__file__).parents[2] / "docs" / "guides" / "upgrading.md"
    assert " ".join(options) in upgrading.read_text(encoding="utf-8")
    now = json.loads(run("plan", folder / "long_sales.csv", *LOG_OPTIONS, *options, "--json")[1])
    for released, machine in zip(values["setup_fleet"], now["machines"], strict=True):
        assert machine["profit_rate"] == pytest.approx(released.plan.profit_rate, rel=1e-9)


@pytest.mark.parametrize("release", [None, *(folder for folder in RELEASES if (folder / "ours").is_dir())])
def test_a_fleets_folder_keeps_its_layouts_and_pending_changes(release, tmp_path):
    """None is the folder that the next release will save."""
    if release is None:
        release = tmp_path
        shutil.copy(RELEASES[-1] / "sales.csv", release)
        save.save_folder(release)
    fleet = vmcol.Fleet(shutil.copytree(release / "ours", tmp_path / "copy"))
    now, then = fleet.visits(include="Station").to_dict()["pick_list"], saved(release, "ours_visits.json")["pick_list"]
    for key in ("machine", "column", "product", "take_out", "on_hand"):
        assert [pick[key] for pick in now] == [pick[key] for pick in then]
