"""The one way in to a table: it picks the sheet, finds the columns, and leaves out the rows that are not data."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from itertools import chain
from pathlib import PurePath

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vmcol.io.cells import values as cells
from vmcol.io.cells.times import are_dates, compacted, could_be_dates
from vmcol.io.formats.header_rows import named_in
from vmcol.io.formats.sheet import Sheet
from vmcol.io.formats.size_limits import check_size, text_in
from vmcol.io.formats.sources import name_of, open_sheets
from vmcol.io.formats.table_source import SOURCE_NAME, LabelledSource, Source, labelled
from vmcol.io.schema.roles import Roles, has_word
from vmcol.io.tables.inference import Sample, Schema, infer_schema
from vmcol.io.tables.table import FIGURES, Table
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.text import counted

_MONEY = ("price", "net", "total", "tax", "cost", "case_cost", "margin")
_CENTS = "cents pence centavos centimes копе"

_TOTAL_WORDS = (
    r"(?:grand|sub)?[ -]?(?:totals?|totaux|totais|totales|sum)|(?:zwischen|gesamt)?summe|gesamt|"
    r"総?合計|総計|小計|計|合计|总计|总和|小计|합계|총합?계|소계|итого|всего"
)
_EXACTLY = rf"(?i)^\W*(?:{_TOTAL_WORDS})(?:\W*(?:for.*|sales|geral|general|\d.*))?\W*$"
_LOOSELY = rf"(?i)^\W*(?:{_TOTAL_WORDS})\b|\b(?:{_TOTAL_WORDS})\W*$"  # as in "Total PIX:" or "Lobby Total"
_NAMES = ("name", "product", "column", "slot")
_NEEDED = (*_NAMES, "rate", "margin", "cost")
_MOST_SUSPECTS = 5000  # any more are a product's sales, since a table has few totals
_HEADERS_COMPARED = 3
_ROUNDING = 0.005


class NoRowsError(InputError):
    """A sheet has headers, and nothing below them."""


def read_table(
    source: Source,
    roles: Roles,
    columns: Mapping[str, str | None] | None = None,
    encoding: str | None = None,
    *,
    label: str = "",
    about: str = "",
    allow_empty: bool = False,
    keep_unused: bool = False,
) -> Table:
    """Read the columns that play these roles.

    Parameters
    ----------
    label
        The word by which options single this file out, such as "costs". A command's main file has none.
    about
        Words that mark the right sheet of a workbook, in its title or else in its headers.
    allow_empty
        Whether headers with no rows below them will do.
    keep_unused
        Whether the frame also has the columns that play no role, each under its place as text.
    """
    choices = labelled(source, label, columns=columns, encoding=encoding)
    with open_sheets(choices, roles) as sheets:
        fits = [fit_of(sheet, roles, about) for sheet in sheets]
        best, *rivals = (sheet for sheet, fit in zip(sheets, fits, strict=True) if fit == max(fits))
        table = table_of(best, roles, choices, allow_empty=allow_empty, keep_unused=keep_unused)
    if rivals:
        option = choices.option("sheet", *(sheet.title for sheet in rivals[:3]))
        text = f"Read {best.name}, but other sheets fit as well. To read one, give {option}"
        return table.with_notes(warning(text, code="ambiguous_sheet", sheets=[sheet.title for sheet in rivals]))
    return table


def fit_of(sheet: Sheet, roles: Roles, about: str = "") -> tuple[bool, bool, bool, int]:
    """How likely a sheet is to be the one that was meant. The larger, the more."""
    needed = (clues for clues in roles.values() if clues.required)
    has_needed = all(any(map(clues.fits, sheet.headers)) for clues in needed)
    in_headers = any(has_word(header, about) for header in sheet.headers)
    return has_needed, has_word(sheet.title, about), in_headers, named_in(sheet.headers, roles)


def table_of(
    sheet: Sheet,
    roles: Roles,
    source: LabelledSource,
    *,
    allow_empty: bool = False,
    keep_unused: bool = False,
    compact: bool = False,
    infer: Callable[[Sample, Roles], Schema] = infer_schema,
) -> Table:
    """One sheet's table. Only the columns that play a role are kept, a block at a time.

    With `compact`, as for a long log, text is `cells.encoded` and times are parsed where their form is plain.
    """
    blocks = (block for block in map(without_blanks, sheet.frames) if len(block))
    first = next(blocks, None)
    if first is None and not allow_empty:
        raise NoRowsError(
            f"{sheet.name} has no rows below its header; give a table with a header row and data",
            code="no_rows",
            table=sheet.name,
        )
    if first is None:
        first = pl.DataFrame(schema={"row": pl.UInt32} | {str(k): pl.String for k in range(len(sheet.headers))})
    if _starts_with_data(sheet, roles):
        sheet, first = _without_headers(sheet, first, source)
    schema = infer(Sample(sheet, first, source), roles)
    places = dict(sorted(_numbered(schema.places), key=lambda pair: pair[1]))
    kept = places | {str(place): place for place in schema.free} if keep_unused else places
    parts, rows, text = [], 0, 0
    suspects: dict[int, bool] = {}
    for block in chain([first], blocks):
        parts.append(block.select("row", **{name: pl.nth(place + 1) for name, place in kept.items()}))
        rows += len(block)
        text += int(parts[-1].estimated_size()) if sheet.separator else text_in(parts[-1])  # no CSV cells share text
        check_size(sheet.name, rows=rows, text=text)
        if compact:
            parts[-1] = compacted(parts[-1], of_times=("time", "spare_time"))
        suspects |= _possible_totals(block, parts[-1])
    frame = pl.DataFrame([cells.stacked([part[name] for part in parts]) for name in parts[0].columns])
    headers = {name: schema.sample.label(place) for name, place in places.items()}
    for role in (role for role, wanted in schema.given.items() if wanted == SOURCE_NAME):
        frame = frame.with_columns(pl.lit(sheet.title or PurePath(name_of(source.source)).stem).alias(role))
        headers[role] = SOURCE_NAME
    table = Table(sheet._replace(frames=()), schema, frame, headers, notes=(*sheet.notes, *schema.notes))
    table = _without_footer(_without_repeated_headers(table))
    return _in_whole_money(_without_totals(table, suspects))


def _in_whole_money(table: Table) -> Table:
    """Sums in cents are divided by 100, to be in the money of a visit's cost."""
    for role in (role for role in _MONEY if role in table and has_word(table.headers[role], _CENTS)):
        sums = pl.Series(table.numbers(role, math.nan) / 100).fill_nan(None)
        table = table.with_column(role, sums, table.headers[role])
        header = table.headers[role]
        table = table.with_notes(Note(f"Divided {header!r} by 100, since it is in cents.", code="cents", column=header))
    return table


