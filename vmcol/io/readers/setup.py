"""Setups in workbooks, folders and frames."""

import difflib
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, time
from typing import Any

import numpy as np

from vmcol.io.cells import values
from vmcol.io.formats.frames import is_frame
from vmcol.io.formats.sheet import letter_of
from vmcol.io.formats.sources import Source, sheet_names
from vmcol.io.formats.table_source import LabelledSource, TableSource, labelled
from vmcol.io.paths import expanded
from vmcol.io.readers.products import NEARLY
from vmcol.io.schema.roles import Role, key
from vmcol.io.tables.reading import read_table
from vmcol.io.tables.table import Table
from vmcol.model import checks, setup_cells
from vmcol.model.errors import InputError, suggestion
from vmcol.model.option_names import worded
from vmcol.model.setup import RawSheet, RowKey, Setup, checked_sheets, raw_sheet, row_keys, setup_of
from vmcol.model.setup_rows import COLUMNS, KEYS, Field

_TEXT_PARSERS = (setup_cells.text, setup_cells.names)
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,11}(\.[0-9]+)?")  # Excel would show a longer one, such as a barcode, as 4.9E+12
_WORKBOOK_TIME = re.compile(r"(19|20)\d\d-\d\d-\d\d \d\d:\d\d:\d\d")


def read_setup(source: Source) -> Setup:
    """Read a setup from a workbook, a folder of CSV files, or a dict of tables. A bad cell is named in the error.

    The sheets, files or keys are `machines`, `slots` and `products`. Any of them may be left out, and so may any column
    but the names. In files, columns of your own mean nothing to vmcol, but `write_setup` writes them again.

    Parameters
    ----------
    source
        The path of the workbook or the folder, or the dict.

    Returns
    -------
    Setup
        With an empty cell for whatever was left out.

    Raises
    ------
    InputError
        If a sheet or a header is misspelt, or a cell is bad.

    Examples
    --------
    >>> read_setup({"machines": {"machine": ["Library"], "margin": ["55%"]}}).machines["margin"]
    [0.55]
    """
    if isinstance(source, Setup):
        return source
    sources = _sources(source)
    sheets, own_columns = [], {}
    for sheet in COLUMNS:
        given = sources.get(sheet)
        if given is None or (is_frame(given) and not isinstance(given, TableSource)):
            sheets.append(raw_sheet(sheet, given))
            continue
        table = _table(sheet, labelled(given, "setup"))
        sheets.append(_raw_sheet(sheet, table))
        own_columns[sheet] = _own_columns(table, row_keys(sheet, sheets[-1].table))
    return setup_of(checked_sheets(*sheets), own_columns)


def _sources(source: Source) -> dict[str, Source]:
    """Where each sheet is."""
    choices = labelled(source, "setup")  # such as the encoding, which serves all three
    source = choices.source
    if isinstance(source, Mapping):
        return _by_sheet("the setup", {str(title): table for title, table in source.items()}, allow_others=False)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"setup is {checks.shown(source)}; give a vmcol.Setup, a workbook, a folder or its tables",
            code="bad_option",
            option="setup",
        )
    path = expanded(source)
    if path.is_dir():
        files = [file for file in sorted(path.iterdir()) if file.suffix.lower() == ".csv"]
        tables = {file.stem: replace(choices, source=file) for file in files}
        return _by_sheet(f"the folder {source}", tables, allow_others=True)
    if path.suffix.lower() == ".csv":
        raise InputError(
            f"{source} is one table, and a setup has three; give the folder that holds them",
            code="not_a_setup",
            file=str(source),
        )
    sheets = {title: replace(choices, sheet=title) for title in sheet_names(source)}
    return _by_sheet(str(source), sheets, allow_others=True)


def _by_sheet(name: str, tables: Mapping[str, Source], *, allow_others: bool) -> dict[str, Source]:
    """`allow_others` is for tables of the user's own beside the setup's."""
    found = {key(title): table for title, table in tables.items() if key(title) in COLUMNS}
    missing = [sheet for sheet in COLUMNS if sheet not in found]
    for title in tables:
        if key(title) in COLUMNS:
            continue
        if not allow_others or _nearest(title, missing):
            raise InputError(
                f"{name} has the unknown table {title!r}; {suggestion(key(title), COLUMNS)}",
                code="unknown_sheet",
                file=name,
                sheet=title,
            )
    if not found:
        writer = worded(python="`write_setup`", command_line="`vmcol setup`")
        message = f"{name} has no table called machines, slots or products; {writer} writes them"
        raise InputError(message, code="not_a_setup", file=name)
    return found


