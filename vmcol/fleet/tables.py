"""The folder's own small tables. Every row counts, so none is passed over as a total or a footer would be."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import polars as pl

from vmcol.io.cells import values
from vmcol.io.cells.times import DayOrder, day_comes_first, read_times, require_plausible
from vmcol.io.formats.sheet import letter_of
from vmcol.io.formats.sources import open_sheets
from vmcol.io.formats.table_source import labelled
from vmcol.io.schema.roles import Role, key
from vmcol.io.writers.tables import write_csv
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.setup_cells import Parser, whole

FORMAT_VERSION = 1
_VERSION = "format_version"


class TextRow(NamedTuple):
    """A row's tidied cells by header, with "" for an empty one."""

    table: str
    number: int
    cells: dict[str, str]
    own: dict[str, str]  # of the columns that the user has added
    dayfirst: bool | None = None  # as the table's dates show it

    def refuse(self, header: str, problem: object) -> NoReturn:
        """Raise an error that names a cell."""
        shown = checks.shown(self.cells[header]) if self.cells[header] else "an empty cell"
        text = f"{self.table}, row {self.number}, column {header!r}: {shown} {problem}"
        raise InputError(text, code="bad_cell", table=self.table, row=self.number, column=header) from None

    def parsed(self, header: str, parse: Parser) -> Any:
        """A cell's value, or None if it is empty."""
        try:
            return parse(self.cells[header]) if self.cells[header] else None
        except ValueError as problem:
            self.refuse(header, problem)

    def time(self, header: str) -> datetime | None:
        """A cell's time, which a spreadsheet may have written in its own style."""
        if not self.cells[header]:
            return None
        with suppress(ValueError):
            time = datetime.fromisoformat(self.cells[header])
            if time.year // 100 == 20:  # any other year is checked below
                return time.replace(tzinfo=None)

        def refuse(_: int, problem: str) -> NoReturn:
            self.refuse(header, problem)

        order = DayOrder(given=None, likely=self.dayfirst, fix="the year first, as in 2025-06-30T09:00")
        times = read_times(pl.Series([self.cells[header]]), order, refuse)
        require_plausible(times, refuse)
        found: datetime = times[0].item()
        return found


def read_rows(path: Path, headers: Sequence[str]) -> list[TextRow]:
    """The rows that are not blank. The table must have these headers and a format version, in any order."""
    roles = {header: Role(key(header), required=True) for header in (*headers, _VERSION)}
    with open_sheets(labelled(path), roles) as sheets:
        sheet = sheets[0]
        lines = [line for frame in sheet.frames for line in frame.iter_rows()]
    titles = [values.unprotected(values.text(title)) for title in sheet.headers]
    known = {key(header): header for header in roles}
    places: dict[str, int] = {}
    own: dict[str, int] = {}
    for place, title in enumerate(titles):
        if key(title) in known and known[key(title)] in places:
            text = f"{path} has two columns called {title!r}; rename or delete one"
            raise InputError(text, code="listed_twice", table=str(path), column=title)
        if key(title) in known:
            places[known[key(title)]] = place
        else:
            own[title if title and title not in own else f"{title} column {letter_of(place)}".strip()] = place

    rows = []
    for number, *line in lines:
        cells = [values.unprotected(values.text(cell)) for cell in line]
        if any(cells):
            theirs = {title: cells[place] for title, place in own.items()}
            rows.append(TextRow(str(path), number, {header: cells[place] for header, place in places.items()}, theirs))
    for row in rows if _VERSION in places else ():  # first, since a newer format would explain any other fault
        if (row.parsed(_VERSION, whole(1)) or FORMAT_VERSION) > FORMAT_VERSION:
            row.refuse(_VERSION, f"is a newer format than this vmcol reads, which is {FORMAT_VERSION}; upgrade vmcol")
    if missing := [header for header in roles if header not in places]:
        text = f"{path} has no column {missing[0]!r}; its headers should be {', '.join(roles)}"
        raise InputError(text, code="missing_column", table=str(path), column=missing[0])
    dayfirst = day_comes_first(pl.Series([row.cells.get("time", "") for row in rows], dtype=pl.String))
    return [row._replace(dayfirst=dayfirst) for row in rows]


def write_rows(path: Path, headers: Sequence[str], rows: Iterable[Mapping[str, object]]) -> None:
    """Write the table whole or not at all. Cells under other headers follow the format version."""
    versioned = [{**row, _VERSION: FORMAT_VERSION} for row in rows]
    every = dict.fromkeys([*headers, _VERSION, *(header for row in versioned for header in row)])
    write_csv(path, {header: [as_cell(row.get(header)) for row in versioned] for header in every})
    _sync(path.parent)


def as_cell(value: object) -> object:
    """A time has a T in it, so that Excel leaves it as text and does not save it in its own order of day and month."""
    if not isinstance(value, datetime):
        return value
    return value.isoformat(timespec="seconds" if value.second else "minutes")


def _sync(folder: Path) -> None:
    """Put a file's new name on the disk too, against a power cut. Windows has no such call for a folder."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
