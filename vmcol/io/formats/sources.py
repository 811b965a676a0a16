"""Opening a table, whatever holds it."""

import io
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, TypeAlias

import numpy as np
import polars as pl

from vmcol._extras import require
from vmcol.io.formats.delimited import read_delimited
from vmcol.io.formats.encoding import as_utf8
from vmcol.io.roles.headers import Roles, find_header
from vmcol.model import checks
from vmcol.model.errors import InputError, suggestion

Source: TypeAlias = Any  # a path, a pandas or Polars data frame, or a dict of columns


class Sheet(NamedTuple):
    """A table before its cells are understood. The frames' columns follow the headers."""

    name: str
    headers: list[str]
    first_row: int  # the number by which messages call the first row of data
    frames: Iterable[pl.DataFrame]
    separator: str | None = None
    guessed_encoding: str | None = None


@contextmanager
def open_file(path: object) -> Iterator[BinaryIO]:
    """A file to read and seek in. Whatever the system refuses becomes an InputError."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{checks.shown(path)} is not a path; give the name of a file")
    try:
        with Path(path).expanduser().open("rb") as file:
            yield file if file.seekable() else io.BytesIO(file.read())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}; check the path") from None


@contextmanager
def open_sheet(source: Source, roles: Roles, encoding: str | None, title: str | None = None) -> Iterator[Sheet]:
    """The table in a data frame or a file. A file's kind is told from its first bytes, not its name."""
    if isinstance(source, Mapping | pl.LazyFrame) or hasattr(source, "columns"):
        yield _from_frame("the data frame", source)
        return
    with open_file(source) as file:
        name, magic = os.fspath(source), file.read(4)
        file.seek(0)
        if magic == b"PAR1":
            try:
                yield _from_frame(name, pl.read_parquet(file))
            except pl.exceptions.PolarsError as error:
                raise InputError(f"{name} is not a whole Parquet file ({error}); export it again") from None
        elif magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
            yield _from_workbook(name, file.read(), roles, title)
        elif magic.startswith((b"\x1f\x8b", b"%PDF", b"\x89PNG")):
            raise InputError(f"{name} is compressed, or is not a table; give CSV, TSV, Parquet or xlsx")
        else:
            text, guess = as_utf8(file, name, encoding)
            headers, row, separator, frames = read_delimited(text, name, roles)
            yield Sheet(name, headers, row + 1, frames, separator, guess)


def sheet_names(path: object) -> list[str]:
    """The titles of a workbook's sheets."""
    require("excel", "fastexcel", purpose=f"reading {path}")
    import fastexcel

    with open_file(path) as file:
        try:
            return fastexcel.read_excel(file.read()).sheet_names
        except fastexcel.FastExcelError:
            raise InputError(f"{path} is not a workbook that can be read; save it as xlsx") from None


def _from_frame(name: str, frame: Any) -> Sheet:
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        columns = [(column.name, column) for column in frame]
    elif hasattr(frame, "items"):
        if getattr(getattr(frame, "index", None), "name", None) not in (None, *frame):
            frame = frame.reset_index()
        columns = [(str(header), values) for header, values in frame.items()]
    else:
        raise InputError(f"a {type(frame).__name__} cannot be read; give a path, or a pandas or Polars data frame")
    series = [_as_series(values).alias(str(k)) for k, (_, values) in enumerate(columns)]
    if len(set(map(len, series))) > 1:
        raise InputError(f"the columns of {name} differ in length; give each a value in every row")
    return Sheet(name, [header for header, _ in columns], 1, [pl.DataFrame(series)])


def _as_series(values: Any) -> pl.Series:
    """Numbers and times keep their type, and all else becomes text. This needs no PyArrow."""
    if not isinstance(values, pl.Series):
        if getattr(getattr(values, "dtype", None), "tz", None):
            values = values.dt.tz_localize(None)
        array = np.atleast_1d(np.asarray(values, dtype=None if hasattr(values, "dtype") else object))
        if array.dtype.kind == "M":
            return pl.Series(array.astype("datetime64[us]"))
        if array.dtype.kind not in "iuf":
            texts = (value if isinstance(value, str) else _as_text(value) for value in array.tolist())
            return pl.Series(list(texts), dtype=pl.String)
        values = pl.Series(array)
    series: pl.Series = values
    if series.dtype.is_float():
        return series.fill_nan(None)
    if series.dtype.is_integer() or series.dtype in (pl.Date, pl.Datetime):
        return series
    if series.dtype.is_nested() or series.dtype in (pl.Object, pl.Binary, pl.Duration):
        return pl.Series(list(map(_as_text, series)), dtype=pl.String)
    return series.cast(pl.String)


def _as_text(value: object) -> str | None:
    return None if str(value) in ("None", "nan", "<NA>", "NaT") else str(value)


def _from_workbook(name: str, data: bytes, roles: Roles, wanted: str | None) -> Sheet:
    """The sheet whose headers fit best."""
    require("excel", "fastexcel", purpose=f"reading {name}")
    import fastexcel

    try:
        book, found = fastexcel.read_excel(data), []
        if wanted is not None and wanted not in book.sheet_names:
            raise InputError(f"{name} has no sheet {wanted!r}; {suggestion(wanted, book.sheet_names)}")
        for title in book.sheet_names if wanted is None else [wanted]:
            top = book.load_sheet(title, header_row=None, skip_rows=0, n_rows=60, dtypes="string").to_polars()
            rows = [[cell or "" for cell in row] for row in top.rows()]
            score, place = find_header(rows, roles)
            found += [(score, title, place, rows[place])] if rows else []
        if not found:
            raise InputError(f"{name} is empty; give a table with a header row")
        _, title, place, headers = max(found, key=lambda choice: choice[0])
        frames = []
        if book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string").height > place + 1:
            cells = book.load_sheet(title, header_row=None, skip_rows=place + 1, schema_sample_rows=None).to_polars()
            frames = list(_from_frame(name, cells).frames)
    except fastexcel.FastExcelError as error:
        problem = str(error).splitlines()[0]
        raise InputError(f"{name} is not a workbook that can be read ({problem}); save it as xlsx or CSV") from None
    return Sheet(f"{name}, sheet {title!r}" if len(book.sheet_names) > 1 else name, headers, place + 2, frames)
