"""CSV and its kin, read by Polars a block at a time so that memory follows the columns kept."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import BinaryIO, NamedTuple

import polars as pl

from vmcol.io.formats.header_rows import TOP_ROWS, Heading, find_heading
from vmcol.io.formats.sheet import Sheet
from vmcol.io.schema.roles import Roles
from vmcol.model.errors import InputError

_BLOCK = 1 << 23  # bytes: few enough for each block to reuse the memory of the one before
_FIRST_BLOCKS = 4  # are read as one, since the columns' roles are inferred from a sample of the first frame
_FIRST_LINE = 1 << 16  # bytes in which a file shows how its lines end, and whether they are padded
_TOP_LINES = 200  # enough for the top rows, of which some may hold line breaks
_LONGEST_CELL = 1000  # lines
_PADDING = 64  # empty cells in a row, which mark a file that a spreadsheet has padded
_SEPARATORS = ",;\t|"


class _Top(NamedTuple):
    """The top of the file, as one separator reads it."""

    separator: str
    heading: Heading
    lines: int  # up to and including the headers
    is_cut: bool  # whether the header row goes on beyond the headers


def read_delimited(file: BinaryIO, name: str, roles: Roles) -> Sheet:
    """The table under the separator whose headers fit best. Its cells are text."""
    start = file.tell()
    head = file.read(_FIRST_LINE)
    file.seek(start)
    if b"\n" not in head and b"\r" in head:  # lines end as on the classic Mac
        file, start = io.BytesIO(file.read().replace(b"\r", b"\n")), 0
    lines = [line.decode().replace("\r", "") for line in islice(file, _TOP_LINES)]
    tops = [top for separator in _SEPARATORS if (top := _read_top(lines, separator, roles))]
    if not tops:
        if "".join(lines).strip():
            raise InputError(f"{name} is not a table; give a table with a header row", code="not_a_table", file=name)
        raise InputError(f"{name} is empty; give a table with a header row", code="empty_file", file=name)
    top = max(tops, key=lambda top: (top.heading.score.named, top.heading.score.width))
    file.seek(start)
    for _ in range(top.lines):
        file.readline()
    return Sheet(name, top.heading.headers, _frames(file, name, top), above=top.heading.above, separator=top.separator)


def _read_top(lines: list[str], separator: str, roles: Roles) -> _Top | None:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, ends = [], []
    with suppress(csv.Error):  # a cell that is too long, which is likely under the wrong separator
        for row in islice(reader, TOP_ROWS):
            rows.append(row)
            ends.append(reader.line_num)
    heading = find_heading(rows, roles)
    if not heading.headers:
        return None
    last = heading.rows - 1
    return _Top(separator, heading, lines=ends[last], is_cut=len(rows[last]) > len(heading.headers))


def _frames(file: BinaryIO, name: str, top: _Top) -> Iterator[pl.DataFrame]:
    separator, width, row = top.separator, len(top.heading.headers), top.heading.rows + 1
    size = _FIRST_BLOCKS * _BLOCK
    while block := _next_block(file, size):
        if separator.encode() * _PADDING in block[:_FIRST_LINE]:
            block = b"\n".join(line.rstrip(separator.encode() + b"\r") for line in block.split(b"\n"))
        frame = _read_quickly(block, separator, width)
        if frame is None:
            frame = _read_leniently(block, name, separator, width, row)
        frame = frame.with_row_index("row", row)
        spare = pl.nth(width + 1)
        too_long = frame.filter(spare.is_not_null()).filter(spare.str.strip_chars() != "")["row"]
        if len(too_long) and not top.is_cut:
            raise InputError(
                f"{name}, row {too_long[0]}: there are more cells than the {width} headers; "
                f"put quotes around a value that contains {separator!r}",
                code="too_many_cells",
                file=name,
                row=too_long[0],
            )
        yield frame[:, : width + 1]
        row, size = row + len(frame), _BLOCK


def _read_quickly(block: bytes, separator: str, width: int) -> pl.DataFrame | None:
    """None where Polars cannot read the block. A spare column catches a row that is too long, as it could not."""
    if not _is_regular(block, separator):
        return None
    header = separator.join(map(str, range(width + 1))).encode() + b"\n"
    try:
        return pl.read_csv(header + block, separator=separator, infer_schema=False)
    except pl.exceptions.PolarsError:
        return None


def _next_block(file: BinaryIO, size: int) -> bytes:
    """Whole lines of at least this many bytes, and where possible whole quoted cells."""
    start = file.tell()
    file.seek(start + size)  # to find the line's end first, which spares a copy of the block
    size += len(file.readline())
    file.seek(start)
    parts = [file.read(size)]
    quotes = parts[0].count(b'"') if b'"' in parts[0] else 0
    while quotes % 2 and parts[-1] and len(parts) < _LONGEST_CELL:
        parts.append(file.readline())
        quotes += parts[-1].count(b'"')
    block = b"".join(parts)
    return block if not block or block.endswith(b"\n") else block + b"\n"


def _is_regular(block: bytes, separator: str) -> bool:
    """Whether quotes only enclose whole cells. Polars misreads a stray one, as in: 12" sub."""
    if b"\r" in block and block.count(b"\r") != block.count(b"\r\n"):
        return False
    if b'"' not in block:
        return True
    cell = rf'"(?:[^"]|"")*"|[^"\n{re.escape(separator)}]*'
    rows = rf"^(?:(?:{cell})(?:[{re.escape(separator)}]|\r?\n))*$".replace("\\\t", r"\t")
    return bool(pl.Series([block.decode()]).str.contains(rows)[0])


def _read_leniently(block: bytes, name: str, separator: str, width: int, row: int) -> pl.DataFrame:
    text = io.StringIO(block.decode(), newline=None)
    rows: list[list[str | None]] = []
    try:
        for cells in csv.reader(text, delimiter=separator, skipinitialspace=True, strict=True):
            cells += [""] * (width - len(cells))
            rows.append([cell or None for cell in [*cells[:width], "".join(cells[width:])]])
    except csv.Error:
        raise InputError(
            f"{name}, row {row + len(rows)}: a quote is not closed at the end of its cell; close it, or double it",
            code="unclosed_quote",
            file=name,
            row=row + len(rows),
        ) from None
    return pl.DataFrame(rows, schema=dict.fromkeys(map(str, range(width + 1)), pl.String), orient="row")
