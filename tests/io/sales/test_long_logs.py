"""A long log is read a block at a time, and must come out as if it were read whole."""

import polars as pl
import pytest
from forms import any_of, form, of_machine, read

from vmcol.io.cells import times, values
from vmcol.io.formats import delimited

LOGS = {
    "ISO times": form(
        "Time,Machine,Slot,Item,Qty,Price", "{at},{x},{k},{name},{units},{price}", x=of_machine("A", "B")
    ),
    "other times": form("Time,Item,Total,Notes", "{at:%m/%d/%Y %I:%M %p},{name},${total},{x}", x=any_of("", "ok")),
    "a date and a clock": form(
        "Date;Time;Item;Status", "{day:%d.%m.%Y};{at:%H:%M};{name};OK", "20.03.2025;09:00;Tea;Void"
    ),
    "a late total": form(
        "Time,Item,Qty", "{at},{name},{units}", "Time,Item,Qty", "2025-03-20 09:00:00,Tea,1", "Total,,9"
    ),
}


@pytest.mark.parametrize("name", LOGS)
def test_blocks_and_slices_change_nothing(name, monkeypatch):
    whole = read(LOGS[name])
    monkeypatch.setattr(delimited, "_BLOCK", 400)
    monkeypatch.setattr(delimited, "_FIRST_BLOCKS", 1)
    monkeypatch.setattr(times, "_SLICE", 7)
    monkeypatch.setattr(times, "_MOSTLY_REPEATS", 0.005)
    monkeypatch.setattr(values, "_VALUES_SAMPLE", 3)
    assert read(LOGS[name]) == whole


def test_encoded_blocks_keep_their_text():
    blocks = [["b", None, "a"], [None, None], [str(k) for k in range(300)], ["a", "c"]]
    column = values.stacked([values.encoded(pl.Series(block, dtype=pl.String)) for block in blocks])
    codes, texts = values.distinct(column)
    assert [texts[code] for code in codes] == column.to_list() == [text for block in blocks for text in block]
    assert texts[:3] == ["b", None, "a"]


def test_values_that_a_sample_misses_are_encoded_too(monkeypatch):
    monkeypatch.setattr(values, "_VALUES_SAMPLE", 2)
    texts = {"rare": ["a", None, "", *map(str, range(300)), "a"], "late": [None] * 303 + ["z"], "same": ["x"] * 304}
    frame = values.with_encoded(pl.DataFrame(texts), texts)
    assert frame.to_dict(as_series=False) == texts
    assert all(dtype == pl.Enum for dtype in frame.dtypes)
