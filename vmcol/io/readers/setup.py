"""Setups in workbooks, folders and frames."""

import difflib
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vmcol.io.cells import values
from vmcol.io.formats.sources import Source, sheet_names
from vmcol.io.formats.table_source import TableSource, labelled
from vmcol.io.readers.products import NEARLY
from vmcol.io.schema.roles import Role, key
from vmcol.io.tables.reading import read_table
from vmcol.io.tables.table import Table
from vmcol.model import checks, setup_cells
from vmcol.model.errors import InputError, suggestion
from vmcol.model.option_names import worded
from vmcol.model.setup import RawSheet, Setup, checked_sheets, raw_sheet, tables_of
from vmcol.model.setup_rows import COLUMNS, KEYS, Field

_TEXT_PARSERS = (setup_cells.text, setup_cells.names)


def read_setup(source: Source) -> Setup:
    """Read a setup from a workbook, a folder of CSV files, or a dict of tables. A bad cell is named in the error.

    The sheets, files or keys are `machines`, `slots` and `products`. Any of them may be left out, and so may any column
    but the names. In files, columns of your own are passed over.

    Examples
    --------
    >>> read_setup({"machines": {"machine": ["Library"], "margin": ["55%"]}}).machines["margin"]
    [0.55]
    """
    if isinstance(source, Setup):
        return source
    sources = _sources(source)
    rows = checked_sheets(*(_sheet(sheet, sources.get(sheet)) for sheet in COLUMNS))
    return Setup(**tables_of(rows))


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
    path = Path(source).expanduser()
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


def _sheet(sheet: str, source: Source) -> RawSheet:
    is_frame = isinstance(source, Mapping) or hasattr(source, "columns")
    if source is None or (is_frame and not isinstance(source, TableSource)):
        return raw_sheet(sheet, source)
    # Roles such as "margin" would let a last row be taken for a total. A setup has none, and a machine may be Total.
    role_of = {header: header if header in KEYS[sheet] else f"setup {header}" for header in COLUMNS[sheet]}
    roles = {role: Role(key(header), required=header in KEYS[sheet]) for header, role in role_of.items()}
    table = read_table(source, roles, label="setup", allow_empty=True)
    name = table.name if "sheet" in table.name else f"{table.name}, sheet {sheet!r}"
    row_numbers = table.frame["row"].to_list()
    cells = {header: _cells(table, role, COLUMNS[sheet][header]) for header, role in role_of.items() if role in table}
    for header in table.unused:
        if meant := _nearest(header, [known for known in COLUMNS[sheet] if known not in cells]):
            raise InputError(
                f"{name} has the unknown column {header!r}; did you mean {meant!r}?",
                code="unknown_column",
                table=name,
                column=header,
            )
    return RawSheet(cells, name, row_numbers)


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
    filled = [text is not None for text in table.texts(role)]
    if not any(filled):
        return [None] * len(filled)
    days = iter(table.where(np.array(filled)).times(role).astype("datetime64[D]").tolist())
    return [next(days) if is_filled else None for is_filled in filled]