def _nearest(word: str, known: list[str]) -> str | None:
    by_key = {key(name): name for name in known}
    close = difflib.get_close_matches(key(word), by_key, n=1, cutoff=NEARLY)
    return by_key[close[0]] if close else None


class _SetupRole(Role):
    """A column of the user's own, such as "cost (2023)", is not taken for a setup's `cost`."""

    def name_score(self, header: str) -> int:
        has_remark = not set("([%").isdisjoint(header)
        return super().name_score(header) * (1 if has_remark else 2)


def _role_of(sheet: str, header: str) -> str:
    """A role called "margin" would let a row be taken for a total. A setup has none, and a machine may be Total."""
    return header if header in KEYS[sheet] else f"{sheet} {header}"


def _table(sheet: str, source: LabelledSource) -> Table:
    roles = {_role_of(sheet, name): _SetupRole(key(name), required=name in KEYS[sheet]) for name in COLUMNS[sheet]}
    # The columns that the user names are for all three sheets, each of which takes its own.
    of_any_sheet = {_role_of(other, name) for other in COLUMNS for name in COLUMNS[other]}
    named = {
        role: header for role, header in (source.columns or {}).items() if role in roles or role not in of_any_sheet
    }
    return read_table(replace(source, columns=named), roles, allow_empty=True, keep_unused=True)


def _raw_sheet(sheet: str, table: Table) -> RawSheet:
    name = table.name if "sheet" in table.name else f"{table.name}, sheet {sheet!r}"
    cells = {
        header: _cells(table, _role_of(sheet, header), field)
        for header, field in COLUMNS[sheet].items()
        if _role_of(sheet, header) in table
    }
    for header in table.unused:
        if meant := _nearest(header, [known for known in COLUMNS[sheet] if known not in cells]):
            message = f"{name} has the unknown column {header!r}; did you mean {meant!r}?"
            raise InputError(message, code="unknown_column", table=name, column=header)
    return RawSheet(cells, name, row_numbers=table.frame["row"].to_list())


def _own_columns(table: Table, keys: Sequence[RowKey]) -> dict[str, dict[RowKey, Any]]:
    """The columns that are not a setup's. One whose header is blank, or is used already, gains its letter."""
    columns: dict[str, dict[RowKey, Any]] = {}
    for place in table.schema.free:
        cells = [table.text(cell) for cell in table.frame[str(place)]]
        header, letter = table.text(table.sheet.headers[place]), letter_of(table.sheet.first_column + place)
        if not header and not any(cells):
            continue
        if not header or header in columns or header in table.headers.values():
            header = f"{header} column {letter}".strip()
        columns[header] = {row: _typed(cell) for row, cell in zip(keys, cells, strict=True) if cell}
    return columns


def _typed(cell: str) -> object:
    """A number or a date, where the text is just what a reader makes of one. So 007 and 1.50 stay text."""
    if _PLAIN_NUMBER.fullmatch(cell):
        number = float(cell) if "." in cell else int(cell)
        return number if cell in (str(number), values.typed_number(number)) else cell
    if _WORKBOOK_TIME.fullmatch(cell):
        with suppress(ValueError):
            moment = datetime.fromisoformat(cell)
            return moment.date() if moment.time() == time.min else moment
    return cell


def _cells(table: Table, role: str, column: Field) -> list[Any]:
    """A column, with numbers as people type them made plain. Words such as "best" stay as they are."""
    if column.parse is setup_cells.day:
        return _days(table, role)
    texts = table.texts(role)
    if column.parse in _TEXT_PARSERS:
        return texts
    distinct = {text for text in texts if text is not None}
    usual_mark = "," if table.sheet.separator == ";" else "."
    mark = table.source.decimal or values.decimal_mark(distinct) or usual_mark
    plain: dict[str | None, Any] = {}
    for text in distinct:
        with suppress(ValueError):
            if (number := values.number(text, mark)) is not None:
                plain[text] = int(number) if number.is_integer() else number
    return [plain.get(text, text) for text in texts]


def _days(table: Table, role: str) -> list[Any]:
    """A spreadsheet may have saved the dates in its own style."""
    filled = [text is not None and not setup_cells.is_placeholder(text) for text in table.texts(role)]
    if not any(filled):
        return [None] * len(filled)
    days = iter(table.where(np.array(filled)).times(role).astype("datetime64[D]").tolist())
    return [next(days) if is_filled else None for is_filled in filled]
