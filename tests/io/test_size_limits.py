"""Files that stand for more than memory holds. The memory is made small here, so that the files can be."""

import io
import subprocess
import zipfile

import polars as pl
import pytest

from vmcol import InputError, read_products, read_sales
from vmcol.io.formats import size_limits, sources, xlsx

HEADERS = ["time", "product", "price"]


@pytest.fixture
def one_megabyte(monkeypatch):
    monkeypatch.setattr(size_limits, "usable_memory", lambda: 10**6)


def sales(rows, product="Cola"):
    return pl.DataFrame({"time": ["2025-03-01"] * rows, "product": product, "price": 2})


def ods(file, more_rows):
    def row(*cells):
        texts = "".join(
            f'<table:table-cell office:value-type="string"><text:p>{c}</text:p></table:table-cell>' for c in cells
        )
        return f"<table:table-row>{texts}</table:table-row>"

    body = row(*HEADERS) + row("2025-03-01", "Cola", 2) + more_rows
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest></manifest:manifest>")
        archive.writestr("content.xml", f'<document><table:table table:name="S">{body}</table:table></document>')
    return file(data.getvalue(), "a.ods")


def ods_rows(rows, columns, *, filled=False, then=""):
    value = ' office:value-type="float" office:value="1"' if filled else ""
    cell = f'<table:table-cell table:number-columns-repeated="{columns}"{value}/>'
    return f'<table:table-row table:number-rows-repeated="{rows}">{cell}{then}</table:table-row>'


def test_this_computer_has_some_memory():
    assert 10**8 < size_limits.usable_memory() < 10**15


@pytest.mark.parametrize("write", [pl.DataFrame.write_csv, pl.DataFrame.write_parquet])
def test_rows_up_to_the_stated_limit_are_read(one_megabyte, tmp_path, write):
    write(sales(4001), tmp_path / "a")
    with pytest.raises(InputError, match="limit of 4,000 rows"):
        read_sales(tmp_path / "a")
    write(sales(4000), tmp_path / "a")
    assert len(read_sales(tmp_path / "a")) == 4000


@pytest.mark.parametrize("write", [pl.DataFrame.write_csv, pl.DataFrame.write_parquet, pl.DataFrame.write_excel])
def test_one_long_text_in_many_rows(one_megabyte, tmp_path, write):
    write(sales(20, "x" * 32_000), tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=r"limit of [\d,]+ bytes of text"):
        read_sales(tmp_path / "a.xlsx")


def test_one_long_text_merged_over_many_rows(one_megabyte, workbook):
    rows = [HEADERS, ["2025-03-01", "x" * 32_000, 2], *[["2025-03-01", None, 2]] * 20]
    with pytest.raises(InputError, match="bytes of text"):
        read_sales(workbook({"a": rows}, merged=["B2:B22"]))


def test_the_sheets_of_a_workbook_count_together(one_megabyte, workbook):
    rows = [HEADERS, *sales(1200).rows()]
    path = workbook({"a": rows, "b": rows})
    assert len(read_sales(path, sheet="a")) == 1200
    with pytest.raises(InputError, match=r"limit of 6,670 cells.*save it as CSV"):
        read_sales(path)


def test_what_an_ods_file_repeats(file):
    assert len(read_sales(ods(file, ods_rows(1_048_000, 16_384)))) == 1
    stray = ods_rows(1, 1023, then='<table:table-cell office:value-type="float" office:value="1"/>')
    with pytest.raises(InputError, match=r"stray cell.*10,000,000 cells.*delete AMJ1000003$"):
        read_sales(ods(file, ods_rows(1_000_000, 1) + stray))
    with pytest.raises(InputError, match=r"limit of [\d,]+ cells"):
        read_sales(ods(file, ods_rows(1_048_000, 16_384, filled=True)))
    with pytest.raises(InputError, match="not a workbook that can be read"):
        read_sales(ods(file, ods_rows("many", 1)))


def test_a_binary_workbook_that_aborts_its_trial_is_refused(file, monkeypatch):
    path = file(b"\xd0\xcf\x11\xe0" + bytes(600), "a.xls")
    with pytest.raises(InputError, match="not a workbook that can be read"):
        read_sales(path)
    monkeypatch.setattr(subprocess, "run", lambda command, **_: subprocess.CompletedProcess(command, -6))
    with pytest.raises(InputError, match=r"limit of [\d,]+ MB of memory"):
        read_sales(path)


def test_the_size_of_a_block_changes_nothing(workbook, tmp_path, monkeypatch):
    rows = [[f"Tea {k}", 1 + k / 8, (k / 100, "0%"), 2] for k in range(1, 40)]
    book = workbook({"a": [["name", "rate", "margin", "price"], *rows]})
    pl.DataFrame({"name": list("abcdefg"), "rate": [*"123456", "?"], "margin": 1}).write_parquet(tmp_path / "a.parquet")
    monkeypatch.setattr(xlsx, "_BLOCK", 37)
    monkeypatch.setattr(sources, "_BLOCK", 150)
    products = read_products(book)
    assert products.rate.tolist() == [row[1] for row in rows]
    assert products.margin == pytest.approx([k / 50 for k in range(1, 40)])
    with pytest.raises(InputError, match="row 7, column 'rate'"):
        read_products(tmp_path / "a.parquet")
