"""The commands, and the files that they write."""

import csv
import json
import os
import subprocess
import sys

import openpyxl
import pytest
from generated import AWKWARD

import vmcol
from vmcol.examples import FOLDER

DRINKS, SALES = FOLDER / "drinks.csv", FOLDER / "sales.csv"
SOLVE = ("solve", DRINKS, "--columns", 12, "--capacity", 20, "--visit-cost", 2000)
PLAN = ("plan", SALES, "--capacity", 10, "--margin", "55%", "--visit-cost", 15)


def test_the_main_job(run, real_data):
    _, out, _ = run(
        "solve", real_data / "nj_snacks_products.csv", "--columns=21", "--capacity=12", "--visit-cost=20", "--json"
    )
    plan = json.loads(out)
    assert (round(plan["profit_rate"], 10), round(plan["interval"], 3), plan["optimal"]) == (6.5651046024, 14.287, True)


def test_demo(run, tmp_path):
    out = run("demo")[1]
    assert "proved optimal" in out
    assert len(out.splitlines()) <= 40
    plan = json.loads(run("demo", "--json")[1])
    assert plan["profit_rate"] > 1.2 * plan["one_column_each"]["profit_rate"]
    assert run("demo", "--copy", tmp_path)[0] == 0
    (tmp_path / "drinks.csv").write_text("mine")
    assert run("demo", "--copy", tmp_path)[0] == 2
    assert (tmp_path / "drinks.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--interval 5", {"policy": vmcol.Periodic(5)}),
        ("--interval best", {"policy": vmcol.Periodic()}),
        ("--policy periodic --max-products 5", {"policy": vmcol.Periodic(), "max_products": 5}),
        (
            "--sellouts 2 --lead-time 1 --max-interval 6",
            {"policy": vmcol.OnSellout(sellouts=2, lead_time=1, max_interval=6)},
        ),
        ("--substitution 40% --min-products 11", {"substitution": 0.4, "min_products": 11}),
    ],
)
def test_options_reach_the_solver(run, flags, options):
    problem = vmcol.Problem(vmcol.read_products(DRINKS), vmcol.Machine(12, 20), 2000, **options)
    printed = json.loads(run(*SOLVE, *flags.split(), "--json", "--effort", 0.1, "--seed", 3)[1])
    assert printed == vmcol.solve(problem, effort=0.1, seed=3).to_dict()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("paln",), "did you mean plan?"),
        (("plan", SALES, "--visit-cots=1", "--cap", 5), "mean --visit-cost?) and --cap (did you mean --capacity?)"),
        (("solve", DRINKS, "--visit-cost", 1), "--columns with --capacity"),
        (("solve", "missing.csv", *SOLVE[2:]), "cannot read missing.csv"),
        ((*SOLVE, "--columns", "2.5"), "--columns is '2.5'"),
        ((*SOLVE, "--visit-cost", "nan"), "visit_cost is nan"),
        ((*SOLVE, "--min-products", 13), "the machine has 12 columns"),
        ((*SOLVE, "--interval", 3, "--lead-time", 1), "--lead-time does not go with"),
        ((*SOLVE, "--output", "plan.txt"), ".csv or .xlsx or .json"),
        ((*SOLVE, "--report", "no/such/plan.html"), "folder that exists"),
        ((*SOLVE, "--output", DRINKS), "overwrite an input"),
        ((*SOLVE, "--machine", "x.toml"), "leave out --columns"),
        ((*PLAN, "--margin", 55), "55% or 0.55"),
    ],
)
def test_errors_are_one_line(run, arguments, words):
    status, out, err = run(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


def test_estimates_are_a_products_file(run, tmp_path):
    path, machine = tmp_path / "rates.csv", ("--columns", 17, "--capacity", 10, "--visit-cost", 15, "--json")
    path.write_text(run("estimate", SALES, "--machine", "Station", "--margin", "55%")[1])
    profit = json.loads(run("solve", path, *machine)[1])["profit_rate"]
    for name in ("all.csv", "all.xlsx"):
        assert run("estimate", SALES, "--output", tmp_path / name)[0] == 0
        assert "--only" in run("solve", tmp_path / name, *machine)[2]
        again = run("solve", tmp_path / name, *machine, "--only", "Station", "--margin", "55%")[1]
        assert json.loads(again)["profit_rate"] == pytest.approx(profit)


def test_a_bare_command_prints_help(run):
    status, out, err = run()
    assert (status, err) == (0, "")
    assert "plan every machine" in out


@pytest.mark.parametrize("flag", ["--costs", "--current", "--start"])
def test_no_input_is_overwritten(run, file, flag):
    mine = file("mine")
    assert "overwrite an input" in run(*PLAN, flag, mine, "--output", mine)[2]
    assert "overwrite an input" in run("plan", SALES, mine, *PLAN[2:], "--output", mine)[2]


def test_a_log_without_machines_or_slots(run):
    flags = ("--columns", "machine=", "--columns", "slot=", "--columns", 20, "--name", "Lobby", "--json")
    plan = json.loads(run(*PLAN, *flags)[1])
    assert (plan["name"], plan["gain"], len(plan["loading_sheet"])) == ("Lobby", None, 20)


def test_one_bad_machine_costs_the_others_nothing(run, file):
    log = file(SALES.read_text() + "2025-06-01 10:00,Shed,A1,Mints,Snack,1.00\n")
    status, out, err = run("plan", log, *PLAN[2:], "--min-products", 3, "--json")
    assert (status, [plan["name"] for plan in json.loads(out)["machines"]]) == (2, ["Library", "Station"])
    assert err.splitlines()[-1].startswith("vmcol: error: Shed: min_products is 3")


@pytest.fixture
def awkward(tmp_path):
    with open(tmp_path / "products.csv", "w", newline="", encoding="utf-8") as file:
        rows = ([("'" if name[0] == "'" else "") + name, 1, 5] for name in AWKWARD)
        csv.writer(file).writerows([["name", "rate", "margin"], *rows])
    return "solve", tmp_path / "products.csv", "--columns", 11, "--capacity", 9, "--visit-cost", 1


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_a_loading_sheet_reads_back(run, tmp_path, awkward, suffix):
    sheet = tmp_path / f"sheet.{suffix}"
    for command in (PLAN, awkward):
        assert run(*command, "--output", sheet)[0] == 0
        printed = json.loads(run(*command, "--current", sheet, "--max-changes", 0, "--json")[1])
        for plan in printed.get("machines", [printed]):
            assert (plan["changes"], plan["gain"], plan["format_version"]) == ([], 0, 1)
    assert set(vmcol.read_layout(sheet, vmcol.Machine(11, 9))) == set(AWKWARD)


def test_names_stay_text_in_spreadsheets(run, tmp_path, awkward):
    out = run(*awkward, "--output", tmp_path / "sheet.xlsx")[1]
    assert all(name in out for name in AWKWARD)
    cells = openpyxl.load_workbook(tmp_path / "sheet.xlsx").active["C"][1:]
    assert {(cell.value, cell.data_type) for cell in cells} == {(name, "s") for name in AWKWARD}
    run(*awkward, "--output", tmp_path / "sheet.csv")
    text = (tmp_path / "sheet.csv").read_bytes().decode()
    assert text.startswith("\ufeff")
    assert not any(cell.startswith(tuple("=+-@")) for row in csv.reader(text.splitlines()) for cell in row)


def test_a_failed_write_leaves_the_old_file_whole(run, file, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    old = file("old")
    monkeypatch.setattr(os, "fsync", full)
    status, _, err = run(*SOLVE, "--output", old)
    assert (status, old.read_text(), os.listdir(old.parent)) == (2, "old", [old.name])
    assert "No space left" in err


def test_a_link_to_an_input_is_not_overwritten(run, file):
    products = file(DRINKS.read_bytes())
    os.link(products, products.with_name("same.csv"))
    assert "overwrite an input" in run("solve", products, *SOLVE[2:], "--output", products.with_name("same.csv"))[2]


@pytest.mark.parametrize(
    ("module", "flag", "name", "extra"),
    [("jinja2", "--report", "a.html", "plot"), ("xlsxwriter", "--output", "a.xlsx", "excel")],
)
def test_a_missing_extra_is_reported_before_the_work(run, tmp_path, monkeypatch, module, flag, name, extra):
    monkeypatch.setitem(sys.modules, module, None)
    status, _, err = run("solve", "missing.csv", *SOLVE[2:], flag, tmp_path / name)
    assert status == 2
    assert f"pip install 'vmcol[{extra}]'" in err


NOISY = """
import logging, sys, warnings, vmcol.cli.demo as demo, vmcol.cli

def run(options):
    warnings.warn("a library's warning")
    logging.getLogger("library").warning("a library's log")
    raise MemoryError

demo.run = run
sys.exit(vmcol.cli.main(["demo"]))
"""


def test_only_our_own_messages_reach_standard_error():
    done = subprocess.run([sys.executable, "-c", NOISY], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert done.stderr.startswith("vmcol: error: there is not enough memory")
