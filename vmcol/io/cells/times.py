"""Dates and times of day as exports write them. A time keeps its wall-clock reading, so days are the machine's own."""

import re
import unicodedata
from collections.abc import Callable, Collection
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import NamedTuple, NoReturn, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vmcol.io.cells import values as cells

Refuse: TypeAlias = Callable[[int, str], NoReturn]  # of a cell's place and the end of a sentence about it

_HALF_DAY = "午前|午後|上午|下午|오전|오후"
_AFTERNOON = "(?i)p|後|下|후"
CLOCK_START = rf"(?:{_HALF_DAY}) ?\d|\d{{1,2}}[:：h]\d\d|\d{{1,2}}[時时시]"
_CLOCK = (
    rf"(?i)^(?<early>{_HALF_DAY})? ?"
    r"(?<hour>\d{1,2})[:h時时시] ?(?<minute>\d{1,2})?[分분]?(?:[: ]?(?<second>\d\d(?:[.,]\d+)?)[秒초]?)?"
    r" ?(?<late>[ap]\.? ?m\.?)? ?(?:z|[a-z]{2,4}t|utc|gmt|uhr)? ?(?:[+-]\d\d?(?::?\d\d)?)?$"
)
_UNREADABLE = -1

_MONTHS = [
    *("jan|ene|gen|янв", "f[eé][bv]|фев", "m[aä]r|mrz|мар", "a[pvb]r|апр", "ma[yi]|ма[йя]", "jun|juin|июн"),
    *("jul|juil|июл", "aug|ao[uû]|ago|авг", "se[pt]|сен", "o[cku]t|окт", "nov|ноя", "d[eé][cz]|dic|дек"),
]
_FILLERS = (  # weekdays, and the small words and endings between a date's parts
    r"\b(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|at|of|de|à|às|um|г|года)\b|(?<=\d)(?:st|nd|rd|th|er|t$|г)|"
    r"\([月火水木金土日월화수목금토일]\)|[月火水木金土日]曜日?|(?:星期|周).|.요일"
)
# What every date has: three numbers, or two and a word, or eight digits.
_DATE_SHAPE = re.compile(r"\d\D+\d+\D+\d|^(?=.*[^\W\d_])\D*\d+\D+\d|\d{8}")
_REIWA = 2018  # the year before the Japanese era's first

Times: TypeAlias = NDArray[np.datetime64]

_ISO = ("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%dT%H:%M:%S%.f")
_SAMPLE = 1000  # cells
_SLICE = 500_000  # cells, which take a fraction of a second to split
_MOSTLY_REPEATS = 0.3  # distinct values a cell, below which it is quicker to read each value once
_FIX = "is not a date; write one such as 2024-03-31"


def are_clock_times(column: pl.Series) -> bool:
    """Whether most cells are a time of day alone."""
    return cells.is_text(column) and cells.most(column, lambda value: re.match(rf"\s*(?:{CLOCK_START})", value))


def read_clock(column: pl.Series, refuse: Refuse) -> NDArray[np.timedelta64]:
    """Times of day. A blank is midnight."""
    if not column.count():
        return np.zeros(len(column), dtype="timedelta64[us]")
    text = column if cells.is_text(column) else column.cast(pl.String)
    seconds = cells.mapped(cells.encoded(text), _seconds_since_midnight).fill_null(0).to_numpy()
    if (seconds == _UNREADABLE).any():
        refuse(int(seconds.argmin()), "has a time of day that cannot be read; write one such as 15:30")
    return np.array(np.rint(seconds * 1e6), dtype="timedelta64[us]")


def _seconds_since_midnight(texts: pl.Series) -> pl.Series:
    parts = texts.str.normalize("NFKC").str.strip_chars().str.extract_groups(_CLOCK)
    hour = pl.col("hour").cast(pl.Int64, strict=False)
    minute = pl.col("minute").cast(pl.Int64, strict=False).fill_null(0)
    second = pl.col("second").str.replace(",", ".").cast(pl.Float64, strict=False).fill_null(0)
    half = pl.coalesce("early", "late")
    hours = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * half.str.contains(_AFTERNOON))
    valid = (hour <= 24) & (minute < 60) & (second < 61)
    since_midnight = pl.when(valid).then(hours * 3600 + minute * 60 + second).otherwise(_UNREADABLE)
    return parts.struct.unnest().select(since_midnight).to_series()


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
    if not cells.is_text(column) or not cells.most(column, _DATE_SHAPE.search):  # which is quick to see
        return False
    return cells.most(date_and_clock(column.drop_nulls().head(100))["date"], readings)


def could_be_dates(column: pl.Series) -> bool:
    """The same, but also for months, and dates written as one number, which takes a header to believe."""
    if are_clock_times(column):
        return False
    return are_dates(column) or cells.most(column, lambda value: stamp_of(value) or readings(value) or month_of(value))


def are_months(column: pl.Series) -> bool:
    """Whether most cells name a month of a year."""
    return cells.is_text(column) and cells.most(column, month_of)


def day_comes_first(column: pl.Series) -> bool | None:
    """Whether these dates have the day before the month, or None if they do not show it."""
    if not cells.is_text(column):
        return None
    dates = cells.texts_in(_in_parts(cells.texts_in(column))[0])
    orders = [readings(text).keys() & {"dmy", "mdy"} for text in dates]
    shown = {order == {"dmy"} for order in orders if len(order) == 1}
    return shown.pop() if len(shown) == 1 else None


