"""The one table reader. It finds the columns, leaves out blank rows and a closing total, and points to bad cells."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain
from typing import NoReturn

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vmcol.io.cells import values as cells
from vmcol.io.cells.dates import are_dates, read_clock, read_times
from vmcol.io.formats.sources import Source, open_sheet
from vmcol.io.formats.table_source import TableSource
from vmcol.io.roles.headers import Roles, key, match_columns
from vmcol.model import checks
from vmcol.model.checks import Floats
from vmcol.model.errors import InputError, suggestion
from vmcol.model.text import spelling

_TOTAL = re.compile(
    r"(grand|sub)?(totals?|sum)(for.*|sales|\d.*)?|summe|gesamt|総?合計|総計|小計|計|合计|总计|总和|小计"
)


@dataclass(frozen=True)
class Table:
    """The columns that were recognised, each named for its role, and `row`, the numbers that messages use."""

    name: str
    frame: pl.DataFrame
    headers: dict[str, str]  # by role
    unused: list[str]
    notes: list[str]
    separator: str | None
    decimal: str | None

    def __contains__(self, role: str) -> bool:
        return role in self.headers

    def account(self) -> list[str]:
        """Sentences for the user: the file, its sheet and columns, and what else the reader decided."""
        used = ", ".join(f"{role} = {header}" for role, header in self.headers.items())
        return [f"Columns used in {self.name}: {used}.", *self.notes]

    def times(self, role: str, dayfirst: bool | None = None) -> NDArray[np.datetime64]:
        """A column's times. Where it has dates alone, a `clock` column adds the time of day."""
        times = read_times(self.frame[role], dayfirst, partial(self.refuse, role))
        if "clock" in self and (times == times.astype("datetime64[D]")).all():
            return times + read_clock(self.frame["clock"], partial(self.refuse, "clock"))
        return times

    def where(self, keep: NDArray[np.bool_]) -> "Table":
        """Some of the rows."""
        return self if keep.all() else replace(self, frame=self.frame.filter(pl.Series(keep)))

    def of_machine(self, name: str) -> "Table":
        """The rows of one machine, in a table that may list several."""
        if "machine" not in self:
            return self
        if (rows := self._machine_rows.get(spelling(name))) is None:
            raise InputError(f"{self.name} has no machine {name!r}; {suggestion(name, self.machines)}")
        return replace(self, frame=self.frame[rows])

    @cached_property
    def machines(self) -> list[str]:
        """The machines that the table names, sorted."""
        return sorted(set(filter(None, self.texts("machine")))) if "machine" in self else []

    @cached_property
    def _machine_rows(self) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {}
        for row, machine in enumerate(self.texts("machine")):
            rows.setdefault(spelling(machine or ""), []).append(row)
        return rows

    def refuse(self, role: str, place: int, problem: str) -> NoReturn:
        """Raise an error that names a cell."""
        value = self.frame[role][place]
        cell = "an empty cell" if value is None or not str(value).strip() else checks.shown(value)
        raise InputError(
            f"{self.name}, row {self.frame['row'][place]}, column {self.headers[role]!r}: {cell} {problem}"
        )

    def require(self, role: str, good: NDArray[np.bool_], problem: str) -> None:
        """Refuse the first cell that is not good."""
        if not good.all():
            self.refuse(role, int(good.argmin()), problem)

    def text(self, value: object) -> str:
        """A cell's tidied text, without the quote mark by which a CSV file protects it from a spreadsheet."""
        tidy = cells.text(value)
        return tidy.removeprefix("'") if self.separator and cells.FORMULA.match(tidy) else tidy

    def texts(self, role: str) -> list[str | None]:
        """A column's tidied text, with None for a blank."""
        codes, values = cells.distinct(self.frame[role])
        tidy = [self.text(value) or None for value in values]
        return [tidy[code] for code in codes]

    def numbers(self, role: str, blank: float | None = None) -> Floats:
        """A column's numbers. An empty cell is `blank`, or an error if that is None."""
        codes, values = cells.distinct(self.frame[role])
        numbers = np.empty(len(values))
        mark = self.decimal or cells.decimal_mark(values)
        for k, value in enumerate(values):
            try:
                try:
                    number = cells.number(value, mark)
                except cells.UnclearMarkError:
                    mark = self._mark_elsewhere(value)
                    number = cells.number(value, mark)
                if number is None and blank is None:
                    raise ValueError("is not a number; fill it in, or delete the row")
            except ValueError as error:
                self.refuse(role, int((codes == k).argmax()), str(error))
            numbers[k] = blank if number is None else number
        return numbers[codes]

    def _mark_elsewhere(self, value: object) -> str | None:
        """The decimal mark that other columns use. Failing that, a point is one, except in a file of semicolons."""
        others = (self.frame[role].head(5000).unique().to_list() for role in self.headers if role in _FIGURES)
        usual = "." if self.separator != ";" and "," not in str(value) else None
        return cells.decimal_mark(chain.from_iterable(others)) or usual


