"""Workbooks of named sheets, ready to filter and to print. Text stays text."""

import io
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, TypeAlias

import numpy as np
from rich.cells import cell_len

from vmcol.io.paths import FilePath
from vmcol.io.writers.files import check_output, write_whole
from vmcol.model.errors import InputError
from vmcol.model.text import printable, wrap

ColumnTable: TypeAlias = Mapping[str, Sequence[Any]]  # cells by header

# What Excel can hold. XlsxWriter would cut or drop the rest, and say nothing.
_MAX_ROWS = 1_048_576
_MAX_COLUMNS = 16_384
_MAX_PAGE_BREAKS = 1_023
_MAX_TEXT = 32_767  # UTF-16 units, of which an emoji takes two
_MAX_WHOLE = 10**15  # Excel keeps 15 digits
_MAX_NUMBER = 9.99999999999999e307
_FIRST_YEAR = 1900

_TEXT = "@"  # the number format under which Excel takes what is typed as it is, and keeps a label such as 010
_NUMBER_WIDTH = 11  # the most characters that Excel shows of a number without a format
_LONGEST_HEADER = 14  # characters from which a header takes two lines, unless its cells are as wide
_BUTTON_WIDTH = 3  # of a header's filter button
_PORTRAIT_WIDTH = 100  # characters across an upright page
_LINE_HEIGHT = 15  # points
_MOST_LINES = 27  # that fit in the highest row that Excel allows
_SLACK = 0.92  # of a column's width that is sure to hold text, since some letters are wider than digits
_HEADER = {"bold": True, "bottom": 1, "bg_color": "#E8F3FA", "text_wrap": True}
_COMMENT = {"x_scale": 2.5, "y_scale": 1.5, "font_size": 10}
_MARKED = {"bold": True, "bg_color": "#FCEFE6"}


@dataclass(frozen=True)
class Worksheet:
    """One table of a workbook. Its cells are text, numbers, truth values, dates, or None for an empty cell."""

    name: str
    table: ColumnTable
    formats: Mapping[str, str] = field(default_factory=dict)  # Excel's number format by header, such as "0%" or "@"
    hints: Mapping[str, str] = field(default_factory=dict)  # by header: a comment on the header's cell
    choices: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by header: words for a drop-down list
    heading: Sequence[str] = ()  # sentences above the table, the first in bold
    marked: Collection[int] = ()  # the rows to highlight, counted from 0
    page_for_each: str | None = None  # a header: a printed page starts wherever its value changes
    widest: int = 50  # characters in a column. Longer text wraps.


def write_workbook(path: FilePath, sheets: Sequence[Worksheet], *, opens_at: int = 0) -> None:
    """Write the sheets in order, or refuse if Excel cannot hold them whole. `opens_at` is the one that Excel shows."""
    check_output(path, (".xlsx",))
    write_whole(path, workbook_bytes(path, sheets, opens_at=opens_at))


def workbook_bytes(path: FilePath, sheets: Sequence[Worksheet], *, opens_at: int = 0) -> bytes:
    """The file that `write_workbook` writes. The path is only for messages."""
    for sheet in sheets:
        fault = _fault_of(sheet)
        if fault:
            raise InputError(
                f"cannot write {path}: {fault}; write CSV instead", code="too_large_for_excel", file=str(path)
            )
    import xlsxwriter  # type: ignore[import-untyped]

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True, "remove_timezone": True, "use_zip64": True}) as book:
        for sheet in sheets:
            _Writer(book, sheet).write()
        book.worksheets()[opens_at].activate()
    return data.getvalue()


def plain_rows(table: ColumnTable) -> Iterator[list[Any]]:
    """The rows below the header, with text on one line, and "yes" and "no" for truth values."""
    for row in zip(*table.values(), strict=True):
        yield [_plain(cell) for cell in row]


def _plain(cell: object) -> object:
    if isinstance(cell, np.generic):
        cell = cell.item()
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, str):
        return printable(cell)
    return cell