def _numbered(places: Mapping[str, list[int]]) -> Iterator[tuple[str, int]]:
    for role, own in places.items():
        for number, place in enumerate(own, 1):
            yield (role if number == 1 else f"{role} {number}"), place


def _starts_with_data(sheet: Sheet, roles: Roles) -> bool:
    has_date = any(are_dates(pl.Series([header])) for header in sheet.headers if any(map(str.isdigit, header)))
    return "time" in roles and has_date and named_in(sheet.headers, roles) < 2


def _without_headers(sheet: Sheet, rows: pl.DataFrame, source: LabelledSource) -> tuple[Sheet, pl.DataFrame]:
    """Where the user names a column of dates that has a date for a header, that row is the first of the data."""
    if "time" not in (source.columns or {}):
        raise InputError(
            f"{sheet.name} starts with data; add a header row that names the columns, "
            f"or name each by its letter, as in {source.column_option(('time', 'A'))}",
            code="no_header",
            table=sheet.name,
        )
    time = (source.columns or {})["time"]
    is_by_letter = time is not None and time not in sheet.headers
    if not is_by_letter or set(rows.dtypes[1:]) != {pl.String} or rows.is_empty():
        return sheet, rows
    if not are_dates(pl.Series([sheet.headers[Sample(sheet, rows, source).find(str(time))]])):
        return sheet, rows
    first_row = (rows["row"][0] - 1, *(header or None for header in sheet.headers))
    top = pl.DataFrame([first_row], schema=rows.schema, orient="row")
    return sheet._replace(headers=[""] * len(sheet.headers)), pl.concat([top, rows])


def without_blanks(frame: pl.DataFrame) -> pl.DataFrame:
    """The rows that hold anything. Most are cleared by their first cell, so the others are seldom looked at."""
    blank = frame
    for column in frame.columns[1:]:
        text = pl.col(column).cast(pl.String)
        starts_visibly = text.is_between(pl.lit("!"), pl.lit("~")).fill_null(False)  # which is quick to see
        blank = blank.filter(~starts_visibly).filter(text.str.strip_chars().fill_null("") == "")
        if blank.is_empty():
            return frame
    return frame.filter(~pl.col("row").is_in(blank["row"].to_list()))


