"""Dates and times as exports write them. A time keeps its wall-clock reading, so days are the machine's own days."""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import NoReturn, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vmcol.io.cells import values as cells

Times: TypeAlias = NDArray[np.datetime64]
Refuse: TypeAlias = Callable[[int, str], NoReturn]  # of a cell's place and the end of a sentence about it

_ISO = ("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%dT%H:%M:%S%.f")
_CLOCK_START = r"(?:午前|午後|上午|下午) ?\d|\d{1,2}[:：]\d\d|\d{1,2}[時时]"
_CLOCK = (
    r"(?i)^(?<early>午前|午後|上午|下午)? ?(?<hour>\d{1,2})[:時时](?<minute>\d{1,2})?分?"
    r"(?::?(?<second>\d\d(?:[.,]\d+)?)秒?)?"
    r" ?(?<late>[ap]\.?m\.?)? ?(?:z|[a-z]{2,4}t|utc|gmt)? ?(?:[+-]\d\d?(?::?\d\d)?)?$"
)
_MONTHS = [
    *("jan|ene|gen", "f[eé][bv]", "m[aä]r|mrz", "a[pvb]r", "ma[yi]", "jun|juin"),
    *("jul|juil", "aug|ao[uû]|ago", "sep", "o[ck]t", "nov", "d[eé][cz]|dic"),
]
_WEEKDAY = (
    r"\b(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|at|of|de)\b|"
    r"\([月火水木金土日]\)|[月火水木金土日]曜日?|(?:星期|周)."
)
_FIX = "is not a date; write one such as 2024-03-31"


