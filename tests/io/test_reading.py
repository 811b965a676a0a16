"""A file as people save it gives the same result as a clean one, or an error that names the cell and the fix."""

import csv
import io
from datetime import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from vmcol import InputError, Products, read_products, read_sales
from vmcol.io.cells import values as cells
from vmcol.io.formats import delimited

ROWS = [["name", "rate", "margin"], ["Café, large", "6.125", "0.5"], ["007", "3", "1234.5"], ['12" sub', "0.25", "-1"]]
PRODUCTS = Products([6.125, 3, 0.25], [0.5, 1234.5, -1], name=["Café, large", "007", '12" sub'])


def table(rows=ROWS, separator=",", end="\n", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end, **options).writerows(rows)
    return text.getvalue()


SAVED = {
    "clean": table().encode(),
    "mark": table().encode("utf-8-sig"),
    "utf-16 with tabs": table(separator="\t", end="\r\n").encode("utf-16"),
    "utf-16 without a mark": table().encode("utf-16-be"),
    "windows-1252": table().encode("cp1252"),
    "old Mac": table(end="\r").encode(),
    "no final newline": table().strip().encode(),
    "all quoted": table(quoting=csv.QUOTE_ALL).encode(),
    "titles": ("Products, spring\nMachine:,Lobby\n\n" + table()).encode(),
    "blank rows": table([ROWS[0], [], ROWS[1], ["", "", ""], ["  "], *ROWS[2:], []]).encode(),
    "total with a gap": table([*ROWS, ["Total", "9.375", ""]]).encode(),
    "total in full": table([*ROWS, ["合計", "9.375", "1234"]]).encode(),
    "trailing separators": table([ROWS[0], *([*row, ""] for row in ROWS[1:])]).encode(),
    "other headers": table([[" Product Name", "Demand (units/day)", "UNIT_PROFIT"], *ROWS[1:]]).encode(),
    "typed": 'name, rate, margin\n"Café, large", 6.125, .5\n007, ３, "$1,234.50"\n12" sub, 2.5e-1, (1)'.encode(),
    "European": 'sep=;\nname;rate;margin\nCafé, large;6,125;0,50 €\n007;3;1.234,50 €\n12" sub;0,25;−1 €\n'.encode(),
    "price and cost": 'item,rate,price,cost\n"Café, large",6.125,1,.5\n007,3,1235,.5\n"12"" sub",.25,0,1'.encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms(file, form):
    assert read_products(file(SAVED[form])) == PRODUCTS


def test_frames_parquet_and_workbooks(tmp_path):
    columns = {"name": list(PRODUCTS.name), "rate": PRODUCTS.rate, "margin": PRODUCTS.margin}
    pl.DataFrame(columns).write_parquet(tmp_path / "p.parquet")
    with xlsxwriter.Workbook(tmp_path / "p.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "Read me")
        sheet = book.add_worksheet("Data")
        sheet.write(1, 1, "Spring range")
        for r, row in enumerate([list(columns), *zip(*columns.values(), strict=True), ["Total", 9.375]]):
            sheet.write_row(r + 3, 1, row)
    frames = [
        pl.DataFrame(columns),
        pl.LazyFrame(columns),
        pd.DataFrame(columns),
        pd.DataFrame(columns).set_index("name"),
    ]
    for source in [columns, *frames, tmp_path / "p.parquet", tmp_path / "p.xlsx"]:
        assert read_products(source) == PRODUCTS


def test_blocks_split_anywhere(file, monkeypatch):
    path = file(table([*ROWS, ["two\nlines", "1", "1"], [], ["bad", "x", "1"]]))
    monkeypatch.setattr(delimited, "_FIRST_BLOCKS", 1)
    for size in range(1, 70, 3):
        monkeypatch.setattr(delimited, "_BLOCK", size)
        assert read_products(file(table(), "clean.csv")) == PRODUCTS
        with pytest.raises(InputError, match="row 7, column 'rate'"):
            read_products(path)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Crème brûlée"]),
        ("cp1252", ["Müsli", "Hershey’s", "Jalapeño®"]),
        ("cp1252", ["Crème", "Piña"]),
        ("cp932", ["緑茶"]),
        ("cp932", ["BOSS缶"]),
        ("cp932", ["お茶", "コーラ", "水"]),
        ("cp932", ["ｺｰﾋｰ", "ﾎﾟｶﾘ"]),
        ("cp1251", ["Зелёный чай", "Квас"]),
        ("cp949", ["녹차 음료"]),
        ("cp949", ["콜라", "생수"]),
        ("euc_jp", ["緑茶"]),
        ("euc_jp", ["お茶", "コーラ", "水"]),
        ("gbk", ["绿茶"]),
        ("gbk", ["可口可乐", "矿泉水"]),
    ],
)
def test_short_files_in_legacy_encodings(file, encoding, names):
    path = file("name,rate,margin\n" + "".join(f"{name},1,1\n" for name in names), encoding=encoding)
    assert list(read_products(path).name) == names


