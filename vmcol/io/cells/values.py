"""Text and numbers as people type them. Each distinct cell is read once, however long the table."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vmcol._core.base.grouping import renumbered
from vmcol.model.checks import Floats

_CURRENCIES = r"usd|eur|gbp|jpy|cny|rmb|chf|cad|aud|uah|brl|mxn|krw|rub|uzs|yen|kr\.?|zł|руб\.?|р\.?|сум|грн"
_MONEY = rf"(?:[A-Z]{{0,2}}[$€£¥₩₹₽₴₺₫฿\\円元원]|(?i:{_CURRENCIES}))"
_NUMBER = re.compile(
    rf"(?P<sign>[-+▲△]?) ?(?P<before>{_MONEY})? ?(?P<late_sign>-?)"
    r"(?P<digits>\d{1,3}(?:[ ']\d{3})+(?:[.,]\d+)?|[\d.,]*\d\.?)(?P<power>[eE][-+]?\d+)?"
    rf" ?(?:(?P<after>{_MONEY})|(?i:days?|pcs|units?|(?:un|stk|шт)\.?)|[日天個个本件瓶개])?"
)
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_POINT_CURRENCIES = "$£¥\\円元₩원"  # whose users write a decimal point
_BLANKS = ("", "-", "n/a", "na", "none", "null")
_ERROR_VALUE = re.compile(r"#(?:N/A|NV|Н/Д|DIV/0!|[^\W\d]{3,}[!?]|[¡¿]\w+[!?]|#{2,})")
_SAMPLE = 40  # cells that tell what a column holds
_VALUES_SAMPLE = 5000  # cells
UNCALCULATED = "#UNCALCULATED!"  # stands for a formula that was saved without its value
# Text that a spreadsheet would run, and the same behind quote marks, which must be kept apart from our protecting one.
FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]")


class UnclearMarkError(ValueError):
    """A number such as 1,234 whose mark could be decimal or part thousands."""


def is_text(column: pl.Series) -> bool:
    """Whether a column holds text, plain or `encoded`."""
    return column.dtype in (pl.String, pl.Enum)


def encoded(column: pl.Series) -> pl.Series:
    """Text as indices into its distinct values, which take a byte or two where a string takes sixteen or more."""
    return with_encoded(column.to_frame(), [column.name]).to_series() if column.dtype == pl.String else column


def with_encoded(frame: pl.DataFrame, names: Iterable[str]) -> pl.DataFrame:
    """The frame with those of these columns that are text `encoded`, on all cores."""
    texts = pl.DataFrame([frame[name] for name in names if frame[name].dtype == pl.String])
    # The values of a sample are those of nearly all cells, so only the other cells take a second pass.
    sample = texts.gather_every(len(texts) // _VALUES_SAMPLE + 1)
    dtypes = pl.Schema({column.name: pl.Enum(column.unique(maintain_order=True).drop_nulls()) for column in sample})
    return frame.with_columns(map(_completed, texts.cast(dtypes, strict=False), texts))


def _completed(partly: pl.Series, column: pl.Series) -> pl.Series:
    """An encoded column, from one that has nulls for the values that it lacks."""
    if partly.null_count() == column.null_count():
        return partly
    rows = (partly.is_null() & column.is_not_null()).arg_true()
    missed = column.gather(rows)
    values = pl.concat([texts_in(partly), missed.unique(maintain_order=True)]).alias(column.name)
    dtype = pl.Enum(values)
    indices = partly.to_physical().cast(pl.UInt32).scatter(rows, missed.cast(dtype).to_physical())
    return values.cast(dtype).gather(indices)


def stacked(blocks: Sequence[pl.Series]) -> pl.Series:
    """The blocks of one column, one below another. They stay `encoded` if all are."""
    dtypes = [block.dtype for block in blocks]
    if len(blocks) > 1 and all(dtype == pl.Enum for dtype in dtypes):
        dtype = pl.Enum(pl.concat(map(texts_in, blocks)).unique(maintain_order=True))
        blocks = [mapped(block, lambda texts: texts.cast(dtype)) for block in blocks]
    elif len(set(dtypes)) > 1:
        blocks = [block.cast(pl.String) for block in blocks]
    return pl.concat(blocks, rechunk=blocks[0].dtype != pl.String)


def texts_in(column: pl.Series) -> pl.Series:
    """Strings among which are all of a column's cells, to search quickly. Some may be of rows that are gone."""
    return column.dtype.categories if isinstance(column.dtype, pl.Enum) else column.cast(pl.String)


