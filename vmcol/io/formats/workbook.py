"""Workbooks. fastexcel reads every cell as text, and `xlsx` adds what it leaves out.

fastexcel aborts the process if a sheet does not fit in memory, so each is measured first.
"""

import io
import logging
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree
from xml.parsers import expat

import numpy as np
import polars as pl

from vmcol._extras import require
from vmcol.io.formats.header_rows import SPARE_COLUMNS, TOP_ROWS, find_heading
from vmcol.io.formats.ods import ods_extents
from vmcol.io.formats.sheet import Sheet
from vmcol.io.formats.size_limits import Extent, check_for_strays, check_size, text_in, too_large, usable_memory
from vmcol.io.formats.table_source import LabelledSource
from vmcol.io.formats.xlsx import WORKBOOK_PART, Details, Package
from vmcol.io.schema.roles import Roles
from vmcol.model.errors import InputError, suggestion
from vmcol.model.text import spelling

_DAY_ZERO = r"^(?:1899-12-3[01]|1904-01-01) "  # on which fastexcel puts a time of day
_ODS_CONTENT = "content.xml"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ElementTree.ParseError, expat.ExpatError)
_UNSUPPORTED = (NotImplementedError, RuntimeError)  # from zipfile, for an unknown compression and for a password
_MOST_BINARY_MEMORY = 2 * 10**9  # bytes, for an xls or xlsb file: a full sheet of xls takes about half as much
# Opens the workbook on standard input within so many bytes. Faults other than running out are left to the parent.
_TRIAL = """
import contextlib, sys, fastexcel
with contextlib.suppress(ImportError, ValueError, OSError):
    import resource
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_AS, (int(sys.argv[1]),) * 2)
book = fastexcel.read_excel(sys.stdin.buffer.read())
sheets = [book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string") for title in book.sheet_names]
arrays = [sheet.__arrow_c_array__() for sheet in sheets if sheet.width]
"""
_EXITS_WITHOUT_ABORT = (0, 1)

logging.getLogger("fastexcel").addHandler(logging.NullHandler())  # or its remarks on columns reach standard error


class Workbook:
    """An xlsx, xls, xlsb or ods file."""

    def __init__(self, name: str, data: bytes) -> None:
        require("excel", "fastexcel", purpose=f"reading {name}")
        import fastexcel

        self.name = name
        self.package: Package | None = None  # of an xlsx file
        self.cells = self.text = 0  # in the sheets so far, which are all held at once
        with self._as_input_errors():
            archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
            parts = [] if archive is None else archive.namelist()
            if archive is not None and WORKBOOK_PART in map(str.casefold, parts):
                self.package = Package(name, archive)
            elif archive is not None and _ODS_CONTENT in parts:
                self._measure_ods(archive)
            else:
                _try_in_another_process(name, data)
            self.book = fastexcel.read_excel(data)
        self.titles = self.book.sheet_names

    def sheets(self, source: LabelledSource, roles: Roles) -> list[Sheet]:
        """The sheet that the user named, or else every visible one that holds anything."""
        titles = self.titles if source.sheet is None else [self._titled(source.sheet)]
        with self._as_input_errors():
            found = [self._sheet(title, roles, even_hidden=source.sheet is not None) for title in titles]
        sheets = [sheet for sheet in found if sheet is not None]
        if not sheets:
            raise InputError(f"{self.name} is empty; give a table with a header row", code="empty_file", file=self.name)
        return sheets

    def _titled(self, wanted: object) -> str:
        for title in self.titles:
            if spelling(title) == spelling(str(wanted)):
                return title
        message = f"{self.name} has no sheet {wanted!r}; {suggestion(wanted, self.titles)}"
        raise InputError(message, code="unknown_sheet", file=self.name, sheet=str(wanted))

    def _measure_ods(self, archive: zipfile.ZipFile) -> None:
        """Every sheet of an ods file is loaded when it is opened."""
        with archive.open(_ODS_CONTENT) as content:
            extents = ods_extents(content, self.name)
        for title, extent in extents.items():
            self._make_room(f"{self.name}, sheet {title!r}" if len(extents) > 1 else self.name, extent)

    def _make_room(self, sheet_name: str, extent: Extent) -> None:
        check_for_strays(sheet_name, extent)
        self.cells += extent.area
        self.text += extent.text
        check_size(self.name, cells=self.cells, text=self.text)

    def _sheet(self, title: str, roles: Roles, even_hidden: bool) -> Sheet | None:
        name = f"{self.name}, sheet {title!r}" if len(self.titles) > 1 else self.name
        details = None
        if self.package is not None:
            if title in self.package.hidden and not even_hidden:
                return None
            details = self.package.details(title, name)
            self._make_room(name, details.extent)
        loaded = self.book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string")
        if not loaded.width or (loaded.visible != "visible" and not even_hidden):
            return None
        first_column = loaded.selected_columns[0].absolute_index
        grid = _without_far_columns(loaded.to_polars())
        del loaded  # whose copy of the cells is the largest
        if details is not None:
            grid = pl.DataFrame(
                [_with_details(cells, place, details) for place, cells in enumerate(grid, first_column)]
            )
        check_size(name, text=text_in(grid))  # a merged cell repeats its text
        heading = find_heading([[cell or "" for cell in row] for row in grid.head(TOP_ROWS).rows()], roles)
        body = [column.str.replace(_DAY_ZERO, "") for column in grid[heading.rows :, : len(heading.headers)]]
        frame = pl.DataFrame(body).with_row_index("row", heading.rows + 1)
        return Sheet(name, heading.headers, [frame], above=heading.above, title=title, first_column=first_column)

    @contextmanager
    def _as_input_errors(self) -> Iterator[None]:
        import fastexcel

        try:
            yield
        except InputError:
            raise
        except (fastexcel.FastExcelError, ValueError, *_DAMAGE, *_UNSUPPORTED) as error:
            problem = str(error).partition("\n")[0]
            raise InputError(
                f"{self.name} is not a workbook that can be read ({problem}); save it as xlsx or CSV",
                code="damaged_file",
                file=self.name,
            ) from None


