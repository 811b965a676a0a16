"""The loading sheet and the workbook."""

import csv

import openpyxl
import pytest
from advised import FLEET, LOBBY, PROBLEM

import vmcol

RELEASED = ["machine", "column", "group", "product", "units", "capacity", "previous", "changed"]


def test_the_sheet_marks_each_slot_whose_price_changes(tmp_path):
    vmcol.write_loading_sheet(FLEET, tmp_path / "sheet.csv")
    rows = list(csv.DictReader((tmp_path / "sheet.csv").read_text("utf-8-sig").splitlines()))
    assert list(rows[0]) == [*RELEASED, "price", "price_changed", "reminder"]
    gym, lobby = rows[:2], rows[2:4]
    assert [(row["price"], row["price_changed"]) for row in lobby] == [("3.5", "yes"), ("2.0", "no")]
    assert ["product map" in row["reminder"] for row in gym + lobby] == [True, False, True, True]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_a_sheet_with_prices_reads_back(tmp_path, suffix):
    vmcol.write_loading_sheet(FLEET, tmp_path / f"sheet.{suffix}")
    assert vmcol.read_layout(tmp_path / f"sheet.{suffix}", PROBLEM.machine, name="Lobby") == list(LOBBY.plan.layout)


def cells_under(sheet, header):
    [(row, column)] = [(cell.row, cell.column) for line in sheet.iter_rows() for cell in line if cell.value == header]
    return [sheet.cell(below, column).value for below in range(row + 1, sheet.max_row + 1)]


def test_the_workbook_has_the_one_figure_and_what_the_changes_call_for(tmp_path):
    vmcol.write_loading_sheet(FLEET, tmp_path / "fleet.xlsx")
    book = openpyxl.load_workbook(tmp_path / "fleet.xlsx")
    assert book.sheetnames == ["Loading sheet", "Summary", "Steps", "Assortment", "Trials", "Notes"]
    assert sum(cells_under(book["Summary"], "gain a year")) == sum(cells_under(book["Steps"], "gain a year")) == 2190
    assert cells_under(book["Summary"], "days to wait") == [None, None, 5]
    assert cells_under(book["Steps"], "new price") == [3.5, 2, None]
    assert cells_under(book["Assortment"], "units to load") == [200, 100, 0, 0]
    assert cells_under(book["Trials"], "may gain a year") == [182.5]