def test_an_unclear_encoding_names_the_option(file):
    path = file("name,rate,margin\n곶감엿,1,1\n", encoding="cp949")
    with pytest.raises(InputError, match="encoding="):
        read_products(path)
    assert read_products(path, encoding="cp949").name == ("곶감엿",)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("name,rate,margin\n", "no rows"),
        ("name,margin\na,1", "no rate column among 'name', 'margin'"),
        ("name,rate,price\na,1,2", "no margin column"),
        ("name,rate,margin\na,1,1\n\nb,about 2,1", "row 4, column 'rate': 'about 2' is not a number"),
        ("name,rate,margin\na,,1", "row 2, column 'rate': an empty cell"),
        ("name,rate,margin\na,1,55%", "not a percentage"),
        ("name,rate,margin\na,NaN,1", "'NaN' is not a number"),
        ("name,rate,margin\na,1e999,1", "not a finite number"),
        ("name,rate,margin\na,1.2.3,1", "not a number"),
        ("name,rate,margin\na,-1,1", "row 2, column 'rate'.*below 0"),
        ("name,rate,margin\na,1,1\na,2,2", "row 3.*also in row 2"),
        ("name,rate,margin\na,1,1\nb,1,5,1", "row 3: there are more cells"),
        ('name,rate,margin\na,1,1\n"b,1,1\nc,1,1', "row 3: a quote is not closed"),
        ("name;rate;margin\na;1,250;2", "decimal="),
        ("name,rate,rate,margin\na,1,2,1", "columns={'rate': 'B'} or columns={'rate': 'C'}"),
        ("name,rate (per week),margin\na,1,1", "not in days"),
        ("name,rate,margin,max_columns\na,1,1,2.5", "not a number of columns"),
        ("machine,name,rate,margin\nA,a,1,1\nB,a,1,1", "lists 2 machines"),
        ("name,rate,margin\né,1,1\nñ,1,1\nü,1,1\n".encode() + b"\xe9x,1,1", "line 5"),
        (b"PK\x03\x04 broken", "not a workbook"),
        (b"PAR1 broken", "not a whole Parquet file"),
    ],
)
def test_bad_products_files(file, content, message):
    with pytest.raises(InputError, match=message):
        read_products(file(content))


def test_a_product_may_be_called_total(file):
    assert read_products(file("name,rate,margin\na,1,1\nb,2,1\nTotal,4,1")).name == ("a", "b", "Total")


@given(st.binary(max_size=60) | st.text(',;\t"\r\n -.1aé日', max_size=40).map(str.encode))
def test_any_bytes_give_products_or_an_input_error(tmp_path_factory, data):
    path = tmp_path_factory.mktemp("bytes") / "x.csv"
    for head in (b"", b"name,rate,margin\n"):
        path.write_bytes(head + data)
        try:
            products = read_products(path)
        except InputError:
            continue
        assert np.isfinite(products.rate).all()


@given(st.floats(-1e12, 1e12), st.sampled_from(["{!r}", "{:,.2f}", "${:.4f}", "{:e}"]), st.booleans())
def test_numbers_read_back(value, style, european):
    text = style.format(value)
    written = text.translate(str.maketrans(".,", ",.")) if european else text
    assert cells.number(written, ",."[not european]) == float(text.replace(",", "").replace("$", ""))


TIMES = [datetime(2024, 3, 4, 15, 30), datetime(2024, 3, 25, 0, 5)]


@pytest.mark.parametrize(
    "style",
    [
        *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.000Z", "%Y-%m-%dT%H:%M:%S+09:00", "%Y/%m/%d %H:%M", "%d.%m.%Y %H:%M"),
        *("%m/%d/%Y %I:%M %p", "%d/%m/%y %H:%M", "%A, %B %d, %Y %I:%M:%S %p EST", "%d-%b-%y %H:%M", "%Y%m%d%H%M%S"),
        *("%a, %d %b %Y %H:%M:%S -0500", "%Y年%m月%d日(月) %H時%M分", "令和6年%m月%d日 %H:%M", "%d %B %Y at %H:%M"),
        "%d-%m-%y %H:%M:%S",
    ],
)
def test_times(style):
    assert read_sales({"when": [time.strftime(style) for time in TIMES], "item": ["a", "b"]}).time.tolist() == TIMES


def test_typed_and_split_times():
    item = {"item": ["a", "b"]}
    for source in (
        pd.DataFrame({"x": pd.to_datetime(TIMES).tz_localize("Asia/Tokyo"), **item}),
        pl.DataFrame({"x": TIMES, **item}).with_columns(pl.col("x").dt.replace_time_zone("America/New_York")),
        {"Date": ["2024-03-04", "2024-03-25"], "Time": ["3:30 pm", "00:05"], **item},
        {"日期": ["2024年3月4日 下午3:30", "２０２４年３月２５日 ００：０５"], **item},
        {"timestamp": [1709566200, 1711325100], **item},
        {"date": [45355 + 15.5 / 24, 45376 + 5 / 1440], **item},
    ):
        assert read_sales(source).time.tolist() == TIMES


