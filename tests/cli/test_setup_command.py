"""`vmcol setup`, and --setup."""

import json

import pytest

from vmcol.examples import FOLDER

SALES = FOLDER / "sales.csv"


@pytest.mark.parametrize(
    "options",
    [
        ["--capacity", 10, "--margin", "55%", "--visit-cost", 15],
        ["--columns", 12, "--capacity", 10, "--margin", "55%", "--visit-cost", 15, "--interval", 7, "--half-life", 20],
    ],
)
def test_a_setup_stands_in_for_the_options(run, tmp_path, options):
    status, out, _ = run("setup", SALES, *options, "--output", tmp_path / "fleet.xlsx")
    assert status == 0
    assert "The setup has 2 machines" in out
    plans = [run("plan", SALES, *given, "--json")[1] for given in (options, ["--setup", tmp_path / "fleet.xlsx"])]
    sheets = [[(plan["loading_sheet"], plan["gain"]) for plan in json.loads(text)["machines"]] for text in plans]
    assert sheets[0] == sheets[1]


def test_a_bare_setup_says_what_a_plan_still_needs(run):
    status, out, _ = run("setup", SALES)
    assert status == 0
    assert all(option in out for option in ("--visit-cost", "--capacity", "--margin", "--output"))
    assert len(json.loads(run("setup", SALES, "--json")[1])["slots"]) == 34


def test_a_setup_is_not_written_over_its_input(run, tmp_path):
    run("setup", SALES, "--output", tmp_path / "fleet")
    status, _, err = run("setup", SALES, "--setup", tmp_path / "fleet", "--output", tmp_path / "fleet")
    assert status == 2
    assert "would overwrite an input" in err


def test_a_setup_gives_the_products_of_a_log_of_slots(run, file, tmp_path):
    log = file("date,slot,price\n" + "".join(f"2024-01-{day:02},{11 + day % 2},2\n" for day in range(1, 29)))
    layout = file("slot,product\n11,Tea\n12,Mints\n", "layout.csv")
    run("setup", log, "--current", layout, "--capacity", 9, "--margin", 0.5, "--output", tmp_path / "fleet")
    status, out, err = run("plan", log, "--setup", tmp_path / "fleet", "--visit-cost", 5, "--json")
    assert status == 0, err
    assert [row["previous"] for row in json.loads(out)["loading_sheet"]] == ["Tea", "Mints"]
