"""Dates in pieces: a year, a month and a day in columns of their own, or headers that leave the year to the title."""

from dataclasses import replace
from datetime import date
from itertools import chain, pairwise

import polars as pl

from vmcol.io.cells import values as cells
from vmcol.io.cells.dates import are_dates, month_named, month_of, names_a_time, readings
from vmcol.io.formats.sheet import Sheet
from vmcol.io.formats.table_source import LabelledSource
from vmcol.io.roles.headers import key
from vmcol.io.roles.sales import SALES
from vmcol.io.tables.periods import Period, months_above, years_above

_PIECES = {
    "year": "year yr 年 年份 년 연도 год ano jahr annee",
    "month": "month 月 月份 월 месяц mes monat mois",
    "day": "day dayofmonth date 日 일 день число dia tag jour",
}
_RANGES = {"year": range(2000, 2100), "month": range(1, 13), "day": range(1, 32)}
_SAMPLE = 100  # rows


def with_dates_joined(sheet: Sheet, source: LabelledSource) -> tuple[Sheet, LabelledSource]:
    """A table with a year, a month and perhaps a day, but no date, gets one. The source then names it as the time."""
    keys = list(map(key, sheet.headers))
    headed = {piece: [k for k, own in enumerate(keys) if own in names.split()] for piece, names in _PIECES.items()}
    if not headed["year"] or not headed["month"] or "time" in (source.columns or {}):
        return sheet, source
    blocks = iter(sheet.frames)
    first = next(blocks, None)
    if first is None:
        return sheet, source
    frames = chain([first], blocks)
    samples = first.head(_SAMPLE).drop("row").get_columns()
    places = {piece: k for piece in _PIECES for k in headed[piece] if _are_pieces(samples[k], piece)}
    if not {"year", "month"} <= places.keys() or any(map(are_dates, samples)):
        return sheet._replace(frames=frames), source
    pieces = [pl.nth(k + 1).cast(pl.String).str.strip_chars().str.strip_suffix(".0") for k in places.values()]
    header = " + ".join(sheet.headers[k] for k in places.values())
    dated = (frame.with_columns(pl.concat_str(pieces, separator="-").alias(header)) for frame in frames)
    columns = {"time": header, **(source.columns or {})}
    return sheet._replace(headers=[*sheet.headers, header], frames=dated), replace(source, columns=columns)


def _are_pieces(column: pl.Series, piece: str) -> bool:
    def is_one(cell: object) -> bool:
        text = cells.text(cell).casefold()
        if text.isdecimal():
            return int(text) in _RANGES[piece]
        return piece == "month" and text.isalpha() and month_named(text) is not None

    return cells.most(column, is_one)


def with_years(sheet: Sheet, period: Period | None) -> Sheet:
    """Headers such as "13 Mar" or "Jan" get the year of the period or the title, and 1 to 31 get its month too."""
    headers = sheet.headers
    if any(SALES["time"].naming(header) or names_a_time(header) for header in headers):
        return sheet
    years = years_above(sheet) if period is None else {day.year for day in period.ends}
    if len(years) != 1:
        return sheet
    dated = _days_of_month(headers, period or months_above(sheet)) or _times_of_year(headers, *years)
    return sheet._replace(headers=[dated.get(header, header) for header in headers])


def _days_of_month(headers: list[str], period: Period | None) -> dict[str, str]:
    """Bare numbers may be weeks or slots, so they must run through all the period's days."""
    numbers = {int(header): header for header in headers if header.isdecimal()}
    if period is None or period.days < 2:
        return {}
    first, last = period.ends
    days = range(first.day, last.day + 1)
    if first.month != last.month or not set(days) <= numbers.keys() <= set(_RANGES["day"]):
        return {}
    return {numbers[day]: str(first.replace(day=day)) for day in days}


def _times_of_year(headers: list[str], year: int) -> dict[str, str]:
    """The headers must be in order, as they are not where they pass New Year or only look like months."""
    dated = {header: _in_year(header, year) for header in headers if not header.isdecimal()}
    dated = {header: whole for header, whole in dated.items() if names_a_time(whole)}
    for order in ("dmy", "mdy"):
        days = [day for whole in dated.values() if (day := _first_day(whole, order))]
        if len(days) == len(dated) > 1 and all(a < b for a, b in pairwise(days)):
            return dated
    return {}


def _in_year(header: str, year: int) -> str:
    if "月" in header or "월" in header:
        return f"{year}年{header}"
    return f"{header} {year}"


def _first_day(text: str, order: str) -> date | None:
    days = readings(text)
    return days.get("any") or days.get(order) or month_of(text)
