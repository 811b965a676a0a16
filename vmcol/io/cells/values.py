"""Text and numbers as people type them. Each distinct cell is read once, however long the table."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

_MONEY = r"(?:[A-Z]{0,2}[$€£¥₩₹₽₴₺₫฿\\円元]|(?i:usd|eur|gbp|jpy|cny|rmb|chf|cad|aud|uah|yen|kr\.?|zł))"
_NUMBER = re.compile(
    rf"(?P<sign>[-+▲△]?) ?(?P<before>{_MONEY})? ?(?P<late_sign>-?)"
    r"(?P<digits>\d{1,3}(?:[ ']\d{3})+(?:[.,]\d+)?|[\d.,]*\d\.?)(?P<power>[eE][-+]?\d+)?"
    rf" ?(?:(?P<after>{_MONEY})|(?i:days?|pcs|units?)|[日天個个本件瓶])?"
)
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_BLANKS = ("", "-", "n/a", "na", "none", "null")
# Text that a spreadsheet would run, and the same behind quote marks, which must be kept apart from our protecting one.
FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]")


class UnclearMarkError(ValueError):
    """A number such as 1,234 whose mark could be decimal or part thousands."""


def distinct(column: pl.Series) -> tuple[NDArray[np.uint32], list[Any]]:
    """Each cell's index into the column's distinct values, which are in order of first appearance."""
    values = column.unique(maintain_order=True)
    if column.dtype != pl.String or values.is_empty():
        codes = column.replace_strict(values, pl.int_range(len(values), dtype=pl.UInt32, eager=True))
        return codes.to_numpy().astype(np.uint32), values.to_list()
    present = values.drop_nulls()
    places = np.append(values.is_not_null().arg_true().to_numpy(), values.is_null().arg_max() or 0).astype(np.uint32)
    codes = column.cast(pl.Enum(present)).to_physical().cast(pl.UInt32).fill_null(len(present))
    return places[codes.to_numpy()], values.to_list()


def text(value: object) -> str:
    """A cell as tidy text. Identifiers keep their zeros, and 12.0 from a numeric column is 12."""
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    tidy = re.sub(r"\x1b\[[\d;]*m|[\x00\u200b\ufeff]", "", unicodedata.normalize("NFC", str(value)))
    return re.sub(r"\r\n|[\t\n\r\xa0\u202f]", " ", tidy).strip()


def _plain(value: str) -> str:
    plain = unicodedata.normalize("NFKC", text(value)).removeprefix("'").replace("−", "-").replace("’", "'")
    return f"-{plain[1:-1]}" if plain.startswith("(") and plain.endswith(")") else plain


def decimal_mark(values: Iterable[object]) -> str | None:
    """The decimal mark that these cells show, if they show just one."""
    marks = set()
    for value in values:
        match = _NUMBER.fullmatch(_plain(value)) if isinstance(value, str) else None
        if match and not _EITHER_WAY.fullmatch(match["digits"]):
            marks.add(_own_mark(match["digits"]))
    marks.discard(None)
    return marks.pop() if len(marks) == 1 else None


def _own_mark(digits: str) -> str | None:
    last = re.findall("[.,]", digits)[-1:]
    if not last:
        return None
    return str(last[0]) if digits.count(last[0]) == 1 else ",."[last[0] == ","]


def number(value: object, mark: str | None) -> float | None:
    """A cell's number, or None if it is blank. `mark` settles what 1,234 means. Errors finish a sentence."""
    if isinstance(value, int | float):
        result = float(value)
    elif (plain := _plain(text(value))).casefold() in _BLANKS:
        return None
    elif (match := _NUMBER.fullmatch(plain)) is None:
        raise ValueError("is not a number; give a plain figure" + ", not a percentage" * plain.endswith("%"))
    else:
        digits = match["digits"]
        if not _EITHER_WAY.fullmatch(digits) or match["power"]:
            mark = _own_mark(digits) or "."
        elif mark is None and (match["before"] or match["after"] or "-") in "$£¥\\円元₩":
            mark = "."
        elif mark is None:
            raise UnclearMarkError(
                "could have a decimal mark or a thousands mark; say which with decimal= or --decimal"
            )
        whole, _, fraction = digits.partition(mark)
        if not re.fullmatch(r"\d*|\d{1,3}([., ']\d{2,3})*[., ']\d{3}", whole) or not re.fullmatch(r"\d*", fraction):
            raise ValueError("is not a number; give a plain figure")
        sign = "-" if match["sign"] not in "+" or match["late_sign"] else ""
        result = float(sign + re.sub(r"\D", "", whole) + "." + fraction + (match["power"] or ""))
    if not math.isfinite(result):
        raise ValueError("is not a finite number; give a plain figure")
    return result