def test_dates_that_fit_both_orders():
    log = {"date": ["1/1/2024", "03/04/2024"], "item": ["a", "b"]}
    with pytest.raises(InputError, match=r"row 2.*2024-04-03 or 2024-03-04.*dayfirst"):
        read_sales(log)
    assert [read_sales(log, dayfirst=first).time[1].item().month for first in (True, False)] == [4, 3]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("date,item\n13/1/2024,a\n1/13/2024,b", "row 3.*another order"),
        ("date,item\n2024-01-05,a\n2024-02-30,b", "row 3, column 'date': '2024-02-30' is not a date"),
        ("date,item\n2024-01-05,a\n,b", "row 3, column 'date': an empty cell"),
        ("date,item\n2024-01-05 10:00,a\n2024-01-05 25:61,b", "row 3.*time of day"),
        ("date,item,qty\n2024-01-05,a,1.5", "row 2, column 'qty'.*whole"),
        ("date,item,qty\n2024-01-05,a,", "row 2, column 'qty': an empty cell"),
        ("a,b,item\n2024-01-05,2024-01-06,x", "columns={'time': 'a'} or columns={'time': 'b'}"),
        ("2024-01-05,a\n2024-01-06,b", "starts with data"),
    ],
)
def test_bad_logs(file, content, message):
    with pytest.raises(InputError, match=message):
        read_sales(file(content))


@pytest.mark.parametrize(
    "headers",
    [
        "TransDate,ProductName,Machine ID,qty_dispensed",
        "sold_at,sku,device,units",
        "販売日,商品名,自販機,数量",
        "交易时间,商品名称,设备编号,销售数量",
        "Zeitpunkt,Vended Item Label,Terminal Ref,NUMBER OF UNITS",
    ],
)
def test_headers(file, headers):
    log = read_sales(file(f"{headers}\n2024-01-05,007,01,2\n2024-01-06,7,01,3\n"))
    assert [log.columns[role] for role in ("time", "product", "machine", "quantity")] == headers.split(",")
    assert (log.product.tolist(), log.machine.tolist(), log.quantity.tolist()) == (["007", "7"], ["01"] * 2, [2, 3])


def test_columns_override_and_turn_off():
    log = {"date": ["2024-01-05"], "item": ["a"], "other": ["b"], "qty": [4]}
    read = read_sales(log, columns={"product": "Other", "quantity": None})
    assert (read.product.tolist(), read.quantity.tolist()) == (["b"], [1])
    for columns, message in (({"product": "othr"}, "did you mean 'other'"), ({"prodct": "item"}, "unknown role")):
        with pytest.raises(InputError, match=message):
            read_sales(log, columns=columns)


def test_rows_set_aside_are_counted(file):
    rows = ["Tea,2,3.0,ok", " tea ,1,1.5,ok", "Tea,1,1.5,ok", ",3,1,ok", "Tea,-1,1.5,ok", "Tea,4,6,Refunded"]
    log = read_sales(file("date,item,qty,amount,status\n" + "".join(f"2024-01-05,{r}\n" for r in rows) + "Total,,10,,"))
    assert (log.product.tolist(), log.price.tolist()) == (["Tea"] * 3, [1.5] * 3)
    assert log.set_aside == {"no product": (1, 3), "refund or failed sale": (2, 5)}
    for words in ("Left out row 8, a total.", "Counted 'tea' as 'Tea'.", "Set aside 1 row (3 units): no product."):
        assert words in str(log)


@pytest.mark.parametrize(
    ("name", "rows", "units", "unnamed", "products"),
    [
        ("nj_2022_sales", 9617, 9759, 6, 184),
        ("nj_2022_resaved_tabs", 6445, 6531, 4, 170),
        ("coffee_sales", 3636, 3636, 0, 8),
    ],
)
def test_real_logs(real_data, name, rows, units, unnamed, products):
    log = read_sales(real_data / f"{name}.csv")
    aside = log.set_aside.get("no product", (0, 0))
    assert (len(log) + aside[0], log.quantity.sum() + aside[1], aside[1]) == (rows, units, unnamed)
    assert len(set(log.product)) == products


def test_headers_that_only_look_like_a_role():
    log = {"date": ["2024-01-05"] * 2, "Cashier name": ["x", "y"], "drink_name": ["a", "b"], "Discount": [5, 0]}
    assert read_sales(log).columns == {"time": "date", "product": "drink_name"}
    assert read_sales(log | {"Amount": [1, 3]}).quantity.tolist() == [1, 3]
    assert read_sales(log | {"Amount": [1, 2.5]}).price.tolist() == [1, 2.5]
    with pytest.warns(UserWarning, match="did you mean 'shelf_life'"):
        read_products({"rate": [1], "margin": [1], "shelf_lfe": [3]})