class DayOrder(NamedTuple):
    """What is known of the order of day and month, beyond the cells."""

    given: bool | None  # whether the day comes first, as the user says
    likely: bool | None  # the same, as other dates say; it settles only what the cells leave open
    fix: str  # the options that give the order


def read_times(column: pl.Series, order: DayOrder, refuse: Refuse) -> Times:
    """A column's times, in microseconds."""
    column = _parsed_if_iso(column)
    if column.dtype in (pl.Date, pl.Datetime):
        if column.has_nulls():
            refuse(column.is_null().arg_true()[0], _FIX)
        naive = column.dt.replace_time_zone(None) if column.dtype == pl.Datetime else column
        return naive.cast(pl.Datetime("us")).to_numpy()
    if not _mostly_repeats(column):
        return _parse(column, order, refuse)
    codes, values = cells.distinct(column)
    dtype = pl.String if cells.is_text(column) else column.dtype
    return _parse(pl.Series(values, dtype=dtype), order, _at_first(codes, refuse))[codes]


def compacted(block: pl.DataFrame, of_times: Collection[str]) -> pl.DataFrame:
    """A block in as little memory as can be, without knowing the order of day and month in its columns of times."""
    times = [_parsed_if_iso(column) for column in block if column.name in of_times]
    varied = [column.name for column in times if not _mostly_repeats(column)]
    return cells.with_encoded(block.with_columns(times), (name for name in block.columns if name not in varied))


def _mostly_repeats(column: pl.Series) -> bool:
    return column.head(_SAMPLE).n_unique() < _MOSTLY_REPEATS * _SAMPLE


def _in_parts(column: pl.Series) -> tuple[pl.Series, pl.Series]:
    """`date_and_clock` as encoded text. It goes by slices, which bounds the memory and the wait for Ctrl-C."""
    dates, clocks = [], []
    for start in range(0, max(len(column), 1), _SLICE):
        parts = date_and_clock(column.slice(start, _SLICE))
        dates.append(cells.encoded(parts["date"]))
        clocks.append(cells.encoded(parts["clock"]))
    return cells.stacked(dates), cells.stacked(clocks)


def require_plausible(times: Times, refuse: Refuse) -> None:
    """Refuse the first time that can only be a slip, or a stand-in for none."""
    plausible = (times > np.datetime64("1901")) & (times < np.datetime64("2200"))
    if not plausible.all():
        refuse(int(plausible.argmin()), _FIX)


def _parsed_if_iso(column: pl.Series) -> pl.Series:
    """Polars parses a column in one ISO form far faster than `_parse` does."""
    if column.dtype != pl.String or column.is_empty() or not re.match(r"\d{4}-", column[0] or ""):
        return column
    for pattern in _ISO:
        if not column.head(1).str.to_datetime(pattern, strict=False).has_nulls():
            parsed = column.str.to_datetime(pattern, strict=False, time_unit="us", cache=False)
            if not parsed.has_nulls():
                return parsed
    return column


def _at_first(codes: NDArray[np.uint32], refuse: Refuse) -> Refuse:
    """Refuses a distinct value at the first cell that has it."""
    return lambda code, problem: refuse(int((codes == code).argmax()), problem)


def _parse(column: pl.Series, known: DayOrder, refuse: Refuse) -> Times:
    dates, clocks = _in_parts(column)
    codes, texts = cells.distinct(dates)
    stamps = [stamp_of(text) for text in texts]
    options = [readings(text) | ({"any": stamp} if stamp else {}) for stamp, text in zip(stamps, texts, strict=True)]
    order = _order(options, known, _at_first(codes, refuse))
    days = np.array([option.get("any") or option[order] for option in options], dtype="datetime64[us]")
    times: Times = days[codes] + read_clock(clocks, refuse)
    return times


def _order(options: list[dict[str, date]], known: DayOrder, refuse: Refuse) -> str:
    """The one order of day and month that every date fits."""
    orders = ["dmy", "mdy", "ymd"] if known.given is None else ["dmy" if known.given else "mdy"]
    for k, option in enumerate(options):
        if not option:
            refuse(k, _FIX)
        fitting = [order for order in orders if order in option or "any" in option]
        if not fitting:
            rule = "the dates before it" if known.given is None else "the one given"
            refuse(k, f"has its day and month in another order than {rule}; write all dates alike")
        orders = fitting
    unclear = [(k, option) for k, option in enumerate(options) if "any" not in option]

    def span(order: str) -> timedelta:
        return max(option[order] for _, option in unclear) - min(option[order] for _, option in unclear)

    # With two-digit years, reading days as years scatters a log over decades.
    if unclear and "ymd" in orders:
        shortest = min(map(span, orders))
        orders = [order for order in orders if span(order) <= shortest + timedelta(366)]
    likely = "dmy" if known.likely else "mdy"
    if known.likely is not None and likely in orders:
        return likely
    for k, option in unclear:
        if len({option[order] for order in orders}) > 1:
            refuse(k, f"could be {' or '.join(str(option[order]) for order in orders)}; say which with {known.fix}")
    return orders[0]
