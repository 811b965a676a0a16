"""Dates as exports write them: what a cell can mean, and whether a column holds them."""

import re
import unicodedata
from contextlib import suppress
from datetime import date, datetime, timedelta

import polars as pl

from vmcol.io.cells import values as cells
from vmcol.io.cells.clock import CLOCK_START, are_clock_times

_MONTHS = [
    *("jan|ene|gen|янв", "f[eé][bv]|фев", "m[aä]r|mrz|мар", "a[pvb]r|апр", "ma[yi]|ма[йя]", "jun|juin|июн"),
    *("jul|juil|июл", "aug|ao[uû]|ago|авг", "se[pt]|сен", "o[cku]t|окт", "nov|ноя", "d[eé][cz]|dic|дек"),
]
_FILLERS = (  # weekdays, and the small words and endings between a date's parts
    r"\b(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|at|of|de|à|às|um|г|года)\b|(?<=\d)(?:st|nd|rd|th|er|t$|г)|"
    r"\([月火水木金土日월화수목금토일]\)|[月火水木金土日]曜日?|(?:星期|周).|.요일"
)
_REIWA = 2018  # the year before the Japanese era's first


def _words_and_numbers(value: object) -> tuple[list[str], list[str], bool]:
    """The parts of a date, and whether it marks its year as Japanese, Chinese and Korean dates do."""
    text = unicodedata.normalize("NFKC", cells.text(value)).casefold()
    text = re.sub(_FILLERS, " ", text)
    text = re.sub(r"令和(\d+|元)", lambda era: str(_REIWA + (1 if era[1] == "元" else int(era[1]))), text)
    return re.findall(r"[^\W\d_年月日号년월일]+", text), re.findall(r"\d+", text), "年" in text or "년" in text


def month_named(word: str) -> str | None:
    """The number of the month whose name a word in lower case starts like."""
    return next((str(k) for k, month in enumerate(_MONTHS, 1) if re.match(month, word)), None)


def readings(value: object) -> dict[str, date]:
    """The dates that text can mean, by the order of its parts: "dmy", "mdy" or "ymd"; or "any" if it is plain."""
    words, parts, marks_year = _words_and_numbers(value)
    orders: dict[str, tuple[str, str, str]] = {}
    if len(words) == 1 and len(parts) == 2 and (named := month_named(words[0])):
        day, year = parts[::-1] if len(parts[0]) == 4 else parts
        orders = {"any": (year, named, day)}
    elif not words and len(parts) == 1 and re.fullmatch(r"(19|20|21)\d{6}", parts[0]):
        orders = {"any": (parts[0][:4], parts[0][4:6], parts[0][6:])}
    elif not words and len(parts) == 3:
        a, b, c = parts
        plain = len(a) == 4 or marks_year
        orders = {"any": (a, b, c)} if plain else {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
    found = {}
    for order, (year, month, day) in orders.items():
        with suppress(ValueError, OverflowError):
            if len(year) in (2, 4):
                found[order] = date(int(year if len(year) == 4 else "20" + year), int(month), int(day))
    return found


def month_of(value: object) -> date | None:
    """The first day of the month that text such as 2024-03, March 2024 or Mar-24 names."""
    words, parts, _ = _words_and_numbers(value)
    if len(words) == 1 and len(parts) == 1:
        is_short_year = re.search(r"[-']\d\d$", cells.text(value))
        year, month = ("20" + parts[0] if is_short_year else parts[0]), month_named(words[0])
    elif not words and len(parts) == 2 and not re.fullmatch(r"\d{4}[.,]\d+", cells.text(value)):
        year, month = parts if len(parts[0]) == 4 else parts[::-1]
    else:
        return None
    if month is None or not re.fullmatch(r"20\d\d", year) or not re.fullmatch("0?[1-9]|1[012]", month):
        return None
    return date(int(year), int(month), 1)


def names_a_time(header: str) -> bool:
    """Whether a header is a day or a month, as those of a wide table are."""
    return bool(readings(day_in(header)) or month_of(header))


def day_in(header: str) -> str:
    """A header without the midnight that a spreadsheet's date cell ends in."""
    return header.strip().removesuffix(" 00:00:00")


def stamp_of(value: object) -> datetime | None:
    """A time written as one number: 20240331153000, a spreadsheet's day number, or Unix seconds or milliseconds."""
    text = cells.text(value)
    with suppress(ValueError):
        if re.fullmatch(r"20\d{6}[T ]?\d{6}Z?", text):
            return datetime.strptime(re.sub(r"\D", "", text), "%Y%m%d%H%M%S")
        if re.fullmatch(r"[3-6]\d{4}(\.\d+)?", text):
            return datetime(1899, 12, 30) + timedelta(seconds=round(float(text) * 86400))
        if re.fullmatch(r"[12]\d{9}(\d{3}|\.\d+)?", text):
            return datetime(1970, 1, 1) + timedelta(seconds=float(text) / (1000 if float(text) > 1e11 else 1))
    return None


def date_and_clock(column: pl.Series) -> pl.DataFrame:
    """Each cell's text as a `date` and a `clock`, which is null where there is no time of day."""
    text = pl.col("text")
    at = text.str.find(CLOCK_START)
    frame = column.cast(pl.String).to_frame("text")
    if (frame["text"].str.len_bytes() != frame["text"].str.len_chars()).any():  # `find` counts bytes, `slice` does not
        at = text.str.extract(f"^(.*?)(?:{CLOCK_START})").str.len_chars()
    return frame.with_columns(at=at).select(
        date=text.str.slice(0, pl.col("at")),
        clock=pl.when(pl.col("at").is_not_null()).then(text.str.slice(pl.col("at"))),
    )


def are_dates(column: pl.Series) -> bool:
    """Whether most cells are dates, and could be nothing else."""
    if column.dtype in (pl.Date, pl.Datetime):
        return column.null_count() < len(column)
    return column.dtype == pl.String and cells.most(date_and_clock(column.drop_nulls().head(100))["date"], readings)


def could_be_dates(column: pl.Series) -> bool:
    """The same, but also for months, and dates written as one number, which takes a header to believe."""
    if are_clock_times(column):
        return False
    return are_dates(column) or cells.most(column, lambda value: stamp_of(value) or readings(value) or month_of(value))


def are_months(column: pl.Series) -> bool:
    """Whether most cells name a month of a year."""
    return column.dtype == pl.String and cells.most(column, month_of)


def day_comes_first(column: pl.Series) -> bool | None:
    """Whether these dates have the day before the month, or None if they do not show it."""
    if column.dtype != pl.String:
        return None
    orders = [readings(text).keys() & {"dmy", "mdy"} for text in date_and_clock(column)["date"].unique()]
    shown = {order == {"dmy"} for order in orders if len(order) == 1}
    return shown.pop() if len(shown) == 1 else None
