"""`vmcol visits`, and the files that it writes."""

import json

import polars as pl
import pytest

from vmcol.examples import FOLDER

OPTIONS = ("--capacity", 10, "--margin", "55%", "--visit-cost", 15)
EXAMPLE = ("visits", FOLDER / "sales.csv", "--fills", FOLDER / "fills.csv", *OPTIONS)


def test_the_answer_is_short(run):
    status, out, _ = run(*EXAMPLE)
    assert status == 0
    assert out.startswith("On Sun 2025-06-29, 1 of 2 machines is due. Visit it on Mon 2025-06-30")
    assert len(out.splitlines()) < 40
    assert max(map(len, out.splitlines())) <= 100


def test_every_format_has_the_same_pick_list(run, tmp_path):
    printed = json.loads(run(*EXAMPLE, "--json")[1])
    for suffix in ("csv", "xlsx", "json"):
        assert run(*EXAMPLE, "--output", tmp_path / f"picks.{suffix}")[0] == 0
    assert json.loads((tmp_path / "picks.json").read_text()) == printed
    expected = [(row["column"], row["product"], row["on_hand"], row["bring"]) for row in printed["pick_list"]]
    assert len(expected) == 17
    for table in (
        pl.read_csv(tmp_path / "picks.csv"),
        pl.read_excel(tmp_path / "picks.xlsx", sheet_name="pick list", engine="openpyxl"),
    ):
        assert table.select("column", "product", "on_hand", "bring").rows() == expected
    assert sum(row["units"] for row in printed["van"]) == sum(row[3] for row in expected)


@pytest.mark.parametrize("name", ["picks.csv", "picks.xlsx", "page.html"])
def test_files_are_written_when_nothing_is_due(run, tmp_path, name):
    option = "--report" if name.endswith("html") else "--output"
    status, out, _ = run(*EXAMPLE, "--only", "Library", option, tmp_path / name)
    assert (status, (tmp_path / name).exists()) == (0, True)
    assert "the machine is not due" in out


def test_names_stay_text(run, file, tmp_path):
    sheet = file("machine,column,product\nStation,A1,=<b>Soup</b>\n")
    outputs = ("--report", tmp_path / "page.html", "--output", tmp_path / "picks.csv")
    assert run(*EXAMPLE, "--changeover", sheet, *outputs)[0] == 0
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "=&lt;b&gt;Soup" in page
    assert "<b>Soup" not in page
    assert ",'=<b>Soup" in (tmp_path / "picks.csv").read_text(encoding="utf-8")


def test_no_input_is_overwritten(run, file):
    sheet = file("machine,column,product\nStation,A1,Soup\n")
    status, _, err = run(*EXAMPLE, "--changeover", sheet, "--output", sheet)
    assert status == 2
    assert "would overwrite an input" in err


def test_a_failed_machine_is_an_error_beside_the_others_answer(run, file):
    status, out, err = run(*EXAMPLE, "--changeover", file("machine,column,product\nLibrary,Z9,Soup\n"))
    assert status == 2
    assert "vmcol: error: Library:" in err
    assert "Station" in out