def _without_far_columns(grid: pl.DataFrame) -> pl.DataFrame:
    """The columns before any long run of empty ones, beyond which a cell is a stray."""
    last_filled = 0
    for place, nulls in enumerate(grid.null_count().row(0)):
        if nulls < len(grid):
            last_filled = place
        elif place - last_filled > SPARE_COLUMNS:
            return grid[:, : last_filled + 1]
    return grid


def _with_details(cells: pl.Series, place: int, details: Details) -> pl.Series:
    """A column with its special cells written out, and its merged cells filled."""
    special = details.cells.filter(pl.col("column") == place, pl.col("row").is_between(0, len(cells) - 1))
    # A date is a number too, but fastexcel has written it out, and that is kept.
    special = special.filter(~cells.gather(special["row"]).str.contains(":", literal=True).fill_null(False))
    if len(special):
        texts = special["text"].fill_null(_typed_numbers(special["number"]))
        cells = cells.scatter(special["row"], texts)
    if place not in details.merged:
        return cells
    sources = np.arange(len(cells), dtype=np.int64)
    for first, last in details.merged[place]:
        sources[first : last + 1] = first
    return cells.gather(sources)


def _try_in_another_process(name: str, data: bytes) -> None:
    """The binary formats, xls and xlsb, cannot be measured without being read. So a child process takes the risk."""
    memory = min(_MOST_BINARY_MEMORY, usable_memory() // 2)
    try:
        trial = subprocess.run([sys.executable, "-P", "-c", _TRIAL, str(memory)], input=data, capture_output=True)
    except OSError:  # this Python cannot start another
        return
    if trial.returncode not in _EXITS_WITHOUT_ABORT:
        fix = "delete any stray cell far from its table, or save it as xlsx or CSV"
        raise too_large(name, memory // 10**6, "MB of memory for an xls or xlsb file", fix)


def _typed_numbers(numbers: pl.Series) -> pl.Series:
    """Numbers as text for a column of mixed cells. 1.125 gains a zero, so that it cannot be taken for 1,125."""
    return numbers.cast(pl.String).str.replace(r"^(-?[1-9]\d{0,2}\.\d{3})$", "${1}0")