def is_a_total(cell: str) -> bool:
    """Whether a cell mentions a total, as "Subtotal" and "Lobby Total" do."""
    return bool(re.search(_EXACTLY, cell) or re.search(_LOOSELY, cell))


def _possible_totals(frame: pl.DataFrame, by_role: pl.DataFrame) -> dict[int, bool]:
    """The rows of a block that mention a total, and whether each has a cell that says just that."""
    if "time" in by_role:  # a log may be long, so only the rows that are odd in some way are searched
        odd = by_role["time"].is_null()
        if cells.is_text(by_role["time"]):
            odd |= ~cells.mapped(by_role["time"], lambda texts: (texts >= "0") & (texts <= ":"))  # no digit starts it
        if "product" in by_role:
            odd |= cells.mapped(by_role["product"], lambda texts: texts.str.contains(_EXACTLY))
        frame = frame.filter(odd.fill_null(True))
    if frame.is_empty() or pl.String not in frame.dtypes:
        return {}
    exactly, loosely = (pl.any_horizontal(pl.col(pl.String).str.contains(words)) for words in (_EXACTLY, _LOOSELY))
    found = frame.filter(exactly | loosely).select("row", exactly.fill_null(False).alias("exactly"))
    return dict(found.head(_MOST_SUSPECTS).iter_rows())


def _without_totals(table: Table, suspects: dict[int, bool]) -> Table:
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
    totals = rows[is_total].tolist()
    if not totals:
        return table
    if len(totals) == 1:
        text = f"Left out row {totals[0]}, a total."
    else:
        text = f"Left out {counted(len(totals), 'row')} of totals, from row {totals[0]} on."
    return table.where(~is_total).with_notes(Note(text, code="total_rows", rows=totals))


def _adds_up(column: np.ndarray, place: int, start: int, is_total: np.ndarray, exactly: bool) -> bool:
    """Whether a figure is the sum of those since the last total, or of all that are not totals."""
    least_rows_above = 1 if exactly else 2
    if not column[place] or place < least_rows_above:
        return False
    others = column[~is_total].sum() - column[place]
    return any(math.isclose(column[place], part, rel_tol=_ROUNDING) for part in (column[start:place].sum(), others))


def _is_total(table: Table, place: int, exactly: bool, adds_up: bool) -> bool:
    def lacks(roles: tuple[str, ...]) -> bool:
        return any(not cells.text(table.frame[role][place]) for role in roles if role in table)

    if "time" in table:
        has_a_date = could_be_dates(table.frame["time"][place : place + 1])
        return not has_a_date or (exactly and adds_up)
    if exactly:
        return adds_up or lacks(_NEEDED)
    return lacks(_NAMES) or (adds_up and lacks(_NEEDED))


def _without_footer(table: Table) -> Table:
    """Sales may end in remarks such as "Printed: 1 April". Without a time column they would pass for products."""
    if "quantity" not in table or "time" in table:
        return table
    last = len(table.frame)
    while last > 1:
        filled = [text for cell in table.frame.select(list(table.headers)).row(last - 1) if (text := cells.text(cell))]
        if len(filled) > 1 or not re.search(r"[:：]|\b20\d\d\b", "".join(filled)):
            break
        last -= 1
    if last == len(table.frame):
        return table
    row = table.frame["row"][last]
    note = Note(f"Left out the remarks from row {row} on.", code="footer_rows", row=row)
    return table.where(np.arange(len(table.frame)) < last).with_notes(note)


def _without_repeated_headers(table: Table) -> Table:
    """Exports that were pasted one below another have their headers in between."""
    roles = [role for role in table.headers if cells.is_text(table.frame[role])][-_HEADERS_COMPARED:]
    if len(roles) < 2:
        return table
    if (
        not cells.texts_in(table.frame[roles[-1]]).str.ends_with(table.headers[roles[-1]]).any()
    ):  # which is quick to see
        return table

    def is_header(role: str) -> NDArray[np.bool_]:
        tidy = cells.mapped(table.frame[role], lambda texts: texts.str.strip_chars(" \ufeff") == table.headers[role])
        return tidy.fill_null(False).to_numpy()

    repeats = np.logical_and.reduce(list(map(is_header, roles)))
    if not repeats.any():
        return table
    count = int(repeats.sum())
    note = Note(f"Left out the repeated headers in {counted(count, 'row')}.", code="repeated_headers", rows=count)
    return table.where(~repeats).with_notes(note)