_FIGURES = ("rate", "margin", "cost", "price", "total", "quantity", "shelf_life")


def read_table(
    source: Source,
    roles: Roles,
    columns: Mapping[str, str | None] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Read the columns that play these roles. `columns` names the header of a role, or turns it off with None."""
    if isinstance(source, TableSource):
        columns, encoding, decimal = columns or source.columns, encoding or source.encoding, decimal or source.decimal
        source, title = source.source, source.sheet
    else:
        title = None
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal is {checks.shown(decimal)}; {suggestion(decimal, '.,')}")
    with open_sheet(source, roles, encoding, title) as sheet:
        headers = [cells.text(header) for header in sheet.headers]
        parts, row, found, last = [], sheet.first_row, None, None
        for frame in sheet.frames:
            frame, row = _without_blanks(frame.with_row_index("row", row)), row + len(frame)
            if frame.is_empty():
                continue
            if found is None:
                found, notes = match_columns(sheet.name, headers, frame.head(1000).drop("row"), roles, columns)
            parts.append(frame.select("row", **{role: pl.nth(k + 1) for role, k in found.items()}))
            last = frame.row(-1)[1:]
    if found is None or last is None:
        raise InputError(f"{sheet.name} has no rows below its header; give a table with a header row and data")
    if "time" in found and "time" not in (columns or {}) and are_dates(pl.Series([headers[found["time"]]])):
        raise InputError(f"{sheet.name} starts with data; add a header row that names the columns")
    if sheet.guessed_encoding:
        notes.append(f"Read as {sheet.guessed_encoding} text. If names look wrong, give the encoding.")
    table = Table(
        name=sheet.name,
        frame=pl.concat(parts),
        headers={role: headers[k] for role, k in found.items()},
        unused=[header for k, header in enumerate(headers) if header and k not in found.values()],
        notes=notes,
        separator=sheet.separator,
        decimal=decimal,
    )
    if len(table.frame) > 1 and _ends_with_total(table, last):
        notes.append(f"Left out row {table.frame['row'][-1]}, a total.")
        return replace(table, frame=table.frame.head(-1))
    return table


def _without_blanks(frame: pl.DataFrame) -> pl.DataFrame:
    blank = frame
    for column in frame.columns[1:]:
        blank = blank.filter(pl.col(column).cast(pl.String).str.strip_chars().fill_null("") == "")
        if blank.is_empty():
            return frame
    return frame.filter(~pl.col("row").is_in(blank["row"].to_list()))


def _ends_with_total(table: Table, last: tuple[object, ...]) -> bool:
    """A product may be called Total, so the row must also lack a cell that others have, or add up a column."""
    final = [cells.text(value) for value in last]
    if not any(_TOTAL.fullmatch(key(cell)) for cell in final):
        return False
    if "time" in table and not are_dates(table.frame["time"].tail(1)):
        return True
    needed = [role for role in ("name", "product", "rate", "margin", "cost", "column") if role in table]
    if any(not cells.text(table.frame[role][-1]) for role in needed):
        return True
    for role in (role for role in _FIGURES if role in table and "time" not in table):
        numbers = table.numbers(role, blank=0)
        if numbers[-1] and math.isclose(numbers[-1], numbers[:-1].sum(), rel_tol=0.005):
            return True
    return False