def readings(value: object) -> dict[str, date]:
    """The dates that text can mean, by the order of its parts: "dmy", "mdy" or "ymd"; or "any" if it is plain."""
    text = unicodedata.normalize("NFKC", cells.text(value)).casefold()
    text = re.sub(_WEEKDAY + r"|(?<=\d)(?:st|nd|rd|th|t$)", " ", text)
    text = re.sub(r"令和(\d+|元)", lambda era: str(2018 + (1 if era[1] == "元" else int(era[1]))), text)
    words, parts = re.findall(r"[^\W\d_年月日号]+", text), re.findall(r"\d+", text)
    orders: dict[str, tuple[str, str, str]] = {}
    if len(words) == 1 and len(parts) == 2:
        day, year = parts[::-1] if len(parts[0]) == 4 else parts
        months = [str(k) for k, month in enumerate(_MONTHS, 1) if re.match(month, words[0])]
        orders = {"any": (year, months[0], day)} if months else {}
    elif not words and len(parts) == 1 and len(parts[0]) == 8:
        orders = {"any": (parts[0][:4], parts[0][4:6], parts[0][6:])}
    elif not words and len(parts) == 3:
        a, b, c = parts
        plain = len(a) == 4 or "年" in text
        orders = {"any": (a, b, c)} if plain else {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
    found = {}
    for order, (year, month, day) in orders.items():
        with suppress(ValueError, OverflowError):
            if len(year) == 2 or (len(year) == 4 and 1900 < int(year) < 2200):
                found[order] = date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
    return found


def _stamp(value: object) -> datetime | None:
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


def _split(column: pl.Series) -> pl.DataFrame:
    text = pl.col("text")
    at = text.str.find(_CLOCK_START)
    frame = column.cast(pl.String).to_frame("text")
    if (frame["text"].str.len_bytes() != frame["text"].str.len_chars()).any():  # `find` counts bytes, `slice` does not
        at = text.str.extract(f"^(.*?)(?:{_CLOCK_START})").str.len_chars()
    return frame.with_columns(at=at).select(
        date=text.str.slice(0, pl.col("at")),
        clock=pl.when(pl.col("at").is_not_null()).then(text.str.slice(pl.col("at"))),
    )


def _most(column: pl.Series, test: Callable[[object], object]) -> bool:
    values = column.drop_nulls().head(40).to_list()
    return 2 * sum(bool(test(value)) for value in values) >= max(len(values), 1)


def are_dates(column: pl.Series) -> bool:
    """Whether most cells are dates, and could be nothing else."""
    if column.dtype in (pl.Date, pl.Datetime):
        return column.null_count() < len(column)
    return column.dtype == pl.String and _most(_split(column.head(100))["date"], readings)


def could_be_dates(column: pl.Series) -> bool:
    """The same, but also for dates written as one number, which takes a header to believe."""
    return are_dates(column) or _most(column, lambda value: _stamp(value) or readings(value))


def are_clock_times(column: pl.Series) -> bool:
    """Whether most cells are a time of day alone."""
    return column.dtype == pl.String and _most(column, lambda value: re.match(rf"\s*(?:{_CLOCK_START})", str(value)))


def read_times(column: pl.Series, dayfirst: bool | None, refuse: Refuse) -> Times:
    """A column's times, in microseconds."""
    if column.dtype == pl.String and re.match(r"\d{4}-", column[0] or ""):
        for pattern in _ISO:
            if column.head(1).str.to_datetime(pattern, strict=False).null_count() == 0:
                parsed = column.str.to_datetime(pattern, strict=False, time_unit="us", cache=False)
                if parsed.null_count() == 0:
                    column = parsed
                    break
    if column.dtype in (pl.Date, pl.Datetime):
        naive = column.dt.replace_time_zone(None) if column.dtype == pl.Datetime else column
        times = naive.cast(pl.Datetime("us")).to_numpy()
        plausible = (times > np.datetime64("1901")) & (times < np.datetime64("2200"))
        return times if plausible.all() else refuse(int(plausible.argmin()), _FIX)
    codes, values = cells.distinct(column) if column.head(1000).n_unique() < 300 else (None, [])
    if codes is not None and len(values) < len(column):
        return _parse(pl.Series(values, dtype=column.dtype), dayfirst, _at_first(codes, refuse))[codes]
    return _parse(column, dayfirst, refuse)


def _at_first(codes: NDArray[np.uint32], refuse: Refuse) -> Refuse:
    """Refuses a distinct value at the first cell that has it."""
    return lambda code, problem: refuse(int((codes == code).argmax()), problem)


def _parse(column: pl.Series, dayfirst: bool | None, refuse: Refuse) -> Times:
    parts = _split(column)
    codes, texts = cells.distinct(parts["date"])
    stamps = [_stamp(text) for text in texts]
    options = [readings(text) | ({"any": stamp} if stamp else {}) for stamp, text in zip(stamps, texts, strict=True)]
    order = _order(options, dayfirst, _at_first(codes, refuse))
    days = np.array([option.get("any") or option[order] for option in options], dtype="datetime64[us]")
    times: Times = days[codes] + read_clock(parts["clock"], refuse)
    return times


def _order(options: list[dict[str, date]], dayfirst: bool | None, refuse: Refuse) -> str:
    """The one order of day and month that every date fits."""
    orders = ["dmy", "mdy", "ymd"] if dayfirst is None else ["dmy" if dayfirst else "mdy"]
    for k, option in enumerate(options):
        if not option:
            refuse(k, _FIX)
        fitting = [order for order in orders if order in option or "any" in option]
        if not fitting:
            rule = "the dates before it" if dayfirst is None else f"dayfirst={dayfirst}"
            refuse(k, f"has its day and month in another order than {rule}; write all dates alike")
        orders = fitting
    unclear = [(k, option) for k, option in enumerate(options) if "any" not in option]

    def span(order: str) -> timedelta:
        return max(option[order] for _, option in unclear) - min(option[order] for _, option in unclear)

    # With two-digit years, reading days as years scatters a log over decades.
    if unclear and "ymd" in orders:
        shortest = min(map(span, orders))
        orders = [order for order in orders if span(order) <= shortest + timedelta(366)]
    for k, option in unclear:
        if len({option[order] for order in orders}) > 1:
            fix = "say which with dayfirst=True or False (--dayfirst or --no-dayfirst)"
            refuse(k, f"could be {' or '.join(str(option[order]) for order in orders)}; {fix}")
    return orders[0]


def read_clock(column: pl.Series, refuse: Refuse) -> NDArray[np.timedelta64]:
    """Times of day. A blank is midnight."""
    distinct = column.drop_nulls().unique()
    if distinct.is_empty():
        return np.zeros(len(column), dtype="timedelta64[us]")
    found = distinct.str.normalize("NFKC").str.strip_chars().str.extract_groups(_CLOCK).struct.unnest()
    hour, minute = pl.col("hour").cast(pl.Int64, strict=False), pl.col("minute").cast(pl.Int64, strict=False)
    second = pl.col("second").str.replace(",", ".").cast(pl.Float64, strict=False).fill_null(0)
    half = pl.coalesce("early", "late")
    hours = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * half.str.contains("(?i)p|後|下"))
    valid = (hour <= 24) & (minute.fill_null(0) < 60) & (second < 61)
    seconds = found.select(pl.when(valid).then(hours * 3600 + minute.fill_null(0) * 60 + second).otherwise(-1))
    result = column.replace_strict(distinct, seconds.to_series(), return_dtype=pl.Float64).fill_null(0).to_numpy()
    if (result < 0).any():
        refuse(int(result.argmin()), "has a time of day that cannot be read; write one such as 15:30")
    return np.array(np.rint(result * 1e6), dtype="timedelta64[us]")