def mapped(column: pl.Series, function: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """The result for each cell of a function of strings, which sees each value of an `encoded` column once."""
    results = function(texts_in(column)).alias(column.name)
    if column.dtype != pl.Enum:
        return results
    are_all_alike = results.n_unique() == 1 and not column.has_nulls()  # as when a search finds nothing
    return results.new_from_index(0, len(column)) if are_all_alike else results.gather(column.to_physical())


def distinct(column: pl.Series) -> tuple[NDArray[np.uint32], list[Any]]:
    """Each cell's index into the column's distinct values, which are in order of first appearance."""
    column = encoded(column)
    if column.dtype != pl.Enum:
        values = column.unique(maintain_order=True)
        indices = column.replace_strict(values, pl.int_range(len(values), dtype=pl.UInt32, eager=True))
        return indices.to_numpy().astype(np.uint32), values.to_list()
    texts = [*texts_in(column), None]
    indices = column.to_physical().cast(pl.UInt32).fill_null(len(texts) - 1)
    codes, present = renumbered(indices.to_numpy(), len(texts))
    return codes, [texts[index] for index in present]


def most(column: pl.Series, test: Callable[[Any], object]) -> bool:
    """Whether at least half of the first filled cells pass a test."""
    values = column.drop_nulls().head(_SAMPLE).to_list()
    passed = sum(count for value, count in Counter(values).items() if test(value))
    return 2 * passed >= max(len(values), 1)


def text(value: object) -> str:
    """A cell as tidy text. Identifiers keep their zeros, and 12.0 from a numeric column is 12."""
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    tidy = re.sub(r"\x1b\[[\d;]*m|[\x00\u200b\ufeff]", "", unicodedata.normalize("NFC", str(value)))
    return re.sub(r"\r\n|[\t\n\r\xa0\u202f]", " ", tidy).strip()


def unprotected(tidy: str) -> str:
    """Text from a CSV file, without the marks that keep a spreadsheet from running or converting it."""
    if not FORMULA.match(tidy):
        return tidy
    return tidy[2:-1] if tidy.startswith('="') and tidy.endswith('"') else tidy.removeprefix("'")


def typed_number(value: float) -> str:
    """A number as text for a column of mixed cells. 1.125 gains a zero, so that it cannot be taken for 1,125."""
    written = repr(value)
    return written + "0" if _EITHER_WAY.fullmatch(written.removeprefix("-")) else written


def is_error(cell: str) -> bool:
    """Whether a cell holds a spreadsheet's error value, such as #REF!."""
    return cell.startswith("#") and bool(_ERROR_VALUE.fullmatch(cell))


def is_percentage(value: object) -> bool:
    """Whether a cell is written with a per cent sign."""
    return isinstance(value, str) and value.rstrip().endswith(("%", "％"))


def _plain(value: str) -> str:
    plain = unicodedata.normalize("NFKC", text(value)).removeprefix("'").replace("−", "-").replace("’", "'")
    if re.fullmatch(r"[\d.,]*\d-", plain):  # as accounting systems write a negative number
        return f"-{plain[:-1]}"
    in_brackets = plain.startswith("(") and plain.endswith(")")
    return f"-{plain[1:-1]}" if in_brackets else plain


def decimal_mark(values: Iterable[object]) -> str | None:
    """The decimal mark that these cells show, if they show just one."""
    marks = set()
    for value in values:
        match = _NUMBER.fullmatch(_plain(value)) if isinstance(value, str) else None
        if match and not _EITHER_WAY.fullmatch(match["digits"]):
            marks.add(_own_mark(match["digits"]))
    marks.discard(None)
    return marks.pop() if len(marks) == 1 else None


def mark_by_size(values: Iterable[object]) -> str | None:
    """The decimal mark of a column such as 900 and 1,500, whose plain numbers show that the others are thousands."""
    written = [_plain(value) for value in values if isinstance(value, str)]
    plain = [int(number) for number in written if re.fullmatch(r"[1-9]\d{0,8}", number)]
    marks = {number[-4] for number in written if _EITHER_WAY.fullmatch(number)}
    if len(marks) != 1 or not plain or min(plain) < 100:
        return None
    return _other_mark(marks.pop())


def _other_mark(mark: str) -> str:
    return "." if mark == "," else ","


def _own_mark(digits: str) -> str | None:
    """The last mark is the decimal one, unless it repeats."""
    marks: list[str] = re.findall("[.,]", digits)
    if not marks:
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else _other_mark(marks[-1])


def number(value: object, mark: str | None) -> float | None:
    """A cell's number, or None if it is blank. `mark` settles what 1,234 means. Errors finish a sentence."""
    if isinstance(value, int | float):
        result = float(value)
    else:
        plain = _plain(text(value))
        if plain.casefold() in _BLANKS:
            return None
        result = _written_number(plain, mark)
    if not math.isfinite(result):
        raise ValueError("is not a finite number; give a plain figure")
    return result


def _written_number(plain: str, mark: str | None) -> float:
    match = _NUMBER.fullmatch(plain)
    if match is None:
        raise ValueError(complaint(plain))
    digits, currency = match["digits"], match["before"] or match["after"]
    if match["power"] or not _EITHER_WAY.fullmatch(digits):
        mark = _own_mark(digits) or "."
    elif mark is None and currency and currency in _POINT_CURRENCIES:
        mark = "."
    elif mark is None:
        raise UnclearMarkError("could have a decimal mark or a thousands mark")
    whole, _, fraction = digits.partition(mark)
    if not re.fullmatch(r"\d*|\d{1,3}([., ']\d{2,3})*[., ']\d{3}", whole) or not re.fullmatch(r"\d*", fraction):
        raise ValueError(complaint(plain))
    is_negative = match["sign"] not in ("", "+") or match["late_sign"]
    size = float(re.sub(r"\D", "", whole) + "." + fraction + (match["power"] or ""))
    return -size if is_negative else size


def complaint(cell: str) -> str:
    """What is wrong with a cell that cannot be used, as the end of a sentence."""
    if cell == UNCALCULATED:
        return "stands for a formula with no saved value; open the workbook in a spreadsheet, and save it again"
    if is_error(cell):
        return "is a spreadsheet's error value; correct its formula, or empty the cell"
    if is_percentage(cell):
        return "is not a number; give a plain figure, not a percentage"
    return "is not a number; give a plain figure"


def figures(column: pl.Series) -> Floats:
    """A column's numbers as evidence of what it holds, with NaN for every cell that is not one."""
    if column.dtype == pl.Enum:
        codes, values = distinct(column)
        return figures(pl.Series(values, dtype=pl.String))[codes]
    if not column.dtype.is_numeric():
        column = column.cast(pl.String)
    plain = column.cast(pl.Float64, strict=False)
    may_have_thousands = column.dtype == pl.String and column.head(_SAMPLE).str.contains(r"\.\d{3}$").any()
    if plain.null_count() == column.null_count() and not may_have_thousands:
        return np.where(plain.is_finite().fill_null(False), plain, math.nan)
    codes, values = distinct(column)
    mark = decimal_mark(values) or mark_by_size(values) or "."
    numbers = np.full(len(values), math.nan)
    for k, value in enumerate(values):
        with suppress(ValueError):
            numbers[k] = number(value, mark)
    return numbers[codes]
