"""The stretch of time that a table of totals covers: as the user gives it, or as the table's title does."""

import re
import unicodedata
from datetime import date, timedelta
from itertools import chain
from typing import Literal, NamedTuple, NoReturn, TypeAlias

import numpy as np
import polars as pl

from vmcol.io.cells.dates import month_named, month_of, readings
from vmcol.io.cells.ranges import DAY_NUMBER, NAME, with_ranges_in_full
from vmcol.io.cells.times import read_times
from vmcol.io.formats.sheet import Sheet
from vmcol.io.tables.table import Table
from vmcol.model import checks
from vmcol.model.errors import InputError

Day: TypeAlias = date | np.datetime64 | str
Rule: TypeAlias = Literal["since-last", "until-next", "day"]

RULES: tuple[Rule, ...] = ("since-last", "until-next", "day")
EXAMPLE = "--period 2024-03-01:2024-03-31"
DAY = np.timedelta64(1, "D")

_DATE = re.compile(
    r"(?<![\d.])(?P<date>\d{4}[./-] ?\d\d?[./-] ?\d\d?|\d\d?[./-]\d\d?[./-]\d\d(?:\d\d)?|20\d{6}|"
    rf"\d{{4}}[年년] ?\d\d?[月월] ?\d\d?[日일]|{DAY_NUMBER}[ -](?:de )?{NAME},?[ -](?:de )?\d{{4}}|"
    rf"\d\d?-{NAME}-\d\d|{NAME} {DAY_NUMBER},? \d{{4}})(?!\d)(?P<clock>[ T]\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?)?"
)
_MONTH = re.compile(
    rf"{NAME}[ -](?:de )?20\d\d(?![-/年년] ?\d)|20\d\d(?:[-/]\d\d|[年년] ?\d\d?[月월])(?![\d/-])|\b\d\d/20\d\d"
)
_PRINTED = re.compile(
    r"(?i)(print|generat|export|creat|\brun\b|as of|emiti|gerado|erstellt|imprim|"
    r"出力|作成|导出|打印|출력|сформир)\D{0,16}$"
)


class Period(NamedTuple):
    """Whole days, from the start of the first."""

    first: np.datetime64
    days: int

    @property
    def ends(self) -> tuple[date, date]:
        """The first and the last day."""
        first = date.fromisoformat(str(self.first))
        return first, first + timedelta(days=self.days - 1)

    def __str__(self) -> str:
        return " to ".join(map(str, self.ends))


def as_period(period: str | tuple[Day, Day] | None) -> Period | Rule | None:
    """What a `period` argument means. Both of its dates are included."""
    if period is None:
        return None
    for rule in RULES:
        if isinstance(period, str) and period == rule:
            return rule
    ends = period.split(":") if isinstance(period, str) else period if isinstance(period, tuple | list) else ()
    days = [readings(str(end)[:10]).get("any") for end in ends]
    if len(days) != 2 or days[0] is None or days[1] is None or days[1] < days[0]:
        raise InputError(
            f"period is {checks.shown(period)}; give {', '.join(RULES)}, or the first and last days, as in {EXAMPLE}"
        )
    return Period(np.datetime64(days[0], "D"), (days[1] - days[0]).days + 1)


def dates_above(sheet: Sheet) -> pl.Series:
    """The dates in a table's title, each with any time of day, other than the day on which it was printed."""
    lines = list(map(_dates_in, _title_lines(sheet)))
    ranges = [dates for dates in lines if len(dates) == 2]  # which outweigh a date that stands alone
    return pl.Series(list(dict.fromkeys(chain(*ranges or lines))), dtype=pl.String)


def _dates_in(line: str) -> list[str]:
    dates = (match for match in _DATE.finditer(line) if readings(match["date"]))
    return [match[0] for match in dates if not _PRINTED.search(line, 0, match.start())]


def years_above(sheet: Sheet) -> set[int]:
    """The years that a table's title names."""
    return {int(year) for line in _title_lines(sheet) for year in re.findall(r"(?<!\d)20\d\d(?!\d)", line)}


def period_above(table: Table) -> Period | None:
    """The period that the title gives, as two dates or in months."""
    dates = dates_above(table.sheet)
    if dates.is_empty():
        return months_above(table.sheet)
    if len(dates) != 2:
        return None

    def refuse(place: int, problem: str) -> NoReturn:
        raise InputError(f"{table.name}, in its title: {dates[place]!r} {problem}")

    start, end = read_times(dates, table.day_order, refuse)
    first, last = start.astype("datetime64[D]"), end.astype("datetime64[D]")
    # "1 March 00:00 to 1 April 00:00" leaves out the last day. A spreadsheet's plain dates are written so too.
    ends_at_midnight = end == last and ":" in dates[1] and not re.fullmatch(r"\d{4}-\d\d-\d\d 00:00:00", dates[1])
    days = int((last - first) / DAY) + (0 if ends_at_midnight else 1)
    return Period(first, days) if days > 0 else None


def months_above(sheet: Sheet) -> Period | None:
    """The month, or the run of months, that a table's title names."""
    for line in _title_lines(sheet):
        found = [match for match in _MONTH.finditer(line) if not _PRINTED.search(line, 0, match.start())]
        months = [np.datetime64(month, "M") for match in found if (month := month_of(match[0]))]
        others = re.findall(r"[^\W\d_]{3,}|\d ?[月월]", _MONTH.sub("", line))
        has_bare_month = any(word[0].isdigit() or month_named(word.casefold()) for word in others if len(word) < 10)
        if len(months) in (1, 2) and months[0] <= months[-1] and not has_bare_month:  # as "Jan, Mar 2025" has
            first = months[0].astype("datetime64[D]")
            return Period(first, int(((months[-1] + np.timedelta64(1, "M")).astype("datetime64[D]") - first) / DAY))
    return None


def _title_lines(sheet: Sheet) -> list[str]:
    lines = (unicodedata.normalize("NFKC", line[:500]) for line in (*sheet.above, sheet.title))
    return list(map(with_ranges_in_full, lines))