def _header_row(sheet: Worksheet) -> int:
    """The header's row, counted from 0. An empty row parts it from a heading."""
    return len(sheet.heading) + 1 if sheet.heading else 0


def _row_count(sheet: Worksheet) -> int:
    return max(map(len, sheet.table.values()), default=0)


def _fault_of(sheet: Worksheet) -> str | None:
    first_row = _header_row(sheet) + 1
    fault = _size_fault(rows=first_row + _row_count(sheet), columns=len(sheet.table))
    if fault:
        return f"sheet {sheet.name!r} {fault}"
    for text in (*sheet.heading, *sheet.table):
        fault = _cell_fault(printable(text))
        if fault:
            return f"a heading of sheet {sheet.name!r} {fault}"
    for number, row in enumerate(plain_rows(sheet.table), first_row + 1):
        for header, cell in zip(sheet.table, row, strict=True):
            fault = _cell_fault(cell)
            if fault:
                return f"the {header!r} in row {number} of sheet {sheet.name!r} {fault}"
    return None


def _size_fault(rows: int, columns: int) -> str | None:
    """Why a sheet of this size does not fit, or None."""
    if rows > _MAX_ROWS:
        return f"has {rows:,} rows, and Excel holds {_MAX_ROWS:,}"
    if columns > _MAX_COLUMNS:
        return f"has {columns:,} columns, and Excel holds {_MAX_COLUMNS:,}"
    return None


def _cell_fault(cell: object) -> str | None:
    """Why a value does not fit in a cell, or None."""
    if isinstance(cell, str):
        length = len(cell.encode("utf-16-le")) // 2
        if length > _MAX_TEXT:
            return f"has {length:,} characters, and Excel holds {_MAX_TEXT:,}"
    elif isinstance(cell, int):
        if abs(cell) >= _MAX_WHOLE:
            return f"is {cell}, and Excel keeps only 15 digits"
    elif isinstance(cell, float):
        if math.isnan(cell) or abs(cell) > _MAX_NUMBER:
            return f"is {cell}, which Excel has no number for"
    elif isinstance(cell, date) and cell.year < _FIRST_YEAR:
        return f"is {cell}, and Excel's dates start in {_FIRST_YEAR}"
    return None


