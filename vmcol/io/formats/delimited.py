"""CSV and its kin, read by Polars a block at a time so that memory follows the columns kept."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import BinaryIO

import polars as pl

from vmcol.io.roles.headers import Roles, find_header
from vmcol.model.errors import InputError

_BLOCK = 1 << 25
_SEPARATORS = ",;\t|"


def read_delimited(file: BinaryIO, name: str, roles: Roles) -> tuple[list[str], int, str, Iterator[pl.DataFrame]]:
    """The headers, their row number, the separator, and the rows below as frames of text."""
    start = file.tell()
    head = file.read(1 << 16)
    file.seek(start)
    if b"\n" not in head and b"\r" in head:
        file, start = io.BytesIO(file.read().replace(b"\r", b"\n")), 0
    lines = [line.decode().replace("\r", "") for line in islice(file, 200)]
    choices = []
    for separator in _SEPARATORS:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        try:
            rows = [(row, reader.line_num) for row in islice(reader, 60)]
        except csv.Error as error:
            raise InputError(f"{name}, line {reader.line_num}: {error}; is this a table?") from None
        score, place = find_header([row for row, _ in rows], roles)
        if rows:
            choices.append((score[2:], separator, place, *rows[place]))
    if not choices:
        raise InputError(f"{name} is empty; give a table with a header row")
    _, separator, place, headers, header_lines = max(choices, key=lambda choice: choice[0])
    file.seek(start)
    for _ in range(header_lines):
        file.readline()
    return headers, place + 1, separator, _frames(file, name, separator, len(headers), place + 2)


def _frames(file: BinaryIO, name: str, separator: str, width: int, row: int) -> Iterator[pl.DataFrame]:
    # A spare column catches a row that is too long, which Polars could not point to.
    header = separator.join(map(str, range(width + 1))).encode() + b"\n"
    while block := _next_block(file):
        frame = None
        if _is_regular(block, separator):
            try:
                frame = pl.read_csv(header + block, separator=separator, infer_schema=False)
            except pl.exceptions.PolarsError:
                frame = None
        if frame is None:
            frame = _read_leniently(block, name, separator, width, row)
        spare = frame[:, width]
        if spare.null_count() < len(spare) and len(long := (spare.str.strip_chars() != "").arg_true()):
            raise InputError(
                f"{name}, row {row + long[0]}: there are more cells than the {width} headers; "
                f"put quotes around a value that contains {separator!r}"
            )
        yield frame[:, :width]
        row += len(frame)


def _next_block(file: BinaryIO) -> bytes:
    """Whole lines, and where possible whole quoted cells."""
    parts = [file.read(_BLOCK), file.readline()]
    quotes = sum(part.count(b'"') for part in parts if b'"' in part)
    while quotes % 2 and parts[-1] and len(parts) < 1000:
        parts.append(file.readline())
        quotes += parts[-1].count(b'"')
    block = b"".join(parts)
    return block if not block or block.endswith(b"\n") else block + b"\n"


def _is_regular(block: bytes, separator: str) -> bool:
    """Whether quotes only enclose whole cells. Polars misreads a stray one, as in: 12" sub."""
    if b"\r" in block and block.count(b"\r") != block.count(b"\r\n"):
        return False
    cell = rf'"(?:[^"]|"")*"|[^"\n{re.escape(separator)}]*'
    rows = rf"^(?:(?:{cell})(?:[{re.escape(separator)}]|\r?\n))*$".replace("\\\t", r"\t")
    return b'"' not in block or bool(pl.Series([block.decode()]).str.contains(rows)[0])


def _read_leniently(block: bytes, name: str, separator: str, width: int, row: int) -> pl.DataFrame:
    text = io.StringIO(block.decode(), newline=None)
    rows: list[list[str | None]] = []
    try:
        for cells in csv.reader(text, delimiter=separator, skipinitialspace=True, strict=True):
            cells += [""] * (width - len(cells))
            rows.append([cell or None for cell in [*cells[:width], "".join(cells[width:])]])
    except csv.Error:
        raise InputError(
            f"{name}, row {row + len(rows)}: a quote is not closed at the end of its cell; close it, or double it"
        ) from None
    return pl.DataFrame(rows, schema=dict.fromkeys(map(str, range(width + 1)), pl.String), orient="row")
