"""Rows that are not data: blank ones, totals, and the headers over again."""

import math
import re

import numpy as np
import polars as pl

from vmcol.io.cells import values as cells
from vmcol.io.cells.dates import could_be_dates
from vmcol.io.tables.table import FIGURES, Table
from vmcol.model.text import counted

_WORDS = (
    r"(?:grand|sub)?[ -]?(?:totals?|totaux|totais|totales|sum)|(?:zwischen|gesamt)?summe|gesamt|"
    r"総?合計|総計|小計|計|合计|总计|总和|小计|합계|총합?계|소계|итого|всего"
)
_EXACTLY = rf"(?i)^\W*(?:{_WORDS})(?:\W*(?:for.*|sales|geral|general|\d.*))?\W*$"
_LOOSELY = rf"(?i)^\W*(?:{_WORDS})\b|\b(?:{_WORDS})\W*$"  # as in "Total PIX:" or "Lobby Total"
_NAMES = ("name", "product", "column", "slot")
_NEEDED = (*_NAMES, "rate", "margin", "cost")
_MOST_SUSPECTS = 5000  # any more are a product's sales, since a table has few totals
_HEADERS_COMPARED = 3
_ROUNDING = 0.005


def without_blanks(frame: pl.DataFrame) -> pl.DataFrame:
    """The rows that hold anything. Most are cleared by their first cell, so the others are seldom looked at."""
    blank = frame
    for column in frame.columns[1:]:
        blank = blank.filter(pl.col(column).cast(pl.String).str.strip_chars().fill_null("") == "")
        if blank.is_empty():
            return frame
    return frame.filter(~pl.col("row").is_in(blank["row"].to_list()))


def suspects_in(frame: pl.DataFrame, places: dict[str, list[int]]) -> dict[int, bool]:
    """The rows of a block that mention a total, and whether each has a cell that says just that."""
    if "time" in places:  # a log may be long, so only the rows that are odd in some way are searched
        time, *names = (pl.nth(places[role][0] + 1) for role in ("time", "product") if role in places)
        is_text = frame.dtypes[places["time"][0] + 1] == pl.String
        odd = [~time.is_between(pl.lit("0"), pl.lit(":")) if is_text else time.is_null()]  # no digit starts it
        odd += [name.cast(pl.String).str.contains(_EXACTLY) for name in names]
        frame = frame.filter(pl.any_horizontal(odd).fill_null(True))
    if pl.String not in frame.dtypes:
        return {}
    exactly, loosely = (pl.any_horizontal(pl.col(pl.String).str.contains(words)) for words in (_EXACTLY, _LOOSELY))
    found = frame.filter(exactly | loosely).select("row", exactly.fill_null(False).alias("exactly"))
    return dict(found.head(_MOST_SUSPECTS).iter_rows())


def without_totals(table: Table, suspects: dict[int, bool]) -> Table:
    """The table without its totals. A product may be called Total, so a row must also lack a cell, or add up."""
    if not suspects or len(table.frame) < 2:
        return table
    rows = table.frame["row"].to_numpy()
    figures = [np.nan_to_num(cells.figures(table.frame[role])) for role in FIGURES if role in table]
    is_total, start = np.zeros(len(rows), dtype=bool), 0
    for place in np.flatnonzero(np.isin(rows, list(suspects))).tolist():
        exactly = suspects[rows[place]]
        adds_up = any(_adds_up(column, place, start, is_total, exactly) for column in figures)
        if _is_total(table, place, exactly, adds_up):
            is_total[place], start = True, place + 1
    if is_total.sum() == 1:
        table.notes.append(f"Left out row {rows[is_total][0]}, a total.")
    elif is_total.any():
        table.notes.append(f"Left out {counted(is_total.sum(), 'row')} of totals, from row {rows[is_total][0]} on.")
    return table.where(~is_total)


def _adds_up(column: np.ndarray, place: int, start: int, is_total: np.ndarray, exactly: bool) -> bool:
    """Whether a figure is the sum of those since the last total, or of all that are not totals."""
    if not column[place] or place < (1 if exactly else 2):
        return False
    others = column[~is_total].sum() - column[place]
    return any(math.isclose(column[place], part, rel_tol=_ROUNDING) for part in (column[start:place].sum(), others))


def _is_total(table: Table, place: int, exactly: bool, adds_up: bool) -> bool:
    def lacks(roles: tuple[str, ...]) -> bool:
        return any(not cells.text(table.frame[role][place]) for role in roles if role in table)

    if "time" not in table:
        return (lacks(_NEEDED) or adds_up) if exactly else (lacks(_NAMES) or (adds_up and lacks(_NEEDED)))
    if not could_be_dates(table.frame["time"][place : place + 1]):
        return True
    return exactly and adds_up


def without_footer(table: Table) -> Table:
    """Sales may end in remarks such as "Printed: 1 April". Without a time column they would pass for products."""
    if "quantity" not in table or "time" in table:
        return table
    last = len(table.frame)
    while last > 1:
        filled = [text for cell in table.frame.select(list(table.headers)).row(last - 1) if (text := cells.text(cell))]
        if len(filled) > 1 or not re.search(r"[:：]|\b20\d\d\b", "".join(filled)):
            break
        last -= 1
    if last < len(table.frame):
        table.notes.append(f"Left out the remarks from row {table.frame['row'][last]} on.")
    return table.where(np.arange(len(table.frame)) < last)


def without_repeated_headers(table: Table) -> Table:
    """Exports that were pasted one below another have their headers in between."""
    roles = [role for role in table.headers if table.frame[role].dtype == pl.String][-_HEADERS_COMPARED:]
    if len(roles) < 2:
        return table
    is_header = pl.all_horizontal(pl.col(role).str.strip_chars(" \ufeff") == table.headers[role] for role in roles)
    if not table.frame[roles[-1]].str.ends_with(table.headers[roles[-1]]).any():  # which is far quicker to see
        return table
    repeats = table.frame.select(is_header.fill_null(False)).to_series().to_numpy()
    if repeats.any():
        table.notes.append(f"Left out the repeated headers in {counted(repeats.sum(), 'row')}.")
    return table.where(~repeats)
