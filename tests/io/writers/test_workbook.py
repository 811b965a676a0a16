"""Workbooks, as another library reads them."""

import math
from datetime import date

import openpyxl
import pytest
from generated import AWKWARD

import vmcol
from vmcol.examples import FOLDER
from vmcol.io.writers.workbook import Worksheet, write_workbook


def test_cells_keep_their_types(tmp_path):
    table = {"text": ["010", None], "share": [0.55, 1], "day": [date(2024, 2, 29), None], "lock": [True, False]}
    names = Worksheet("names", {"=name": [*AWKWARD, "x" * 32_767]})
    typed = Worksheet(
        "typed", table, formats={"share": "0%"}, hints={"lock": "A hint"}, choices={"lock": ["yes", "no"]}
    )
    write_workbook(tmp_path / "a.xlsx", [names, typed], opens_at=1)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert [(cell.value, cell.data_type) for cell in book["names"]["A"]] == [
        (text, "s") for text in ("=name", *names.table["=name"])
    ]
    text, share, day, lock = book.active[2]
    assert (text.value, share.value, day.value.date(), lock.value) == ("010", 0.55, date(2024, 2, 29), "yes")
    assert (share.number_format, book.active["D1"].comment.text) == ("0%", "A hint")
    assert book.active.data_validations.dataValidation[0].formula1 == '"yes,no"'


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"a": [1] * 1_048_576}, "1,048,577 rows"),
        ({str(k): [] for k in range(16_385)}, "16,385 columns"),
        ({"a": ["ok", "x" * 32_768]}, "'a' in row 3 of sheet 'mine' has 32,768 characters"),
        ({"a": ["🍫" * 16_384]}, "32,768 characters"),
        ({"x" * 32_768: [1]}, "a heading"),
        ({"a": [10**15 + 1]}, "15 digits"),
        ({"a": [math.inf]}, "no number"),
        ({"a": [math.nan]}, "no number"),
        ({"a": [date(1899, 12, 31)]}, "start in 1900"),
    ],
)
def test_what_excel_cannot_hold_is_refused(file, table, words):
    old = file("old", "a.xlsx")
    with pytest.raises(vmcol.InputError, match=words):
        write_workbook(old, [Worksheet("mine", table)])
    assert old.read_text() == "old"


def test_a_name_too_long_for_excel_fits_in_the_csv_that_the_error_suggests(tmp_path):
    name, machine = "x" * 40_000, vmcol.Machine(1, 5)
    plan = vmcol.solve(vmcol.Problem(vmcol.Products([1], 1, name=[name]), machine, 1))
    with pytest.raises(vmcol.InputError, match="write CSV"):
        vmcol.write_loading_sheet(plan, tmp_path / "a.xlsx")
    vmcol.write_loading_sheet(plan, tmp_path / "a.csv")
    assert vmcol.read_layout(tmp_path / "a.csv", machine) == [name]


def test_a_fleets_workbook(tmp_path):
    fleet = vmcol.plan_sales(vmcol.read_sales(FOLDER / "sales.csv"), 15, margin=0.55, capacity=10)
    vmcol.write_loading_sheet(fleet, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert (book.sheetnames, book.active.title) == (
        ["Loading sheet", "Summary", "Steps", "Assortment", "Notes"],
        "Summary",
    )
    for sheet in book:
        assert sheet.auto_filter.ref.endswith(sheet.dimensions.partition(":")[2])
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        assert sheet.print_title_rows
    assert book["Summary"]["A1"].value.startswith("Change ")
    steps = {header: cells for header, *cells in zip(*book["Steps"].values, strict=True)}
    assert steps["gain a year"] == pytest.approx([365 * gain for gain in fleet.steps()["cautious_gain"]])
    [page_break] = book["Loading sheet"].row_breaks.brk
    assert page_break.id == 1 + fleet[0].plan.problem.machine.columns
    for outcome in fleet:
        layout = vmcol.read_layout(tmp_path / "a.xlsx", outcome.plan.problem.machine, name=outcome.name)
        assert tuple(layout) == outcome.plan.layout


@pytest.mark.parametrize("plans", [[], None, "plan", [vmcol.MachinePlan("Shed", error=ValueError("no sales"))]])
def test_no_plan_no_file(tmp_path, plans):
    with pytest.raises(vmcol.InputError, match="there is no plan to write"):
        vmcol.write_loading_sheet(plans, tmp_path / "a.csv")
    assert not list(tmp_path.iterdir())


def test_a_row_is_as_high_as_its_wrapped_text(tmp_path):
    table = {"note": ["short", "word " * 20, "お茶" * 25, "x" * 30_000]}
    write_workbook(tmp_path / "a.xlsx", [Worksheet("notes", table, widest=40)])
    rows = openpyxl.load_workbook(tmp_path / "a.xlsx").active.row_dimensions
    assert [rows[number].height for number in range(2, 6)] == [None, 45, 45, 405]
