"""Workbooks. fastexcel reads every cell as text, and `xlsx_details` adds what it leaves out."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from vmcol._extras import require
from vmcol.io.formats.header_rows import SPARE_COLUMNS, TOP_ROWS, find_heading
from vmcol.io.formats.sheet import Sheet
from vmcol.io.formats.table_source import LabelledSource
from vmcol.io.formats.xlsx_details import Details, Package
from vmcol.io.schema.roles import Roles
from vmcol.model.errors import InputError, suggestion
from vmcol.model.text import spelling

_DAY_ZERO = r"^(?:1899-12-3[01]|1904-01-01) "  # on which fastexcel puts a time of day

logging.getLogger("fastexcel").addHandler(logging.NullHandler())  # or its remarks on columns reach standard error


class Workbook:
    """An xlsx, xls, xlsb or ods file."""

    def __init__(self, name: str, data: bytes) -> None:
        require("excel", "fastexcel", purpose=f"reading {name}")
        import fastexcel

        self.name = name
        with self._as_input_errors():
            self.package = Package(name, data)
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

    def _sheet(self, title: str, roles: Roles, even_hidden: bool) -> Sheet | None:
        if title in self.package.hidden and not even_hidden:
            return None
        name = f"{self.name}, sheet {title!r}" if len(self.titles) > 1 else self.name
        details = self.package.details(title, name)
        loaded = self.book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string")
        if not loaded.width or (loaded.visible != "visible" and not even_hidden):
            return None
        first_column = loaded.selected_columns[0].absolute_index
        grid = _with_details(_without_far_columns(loaded.to_polars()), details, first_column)
        heading = find_heading([[cell or "" for cell in row] for row in grid.head(TOP_ROWS).rows()], roles)
        body = [column.str.replace(_DAY_ZERO, "") for column in grid[heading.rows :, : len(heading.headers)]]
        frame = pl.DataFrame(body).with_row_index("row", heading.rows + 1)
        return Sheet(name, heading.headers, [frame], above=heading.above, title=title, first_column=first_column)

    @contextmanager
    def _as_input_errors(self) -> Iterator[None]:
        import fastexcel

        try:
            yield
        except (fastexcel.FastExcelError, *Package.ERRORS) as error:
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


def _with_details(grid: pl.DataFrame, details: Details, first_column: int) -> pl.DataFrame:
    columns = dict(enumerate(grid.get_columns(), first_column))
    for place, cells in details.cells.items():
        if place in columns:
            old = columns[place].to_list()
            # A date is a number too, but fastexcel has written it out, and that is kept.
            rows = [row for row in cells if row < len(old) and ":" not in (old[row] or "")]
            columns[place] = columns[place].scatter(rows, [cells[row] for row in rows])
    for place, spans in details.merged.items():
        if place in columns:
            filled = columns[place].to_list()
            for first, last in spans:
                for row in range(first + 1, min(last + 1, len(filled))):
                    filled[row] = filled[first]
            columns[place] = pl.Series(columns[place].name, filled, dtype=pl.String)
    return pl.DataFrame(list(columns.values()))
