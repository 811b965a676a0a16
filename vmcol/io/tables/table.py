"""A table whose columns are known. It reads their cells, and points to bad ones."""

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain
from typing import NoReturn

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vmcol.io.cells import privacy
from vmcol.io.cells import values as cells
from vmcol.io.cells.times import DayOrder, Times, read_clock, read_times, require_plausible
from vmcol.io.formats.sheet import Sheet
from vmcol.io.formats.table_source import LabelledSource
from vmcol.io.schema.exports import UNKNOWN, Export
from vmcol.io.tables.inference import Sample, Schema
from vmcol.model.checks import Floats
from vmcol.model.errors import InputError, suggestion
from vmcol.model.notes import Note
from vmcol.model.text import spelling

FIGURES = ("rate", "margin", "cost", "case_cost", "price", "net", "total", "quantity", "shelf_life")
_EAST_ASIAN = re.compile("[ぁ-ヶ一-鿿가-힣]")  # whose writers never use a decimal comma
_MARK_SAMPLE = 5000  # rows in which other columns may show the decimal mark

_LARGE_PRICE = 20  # beside which a margin below 1 is more likely a share than money


@dataclass(frozen=True)
class Table:
    """The columns that were recognised, each named for its role, and `row`, the numbers that messages use.

    Where several columns play one role, the later ones are called "status 2" and so on.
    """

    sheet: Sheet  # without its rows
    schema: Schema
    frame: pl.DataFrame
    headers: dict[str, str]  # by role
    notes: tuple[Note, ...]  # what was decided about the table so far
    likely_dayfirst: bool | None = None  # as the dates around the table show it
    other_rows: int = 0  # of the exports that are read with it

    @property
    def name(self) -> str:
        """What messages call the table."""
        return self.sheet.name

    @property
    def sample(self) -> Sample:
        """All of the sheet's columns, with some cells of each."""
        return self.schema.sample

    @property
    def source(self) -> LabelledSource:
        """Where the table came from, and what the user said about it."""
        return self.sample.source

    @property
    def export(self) -> Export:
        """The known export that the table is, or UNKNOWN."""
        return self.schema.export

    @property
    def unused(self) -> list[str]:
        """The headers that play no role."""
        return [self.sample.label(place) for place in self.schema.free if self.sample.headers[place]]

    def __contains__(self, role: str) -> bool:
        return role in self.headers

    def is_given(self, role: str) -> bool:
        """Whether the user named a role's column, or turned the role off."""
        return role in self.schema.given

    def is_guessed(self, role: str) -> bool:
        """Whether a role has a column that neither the user nor a known export's entry named."""
        return role in self and not self.is_given(role) and role not in self.export.columns

    def first_of(self, *roles: str) -> str | None:
        """The first of these roles that has a column."""
        return next((role for role in roles if role in self), None)

    def all_of(self, role: str) -> list[str]:
        """The names in `frame` of all the columns that play a role."""
        return [name for name in self.headers if name.partition(" ")[0] == role]

    def option(self, role: str, column_of: str | None) -> str:
        """The option that gives a role to the column that now plays another, or that turns the role off."""
        place = None if column_of is None else self.schema.places[column_of][0]
        return self.sample.option(role, place)

    def ask(self, role: str, problem: str, *roles: str) -> NoReturn:
        """Refuse a column that could play any of these roles, of which "" is none, with the option for each."""
        [place] = self.schema.places[role]
        choices = [(other, self.sample.word(place)) if other else (role, "") for other in roles]
        options = self.source.column_option(*choices)
        raise InputError(
            f"{self.name}: {self.sample.described(place)} {problem}; say which with {options}",
            code="ambiguous_role",
            table=self.name,
            column=self.sample.word(place),
            roles=[other or None for other in roles],
        )

    def refuse_without(self, role: str, remedy: str = "") -> NoReturn:
        """Refuse for want of a role's column. `remedy` is another way out, and ends in a semicolon and a space."""
        self.schema.refuse_without(role, remedy)

    def account(self) -> list[Note]:
        """Sentences for the user: the file, its sheet and columns, and what else the reader decided."""
        used = ", ".join(f"{role} = {header}" for role, header in self.headers.items())
        known = "" if self.export is UNKNOWN else f" (a {self.export.name})"
        text = f"Columns used in {self.name}{known}: {used}."
        return [Note(text, code="columns_used", table=self.name, columns=dict(self.headers)), *self.notes]

    def with_notes(self, *notes: Note) -> "Table":
        """The table with more to say about it."""
        return replace(self, notes=(*self.notes, *notes))

    def where(self, keep: NDArray[np.bool_]) -> "Table":
        """Some of the rows."""
        return self if keep.all() else replace(self, frame=self.frame.filter(pl.Series(keep)))

    def with_column(self, role: str, column: pl.Series, header: str) -> "Table":
        """The table with other cells for a role."""
        return replace(self, frame=self.frame.with_columns(column.alias(role)), headers=self.headers | {role: header})

    def without(self, *roles: str) -> "Table":
        """The table in which no column plays these roles."""
        return replace(self, headers={role: header for role, header in self.headers.items() if role not in roles})

    def recast(self, role: str, new_role: str) -> "Table":
        """The table in which a role's column plays another role."""
        table = replace(self, schema=self.schema.assigned(new_role, self.schema.places[role]))
        return table.with_column(new_role, self.frame[role], self.headers[role]).without(role)

    def of_machine(self, name: str) -> "Table":
        """The rows of one machine, in a table that may list several."""
        if "machine" not in self:
            return self
        if (rows := self._machine_rows.get(spelling(name))) is None:
            raise InputError(
                f"{self.name} has no machine {name!r}; {suggestion(name, self.machines)}",
                code="unknown_machine",
                table=self.name,
                machine=name,
            )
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

    def refuse(self, role: str, place: int, problem: str, *, code: str = "bad_cell") -> NoReturn:
        """Raise an error that names a cell."""
        value, row, header = self.frame[role][place], self.frame["row"][place], self.headers[role]
        cell = privacy.quoted(value) if cells.text(value) else "an empty cell"
        raise InputError(
            f"{self.name}, row {row}, column {header!r}: {cell} {problem}",
            code=code,
            table=self.name,
            row=row,
            column=header,
            value=privacy.masked(value),
        )

    def require(self, role: str, good: NDArray[np.bool_], problem: str, *, code: str = "bad_cell") -> None:
        """Refuse the first cell that is not good."""
        if not good.all():
            self.refuse(role, int(good.argmin()), problem, code=code)

    def text(self, value: object) -> str:
        """A cell's tidied text, without the marks by which a CSV file protects it from a spreadsheet."""
        tidy = cells.text(value)
        return cells.unprotected(tidy) if self.sheet.separator else tidy

    def texts(self, role: str) -> list[str | None]:
        """A column's tidied text, with None for a blank. An error value is refused."""
        codes, values = cells.distinct(self.frame[role])
        tidy = [self.text(value) for value in values]
        for k, cell in enumerate(tidy):
            if cells.is_error(cell):
                self.refuse(role, int((codes == k).argmax()), cells.complaint(cell), code="error_value")
        return [tidy[code] or None for code in codes]

    def numbers(self, role: str, blank: float | None = None) -> Floats:
        """A column's numbers. An empty cell is `blank`, or an error if that is None."""
        codes, values = cells.distinct(self.frame[role])
        numbers = np.empty(len(values))
        mark = self.source.decimal or cells.decimal_mark(values) or cells.mark_by_size(values)
        for k, value in enumerate(values):
            try:
                number = self._number(value, mark)
                if number is None and blank is None:
                    raise ValueError("is not a number; fill it in, or delete the row")
            except ValueError as error:
                self.refuse(role, int((codes == k).argmax()), str(error), code="bad_number")
            numbers[k] = blank if number is None else number
        return numbers[codes]

    def percentages(self, role: str) -> NDArray[np.bool_]:
        """Which cells have a per cent sign."""
        return (
            cells.mapped(self.frame[role], lambda texts: texts.str.contains(r"[%％]\s*$")).fill_null(False).to_numpy()
        )

    def shares(self, role: str, blank: float = math.nan) -> Floats:
        """A column of shares, in which 55% and 0.55 are alike. Under a header with a per cent sign, so is 55."""
        signed = self.percentages(role)
        bare = cells.mapped(self.frame[role], lambda texts: texts.str.replace(r"\s*[%％]\s*$", ""))
        numbers = replace(self, frame=self.frame.with_columns(bare)).numbers(role, math.nan)
        in_hundredths = "%" in self.headers[role] or role in ("margin_share", "tax_rate")
        all_are_percentages = in_hundredths and (abs(numbers[~signed]) > 1).any()
        return np.nan_to_num(np.where(signed | all_are_percentages, numbers / 100, numbers), nan=blank)

    @property
    def day_order(self) -> DayOrder:
        """What is known of the order of day and month, beyond the cells."""
        likely = self.export.dayfirst if self.likely_dayfirst is None else self.likely_dayfirst
        return DayOrder(given=self.source.dayfirst, likely=likely, fix=self.source.order_option())

    def times(self, role: str) -> Times:
        """A column's times. Where it has dates alone, a `clock` column adds the time of day."""
        times = self.times_as_written(role)
        require_plausible(times, partial(self.refuse, role, code="bad_time"))
        return times + self.times_of_day() if self.needs_clock(times) else times

    def times_as_written(self, role: str) -> Times:
        """A column's own times, in whatever year."""
        return read_times(self.frame[role], self.day_order, partial(self.refuse, role, code="bad_time"))

    def needs_clock(self, times: Times) -> bool:
        """Whether these are dates alone, to which the table has a `clock` column to add."""
        return "clock" in self and bool((times == times.astype("datetime64[D]")).all())

    def times_of_day(self) -> NDArray[np.timedelta64]:
        """The `clock` column."""
        return read_clock(self.frame["clock"], partial(self.refuse, "clock", code="bad_time"))

    def _number(self, value: object, mark: str | None) -> float | None:
        try:
            return cells.number(value, mark)
        except cells.UnclearMarkError as error:
            # A point is a decimal mark unless something says otherwise, as a file of semicolons does.
            is_point = self.sheet.separator != ";" and "," not in str(value)
            usual = "." if is_point or _EAST_ASIAN.search("".join(self.headers.values())) else None
            if mark := self._mark_elsewhere or usual:
                return cells.number(value, mark)
            raise ValueError(f"{error}; give the decimal mark with {self.source.option('decimal', '.', ',')}") from None

    @cached_property
    def _mark_elsewhere(self) -> str | None:
        columns = (self.frame[role].head(_MARK_SAMPLE).unique() for role in self.headers if role in FIGURES)
        return cells.decimal_mark(chain.from_iterable(columns))


def check_margins(table: Table, margin: Floats, price: Floats) -> None:
    """Ask about guessed margins that are mostly above the prices, or that look like shares of them."""
    known = (margin > 0) & (price > 0)
    if table.is_given("margin") or not known.any():
        return
    if np.mean(margin[known] > price[known]) > 0.5:
        problem = "is above the price"
    elif (margin[known] < 1).all() and (price[known] >= _LARGE_PRICE).all():
        problem = "is tiny beside the price"
    else:
        return
    meanings = "so it could be a percentage, something else, or a unit's profit after all"
    table.ask("margin", f"{problem}, {meanings}", "margin_share", "", "margin")
