"""The cells of a setup. Each parser takes a typed value or plain text, and its ValueError finishes a sentence."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import date, datetime
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from vmcol.model import checks
from vmcol.model.checks import LARGEST, MAX_STOCK, SMALLEST
from vmcol.model.errors import suggestion
from vmcol.model.text import spelling

Parser: TypeAlias = Callable[[Any], Any]
Capacity: TypeAlias = int | tuple[tuple[str, int], ...]  # units, or units by size

_NOT_APPLICABLE = ("n/a", "n.a.", "n.a", "n / a")
_PLACEHOLDERS = (*_NOT_APPLICABLE, "na", "nan", "none", "null", "nil", "-", "--", "–", "—")
_YES = ("yes", "y", "x", "true", "1", "lock", "locked")
_NO = ("no", "n", "false", "0")


def is_blank(cell: object) -> bool:
    """Whether a cell is empty, as Python, pandas or Polars writes that."""
    if isinstance(cell, str):
        return not cell.strip()
    return cell is None or str(cell) in ("nan", "<NA>", "NaT")


def is_not_applicable(cell: object) -> bool:
    """Whether a cell says "n/a", which means nothing even where any name would do."""
    return isinstance(cell, str) and cell.strip().casefold() in _NOT_APPLICABLE


def is_placeholder(cell: object) -> bool:
    """Whether a cell has a word or a dash that people type for nothing. Where a name is wanted, it may be one."""
    return isinstance(cell, str) and cell.strip().casefold() in _PLACEHOLDERS


def text(cell: object) -> str:
    """A name. A spreadsheet may have made a number of it."""
    if isinstance(cell, str | Integral):
        return str(cell).strip()
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else str(cell)
    raise ValueError("is not a name; give text")


def names(cell: object) -> tuple[str, ...]:
    """Several names, parted by semicolons."""
    parts = cell if isinstance(cell, list | tuple) else text(cell).split(";")
    return tuple(dict.fromkeys(text(part) for part in parts if not is_blank(part)))


def _figure(cell: object) -> float:
    if not isinstance(cell, str):
        return checks.as_float(cell)
    try:
        return float(cell)
    except ValueError:
        return math.nan


def signed(cell: object) -> float:
    """A sum of money that may be negative."""
    figure = _figure(cell)
    if not abs(figure) <= LARGEST:
        raise ValueError("is not a number; give a plain figure")
    return figure


def amount(cell: object) -> float:
    """A number of 0 or more."""
    figure = _figure(cell)
    if figure != 0 and not SMALLEST <= figure <= LARGEST:
        raise ValueError("is not a number of 0 or more; give a plain figure")
    return figure


def positive(cell: object) -> float:
    """A number above 0."""
    figure = _figure(cell)
    if not SMALLEST <= figure <= LARGEST:
        raise ValueError("is not a number above 0; give a plain figure")
    return figure


def share(cell: object) -> float:
    """0.55, or 55%."""
    is_percent = isinstance(cell, str) and cell.strip().endswith(("%", "％"))
    figure = _figure(cell)
    if is_percent:
        digits = str(cell).strip()[:-1].replace(",", ".")
        figure = _figure(digits) / 100
    if not 0 <= figure <= 1:
        raise ValueError("is not a share; give one such as 55% or 0.55")
    return figure


def whole(least: int, most: int = 2**63 - 1) -> Parser:
    """A parser of whole numbers in a range."""

    def parse(cell: object) -> int:
        figure = _figure(cell)
        if not figure.is_integer() or figure < least:
            raise ValueError(f"is not a whole number of {least} or more; correct it")
        if figure > most:
            raise ValueError(f"is past the limit of {most:,}; give a smaller number")
        return int(figure)

    return parse


def days_or(word: str) -> Parser:
    """A parser of a time above 0, or of one word."""

    def parse(cell: object) -> float | str:
        if isinstance(cell, str) and cell.strip().casefold() == word:
            return word
        if not SMALLEST <= _figure(cell) <= LARGEST:
            raise ValueError(f"is not a time; give days, or {word!r}")
        return _figure(cell)

    return parse


def one_of(words: Sequence[str]) -> Parser:
    """A parser of these words, whatever their case, spaces and dashes."""
    by_letters = {_letters(word): word for word in words}

    def parse(cell: object) -> str:
        if _letters(cell) not in by_letters:
            raise ValueError(f"is not known; {suggestion(cell, words)}")
        return by_letters[_letters(cell)]

    return parse


def _letters(cell: object) -> str:
    return re.sub(r"[\s_-]", "", spelling(str(cell)))


def yes_or_no(cell: object) -> bool:
    """A truth value, or a word for one."""
    word = str(cell).strip().casefold().removesuffix(".0")
    if word not in (*_YES, *_NO):
        raise ValueError("is neither yes nor no; write one of them")
    return word in _YES


def day(cell: object) -> date:
    """A date, or text that starts with the year."""
    try:
        if isinstance(cell, date | np.datetime64 | str):
            return datetime.fromisoformat(str(cell).strip()).date()
    except ValueError:
        pass
    raise ValueError("is not a date; give one such as 2024-03-31")


def capacity(cell: object) -> Capacity:
    """Units, or units by size as in "can: 10; bottle: 8"."""
    units = whole(1, MAX_STOCK)
    if not isinstance(cell, str) or ":" not in cell:
        return int(units(cell))
    try:
        pairs = [part.rsplit(":", 1) for part in names(cell)]
        return tuple((size.strip(), units(figure)) for size, figure in pairs)
    except ValueError:
        raise ValueError("is not a capacity; give units, or units by size as in 'can: 10; bottle: 8'") from None


def as_cells(values: Sequence[object]) -> list[Any]:
    """What the parsers return, as a column for a table. It has one type, so that Polars accepts it."""
    cells = [_as_cell(value) for value in values]
    if any(isinstance(cell, str) for cell in cells):
        return [None if cell is None else text(cell) for cell in cells]
    return cells


def _as_cell(value: object) -> object:
    if not isinstance(value, tuple):
        return value
    return "; ".join(part if isinstance(part, str) else f"{part[0]}: {part[1]}" for part in value) or None
