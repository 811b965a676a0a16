"""The stretch of time that a table of totals covers: as the user gives it, or as the table's title does."""

import re
import unicodedata
from datetime import date, timedelta
from itertools import chain
from typing import Literal, NamedTuple, NoReturn, TypeAlias

import numpy as np
import polars as pl

from vmcol.demand.history import DAY
from vmcol.io.cells.times import month_named, month_of, read_times, readings
from vmcol.io.formats.sheet import Sheet
from vmcol.io.tables.table import Table
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.option_names import option

_MONTH_NAME = r"[^\W\d_]{3,}\.?"  # of a month
_DAY_NUMBER = r"\d\d?(?:st|nd|rd|th|er|\.)?"

_TO_IN_WORDS = r" (?:to|through|thru|until|a|al|au|à|at[eé]|hasta|bis|по) "
_TO = rf"(?: ?[-–—~〜至] ?|{_TO_IN_WORDS})"
_START = r"(?<![\w./-])"
_YEAR = r",? (?:de )?(?P<year>20\d\d)"
_FIRST, _LAST = f"(?P<first>{_DAY_NUMBER})", f"(?P<last>{_DAY_NUMBER})"
_FIRST_MONTH, _LAST_MONTH = f"(?P<month>{_MONTH_NAME})", f"(?P<last_month>{_MONTH_NAME})"
_IN_WORDS = "{first} {month} {year} - {last} {last_month} {year}"

# Ranges whose ends share a month or a year, as in "1-30 March 2025", and how each is written in full.
_FORMS = {
    f"{_START}{_FIRST} (?:de )?{_FIRST_MONTH}{_TO}{_LAST} (?:de )?{_LAST_MONTH}{_YEAR}": _IN_WORDS,
    f"{_START}{_FIRST_MONTH} {_FIRST}{_TO}(?:{_LAST_MONTH} )?{_LAST}{_YEAR}": _IN_WORDS,
    # A dash between spaces is left out here, for the sake of "Route 5 - 30 March 2025".
    f"{_START}{_FIRST}(?:[-–]|{_TO_IN_WORDS}){_LAST} (?:de )?{_FIRST_MONTH}{_YEAR}": _IN_WORDS,
    f"{_START}{_FIRST_MONTH}{_TO}{_LAST_MONTH}{_YEAR}": "{month} {year} - {last_month} {year}",
    rf"{_START}(?P<first>\d\d?[./]\d\d?)\.?{_TO}(?P<last>\d\d?[./]\d\d?)(?P<year>[./]20\d\d)": (
        "{first}{year} - {last}{year}"
    ),
    rf"(?P<year>20\d\d[./])(?P<first>\d\d?[./]\d\d?){_TO}(?P<last>\d\d?[./]\d\d?)(?![\d./])": (
        "{year}{first} - {year}{last}"
    ),
    rf"(?P<year>20\d\d[年년]) ?(?P<month>\d\d?[月월]) ?(?P<first>\d\d?[日일]){_TO}"
    r"(?P<last_month>\d\d?[月월])? ?(?P<last>\d\d?[日일])": "{year}{month}{first} - {year}{last_month}{last}",
}
_QUARTER = r"\bQ(?P<quarter>[1-4])[ /-](?P<year>20\d\d)"

Day: TypeAlias = date | np.datetime64 | str
Rule: TypeAlias = Literal["since-last", "until-next", "day"]

RULES: tuple[Rule, ...] = ("since-last", "until-next", "day")

_DATE = re.compile(
    r"(?<![\d.])(?P<date>\d{4}[./-] ?\d\d?[./-] ?\d\d?|\d\d?[./-]\d\d?[./-]\d\d(?:\d\d)?|20\d{6}|"
    r"\d{4}[年년] ?\d\d?[月월] ?\d\d?[日일]|"
    rf"{_DAY_NUMBER}[ -](?:de )?{_MONTH_NAME},?[ -](?:de )?\d{{4}}|"
    rf"\d\d?-{_MONTH_NAME}-\d\d|{_MONTH_NAME} {_DAY_NUMBER},? \d{{4}})(?!\d)"
    r"(?P<clock>[ T]\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?)?"
)
_MONTH = re.compile(
    rf"{_MONTH_NAME}[ -](?:de )?20\d\d(?![-/年년] ?\d)|20\d\d(?:[-/]\d\d|[年년] ?\d\d?[月월])(?![\d/-])|\b\d\d/20\d\d"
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


def example_period() -> str:
    """The option that gives a period, for a message."""
    return option("period", "2024-03-01:2024-03-31")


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
            f"period is {checks.shown(period)}; give {', '.join(RULES)}, "
            f"or the first and last days, as in {example_period()}",
            code="bad_option",
            option="period",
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
        raise InputError(
            f"{table.name}, in its title: {dates[place]!r} {problem}",
            code="bad_time",
            table=table.name,
            value=dates[place],
        )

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
    return list(map(_with_ranges_in_full, lines))


def _with_ranges_in_full(line: str) -> str:
    """A line of text in which each end of a range is a whole date, or a month with its year."""
    for short, full in _FORMS.items():
        for match in re.finditer(short, line):
            parts = {name: part for name, part in match.groupdict().items() if part}
            months = [parts[name] for name in ("month", "last_month") if name in parts]
            if all(month[0].isdigit() or month_named(month.casefold()) for month in months):
                line = line.replace(match[0], full.format_map({"last_month": parts.get("month"), **parts}))
    return re.sub(_QUARTER, _months_of_quarter, line)


def _months_of_quarter(match: re.Match[str]) -> str:
    last = 3 * int(match["quarter"])
    return f"{match['year']}-{last - 2:02} - {match['year']}-{last:02}"
