"""The one way in to a table: it picks the sheet, finds the columns, and leaves out the rows that are not data."""

import math
from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import PurePath

import polars as pl

from vmcol.io.cells.dates import are_dates
from vmcol.io.formats.header_rows import named_in
from vmcol.io.formats.sheet import Sheet
from vmcol.io.formats.sources import name_of, open_sheets
from vmcol.io.formats.table_source import SOURCE_NAME, LabelledSource, Source, labelled
from vmcol.io.roles.headers import Roles, has_word
from vmcol.io.tables import totals
from vmcol.io.tables.columns import Columns
from vmcol.io.tables.matching import Matching
from vmcol.io.tables.table import Table
from vmcol.model.errors import InputError
from vmcol.model.notes import warning

_MONEY = ("price", "net", "total", "tax", "cost", "case_cost", "margin")
_CENTS = "cents pence centavos centimes копе"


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
    """
    choices = labelled(source, label, columns=columns, encoding=encoding)
    with open_sheets(choices, roles) as sheets:
        fits = [fit_of(sheet, roles, about) for sheet in sheets]
        best, *rivals = (sheet for sheet, fit in zip(sheets, fits, strict=True) if fit == max(fits))
        table = table_of(best, roles, choices, allow_empty=allow_empty)
    if rivals:
        option = choices.option("sheet", *(sheet.title for sheet in rivals[:3]))
        table.notes.append(warning(f"Read {best.name}, but other sheets fit as well. To read one, give {option}"))
    return table


def fit_of(sheet: Sheet, roles: Roles, about: str = "") -> tuple[bool, bool, bool, int]:
    """How likely a sheet is to be the one that was meant. The larger, the more."""
    needed = (kind for kind in roles.values() if kind.required)
    has_needed = all(any(kind.naming(header) or kind.wording(header) for header in sheet.headers) for kind in needed)
    in_headers = any(has_word(header, about) for header in sheet.headers)
    return has_needed, has_word(sheet.title, about), in_headers, named_in(sheet.headers, roles)


def table_of(sheet: Sheet, roles: Roles, source: LabelledSource, *, allow_empty: bool = False) -> Table:
    """One sheet's table. Only the columns that play a role are kept, a block at a time."""
    blocks = (block for block in map(totals.without_blanks, sheet.frames) if len(block))
    first = next(blocks, None)
    if first is None and not allow_empty:
        raise NoRowsError(f"{sheet.name} has no rows below its header; give a table with a header row and data")
    if first is None:
        first = pl.DataFrame(schema={"row": pl.UInt32} | {str(k): pl.String for k in range(len(sheet.headers))})
    if _starts_with_data(sheet, roles):
        sheet, first = _without_headers(sheet, first, source)
    matching = Matching(Columns(sheet, first, source), roles)
    places = dict(sorted(_numbered(matching.places), key=lambda pair: pair[1]))
    parts = []
    suspects: dict[int, bool] = {}
    for block in chain([first], blocks):
        parts.append(block.select("row", **{name: pl.nth(place + 1) for name, place in places.items()}))
        suspects |= totals.suspects_in(block, matching.places)
    frame = pl.concat(parts)
    headers = {name: matching.columns.label(place) for name, place in places.items()}
    for role in (role for role, wanted in matching.given.items() if wanted == SOURCE_NAME):
        frame = frame.with_columns(pl.lit(sheet.title or PurePath(name_of(source.source)).stem).alias(role))
        headers[role] = SOURCE_NAME
    table = Table(sheet._replace(frames=()), matching, frame, headers, notes=[*sheet.notes, *matching.notes])
    table = totals.without_footer(totals.without_repeated_headers(table))
    return _in_whole_money(totals.without_totals(table, suspects))


def _in_whole_money(table: Table) -> Table:
    """Sums in cents are divided by 100, to be in the money of a visit's cost."""
    for role in (role for role in _MONEY if role in table and has_word(table.headers[role], _CENTS)):
        sums = pl.Series(table.numbers(role, math.nan) / 100).fill_nan(None)
        table = table.with_column(role, sums, table.headers[role])
        table.notes.append(f"Divided {table.headers[role]!r} by 100, since it is in cents.")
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
            f"or name each by its letter, as in {source.column_option(('time', 'A'))}"
        )
    time = (source.columns or {})["time"]
    is_by_letter = time is not None and time not in sheet.headers
    if not is_by_letter or set(rows.dtypes[1:]) != {pl.String} or rows.is_empty():
        return sheet, rows
    if not are_dates(pl.Series([sheet.headers[Columns(sheet, rows, source).find(str(time))]])):
        return sheet, rows
    cells = (rows["row"][0] - 1, *(header or None for header in sheet.headers))
    top = pl.DataFrame([cells], schema=rows.schema, orient="row")
    return sheet._replace(headers=[""] * len(sheet.headers)), pl.concat([top, rows])
