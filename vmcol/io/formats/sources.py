"""Opening a table, whatever holds it."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import polars as pl

from vmcol.io.formats.delimited import read_delimited
from vmcol.io.formats.encoding import as_utf8
from vmcol.io.formats.frames import from_frame, is_frame
from vmcol.io.formats.sheet import Sheet
from vmcol.io.formats.size_limits import check_size, text_in
from vmcol.io.formats.table_source import LabelledSource, Source
from vmcol.io.formats.workbook import Workbook
from vmcol.io.paths import EXCEL_LOCK, expanded, in_use_advice
from vmcol.io.schema.roles import Roles
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.notes import Note

__all__ = ["Source", "name_of", "open_file", "open_sheets", "sheet_names"]

_HEAD = 512  # bytes that tell a file's kind
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip archive, and the container of xls
_PARQUET = b"PAR1"
_TOP_ROWS = 1000  # of a Parquet file, which show how long its rows are
_BLOCK = 1 << 27  # bytes of one that are read at a time
_BYTES_A_CELL = 16  # in Polars, apart from a long text
_NOT_TABLES = {
    rb"\A(\x1f\x8b|%PDF|\x89PNG)": "is compressed, or is not a table; give CSV, TSV, Parquet or xlsx",
    rb"(?m)^\W*(DXS|ID1|PA1)\*[^,;\t]*$": (
        "is a DEX audit, which has counters but no sales by date; give the sales report that your telemetry exports"
    ),
    rb"(?i)\A\W*<(!doctype|html|table|\?xml|meta)": "is a web page or XML; open it in a spreadsheet, and save as xlsx",
}


@contextmanager
def open_file(path: object) -> Iterator[BinaryIO]:
    """A file to read and seek in. Whatever the system refuses becomes an InputError."""
    if hasattr(path, "read"):
        yield _contents_of(path)
        return
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{checks.shown(path)} is not a path; give the name of a file", code="not_a_path")
    try:
        with expanded(path).open("rb") as file:
            yield file if file.seekable() else io.BytesIO(file.read())
    except OSError as error:
        if advice := in_use_advice(path, error):
            raise InputError(f"cannot read {path}: {advice}", code="file_in_use", file=str(path)) from None
        message = f"cannot read {path}: {error.strerror or error}; check the path"
        raise InputError(message, code="cannot_read", file=str(path)) from None


def _contents_of(file: Any) -> BinaryIO:
    """The rest of an open file. It is left where it was, so that it can be read again, as a path can."""
    try:
        start = file.tell() if hasattr(file, "seekable") and file.seekable() else None
        data = file.read()
        if start is not None:
            file.seek(start)
        return io.BytesIO(data.encode() if isinstance(data, str) else data)
    except (OSError, ValueError) as error:
        message = f"cannot read {name_of(file)}: {error}; open it with mode 'rb', or give its path"
        raise InputError(message, code="cannot_read", file=name_of(file)) from None


def name_of(source: object) -> str:
    """What messages call a file or a frame."""
    if is_frame(source):
        return "the data frame"
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return str(path) if isinstance(path, str | os.PathLike) else "the open file"


@contextmanager
def open_sheets(source: LabelledSource, roles: Roles) -> Iterator[list[Sheet]]:
    """The tables in a frame or a file. A file's kind is told from its first bytes, not its name."""
    name = name_of(source.source)
    if is_frame(source.source):
        _refuse_a_sheet(source, name)
        yield [from_frame(name, source.source)]
        return
    with open_file(source.source) as file:
        head = file.read(_HEAD)
        file.seek(0)
        if head.startswith(_WORKBOOKS):
            yield Workbook(name, file.read()).sheets(source, roles)
            return
        if os.path.basename(name).startswith(EXCEL_LOCK):
            message = f"{name} is the lock file of a workbook that is open in Excel; close Excel, or leave it out"
            raise InputError(message, code="not_a_table", file=name)
        _refuse_a_sheet(source, name)
        for pattern, problem in _NOT_TABLES.items():
            if re.search(pattern, head):
                raise InputError(f"{name} {problem}", code="not_a_table", file=name)
        if head.startswith(_PARQUET):
            yield [_from_parquet(name, file)]
        else:
            yield [_from_text(name, file, source, roles)]


def sheet_names(path: object) -> list[str]:
    """The titles of a workbook's sheets."""
    with open_file(path) as file:
        return Workbook(name_of(path), file.read()).titles


def _refuse_a_sheet(source: LabelledSource, name: str) -> None:
    if source.sheet is not None:
        message = f"{name} is not a workbook, so it has no sheet {source.sheet!r}; leave the sheet out"
        raise InputError(message, code="unknown_sheet", file=name, sheet=source.sheet)


def _from_parquet(name: str, file: BinaryIO) -> Sheet:
    """The file is read a block at a time, since a small one may stand for very many rows or very much text."""
    with _as_damage(name):
        scan = pl.scan_parquet(file)
        rows = scan.select(pl.len()).collect().item()
        check_size(name, rows=rows)
        top = from_frame(name, scan.head(_TOP_ROWS).collect())
    [cells] = top.frames
    bytes_a_row = _BYTES_A_CELL * cells.width + text_in(cells) // max(len(cells), 1)
    return top._replace(frames=_parquet_blocks(name, scan, rows, block_rows=max(_BLOCK // bytes_a_row, 1)))


def _parquet_blocks(name: str, scan: pl.LazyFrame, rows: int, block_rows: int) -> Iterator[pl.DataFrame]:
    for start in range(0, rows, block_rows):
        with _as_damage(name):
            [block] = from_frame(name, scan.slice(start, block_rows).collect()).frames
        check_size(name, text=text_in(block))
        yield block.with_columns(pl.col("row") + start)


@contextmanager
def _as_damage(name: str) -> Iterator[None]:
    try:
        yield
    except pl.exceptions.PolarsError as error:
        message = f"{name} is not a whole Parquet file ({error}); export it again"
        raise InputError(message, code="damaged_file", file=name) from None


def _from_text(name: str, file: BinaryIO, source: LabelledSource, roles: Roles) -> Sheet:
    is_decoded = isinstance(source.source, io.TextIOBase)
    utf8, guess = as_utf8(file, name, "utf-8" if is_decoded else source.encoding, source)
    sheet = read_delimited(utf8, name, roles)
    if guess is None:
        return sheet
    text = f"Read as {guess} text. If names look wrong, give the encoding."
    return sheet._replace(notes=(Note(text, code="guessed_encoding", file=name, encoding=guess),))