class _Writer:
    """Puts one sheet in an XlsxWriter workbook."""

    def __init__(self, book: Any, sheet: Worksheet) -> None:
        self.book = book
        self.sheet = sheet
        self.page = book.add_worksheet(sheet.name)
        self.rows = list(plain_rows(sheet.table))
        self.top = _header_row(sheet)
        self.widths = [
            min(_width(header, [row[c] for row in self.rows]), sheet.widest) for c, header in enumerate(sheet.table)
        ]
        self.styles: dict[tuple[str, bool], Any] = {}

    def write(self) -> None:
        self._write_heading()
        header_style = self.book.add_format(_HEADER)
        for c, header in enumerate(self.sheet.table):
            self._write_text(self.top, c, printable(header), header_style)
            self.page.set_column(c, c, self.widths[c], self._style(header, None, marked=False))
        self._fit_height(self.top, list(self.sheet.table), [width - _BUTTON_WIDTH + 1 for width in self.widths])
        marked = set(self.sheet.marked)
        for r, row in enumerate(self.rows):
            for c, (header, cell) in enumerate(zip(self.sheet.table, row, strict=True)):
                self._write_cell(self.top + 1 + r, c, cell, self._style(header, cell, marked=r in marked))
            self._fit_height(self.top + 1 + r, row, self.widths)
        self.page.autofilter(self.top, 0, self.top + len(self.rows), len(self.widths) - 1)
        if not self.sheet.heading:  # which would fill a small screen
            self.page.freeze_panes(1, 0)
        self._guide_editing()
        self._set_up_printing()

    def _write_heading(self) -> None:
        """Each sentence lies across the table. Excel does not fit a merged row's height by itself."""
        for r, sentence in enumerate(self.sheet.heading):
            style = self.book.add_format({"bold": r == 0, "text_wrap": True, "valign": "top", "num_format": _TEXT})
            if len(self.widths) > 1:
                self.page.merge_range(r, 0, r, len(self.widths) - 1, "", style)
            self._write_text(r, 0, printable(sentence), style)
            self._fit_height(r, [sentence], [sum(self.widths)])

    def _fit_height(self, r: int, cells: Sequence[object], widths: Sequence[int]) -> None:
        """LibreOffice may leave a row at its usual height, and print the lines of its cells over the next rows."""
        texts = ((cell, width) for cell, width in zip(cells, widths, strict=True) if isinstance(cell, str))
        lines = max((_lines_of(text, width) for text, width in texts), default=1)
        if lines > 1:
            self.page.set_row(r, _LINE_HEIGHT * min(lines, _MOST_LINES))

    def _write_cell(self, r: int, c: int, cell: object, style: Any) -> None:
        if cell is None:
            self.page.write_blank(r, c, None, style)
        elif isinstance(cell, str):
            self._write_text(r, c, cell, style)
        elif isinstance(cell, date):
            self.page.write_datetime(r, c, cell, style)
        else:
            self.page.write_number(r, c, cell, style)

    def _write_text(self, r: int, c: int, text: str, style: Any) -> None:
        if text.startswith("<r>"):  # which XlsxWriter would take for its own markup
            self.page.write_rich_string(r, c, text[0], text[1], text[2:], style)
        else:
            self.page.write_string(r, c, text, style)

    def _style(self, header: str, cell: object, *, marked: bool) -> Any:
        number_format = _TEXT if isinstance(cell, str) else self.sheet.formats.get(header, _usual_format(cell))
        if (number_format, marked) not in self.styles:
            look = {"num_format": number_format, "valign": "top", "text_wrap": number_format == _TEXT}
            self.styles[number_format, marked] = self.book.add_format(look | _MARKED if marked else look)
        return self.styles[number_format, marked]

    def _guide_editing(self) -> None:
        """A list only offers its words. Whoever reads the sheet judges what was typed."""
        for c, header in enumerate(self.sheet.table):
            if header in self.sheet.hints:
                self.page.write_comment(self.top, c, self.sheet.hints[header], _COMMENT)
            if header in self.sheet.choices:
                offer = {"validate": "list", "source": list(self.sheet.choices[header]), "show_error": False}
                self.page.data_validation(self.top + 1, c, _MAX_ROWS - 1, c, offer)

    def _set_up_printing(self) -> None:
        if sum(self.widths) > _PORTRAIT_WIDTH:
            self.page.set_landscape()
        self.page.fit_to_pages(width=1, height=0)
        self.page.repeat_rows(self.top)
        self.page.hide_gridlines(0)  # 0 shows them, on paper too
        self.page.set_footer("&L&A&RPage &P of &N")
        if self.sheet.page_for_each is not None:
            keys = self.sheet.table[self.sheet.page_for_each]
            starts = [self.top + 1 + r for r in range(1, len(keys)) if keys[r] != keys[r - 1]]
            if len(starts) <= _MAX_PAGE_BREAKS:
                self.page.set_h_pagebreaks(starts)


def _lines_of(text: str, width: int) -> int:
    """The lines that text takes in a column. A word that is too long, or Japanese text, is broken anywhere."""
    if cell_len(text) < width:
        return 1
    room = max(int(_SLACK * width), 1)
    return sum(math.ceil(cell_len(line) / room) for line in wrap(text, width=room))


def _usual_format(cell: object) -> str:
    if isinstance(cell, datetime):
        return "yyyy-mm-dd hh:mm"
    return "yyyy-mm-dd" if isinstance(cell, date) else "General"


def _width(header: str, cells: Sequence[object]) -> int:
    """Characters across a column."""
    widest = min(cell_len(header), _LONGEST_HEADER) + _BUTTON_WIDTH
    for cell in set(cells) - {None}:
        length = _NUMBER_WIDTH if isinstance(cell, float) else cell_len(str(cell))
        widest = max(widest, length + 1)
    return widest
