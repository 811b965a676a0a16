"""Sheets that lack a full row for each sale: wide ones, dates in pieces, and groups that are named only once."""

from dataclasses import replace
from datetime import date
from itertools import chain, pairwise

import polars as pl

from vmcol.io.cells import values as cells
from vmcol.io.cells.privacy import masked, quoted
from vmcol.io.cells.times import (
    are_dates,
    could_be_dates,
    date_and_clock,
    day_in,
    month_named,
    month_of,
    names_a_time,
    readings,
)
from vmcol.io.formats.sheet import Sheet
from vmcol.io.formats.table_source import LabelledSource
from vmcol.io.schema import evidence, vocabulary
from vmcol.io.schema.roles import has_word, key
from vmcol.io.schema.vocabulary import SALES
from vmcol.io.tables.periods import Period, months_above, years_above
from vmcol.io.tables.reading import without_blanks
from vmcol.io.tables.table import Table
from vmcol.model.notes import Note, warning
from vmcol.model.text import listed

_PIECES = {
    "year": "year yr 年 年份 년 연도 год ano jahr annee",
    "month": "month 月 月份 월 месяц mes monat mois",
    "day": "day dayofmonth date 日 일 день число dia tag jour",
}
_RANGES = {"year": range(2000, 2100), "month": range(1, 13), "day": range(1, 32)}
_SAMPLE = 100  # rows

_HEADERS, _CELLS = "the headers", "the cells"
_WORDS_OF_A_NAME = 3
_SUMS = ("total", "net", "tax", "refund", "margin", "first_day", "last_day")  # roles that would be of a whole row
_ASIDES = "note comment remark day weekday week month year weather temp temperature 曜日 備考 备注 星期 요일 비고"
_NOT_PRODUCTS = (
    f"{_ASIDES} {vocabulary.PAYMENT} {vocabulary.IDENTIFIER} {vocabulary.STOCK} {vocabulary.PEOPLE} "
    "cash cashless credit coin bill trans transaction order visit hour 現金 现金 현금 наличн"
)

_LEAST_BLANK = 0.4  # the share of blank cells in a column that names each group once


def reshaped(sheet: Sheet, source: LabelledSource, period: Period | None) -> tuple[Sheet, LabelledSource]:
    """A sheet in long form with whole dates, and a source that names any columns that this has added."""
    sheet = _with_years(sheet, period)
    sheet, source = _with_dates_joined(sheet, source)
    return _lengthened(sheet, source)


def _with_dates_joined(sheet: Sheet, source: LabelledSource) -> tuple[Sheet, LabelledSource]:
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


def _with_years(sheet: Sheet, period: Period | None) -> Sheet:
    """Headers such as "13 Mar" or "Jan" get the year of the period or the title, and 1 to 31 get its month too."""
    headers = sheet.headers
    if any(SALES["time"].name_score(header) or names_a_time(header) for header in headers):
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


def _lengthened(sheet: Sheet, source: LabelledSource) -> tuple[Sheet, LabelledSource]:
    """A wide table's long form, and a source that names its new columns. Any other table is left as it is."""
    given = source.columns or {}
    if given.get("quantity"):
        return sheet, source
    dates = [k for k, header in enumerate(sheet.headers) if names_a_time(header)]
    has_names = any(SALES[role].name_score(header) for role in ("product", "slot") for header in sheet.headers)
    are_mostly_dates = 2 * len(dates) >= len(sheet.headers)
    has_dates_across = len(dates) > 1 and (has_names or are_mostly_dates)
    if has_dates_across and not given.get("time"):
        return _unpivoted(sheet, source, dates, "time")
    if has_names or given.get("product") or given.get("slot"):
        return sheet, source
    has_figures = any(SALES[role].name_score(header) for role in ("quantity", "price") for header in sheet.headers)
    if has_figures or sum(map(_could_be_a_product, sheet.headers)) < 2:
        return sheet, source
    blocks = iter(sheet.frames)
    first = next(blocks, None)
    if first is None:
        return sheet, source
    sheet = sheet._replace(frames=chain([first], blocks))
    products, left_out = _products_across(sheet.headers, without_blanks(first))
    if products and left_out:
        text = f"Did not take {listed(list(map(quoted, left_out)))} for a product. If one is, rename it."
        note = warning(text, code="header_not_a_product", columns=list(map(masked, left_out)))
        sheet = sheet._replace(notes=(*sheet.notes, note))
    return _unpivoted(sheet, source, products, "product") if products else (sheet, source)


def _could_be_a_product(header: str) -> bool:
    has_role = any(clues.fits(header) for role, clues in SALES.items() if role != "product")
    return bool(header) and not has_role and not has_word(header, _NOT_PRODUCTS)


def _is_a_long_name(header: str) -> bool:
    """Among products, a header such as "Cola Zero No Sugar" is one more, whatever its words."""
    return len(header.split()) >= _WORDS_OF_A_NAME and not has_word(header, vocabulary.TOTAL)


def are_days(column: pl.Series) -> bool:
    """Whether a column holds dates with no time of day."""
    if not could_be_dates(column):
        return False
    return not date_and_clock(column)["clock"].str.contains("[1-9]").any()


def _products_across(headers: list[str], rows: pl.DataFrame) -> tuple[list[int], list[str]]:
    """In a table with a row for each date, the columns of products, and the headers of its other figures."""
    columns = rows.drop("row").get_columns()
    products, keys, others = [], [], []
    for place, (header, column) in enumerate(zip(headers, columns, strict=True)):
        has_counts = evidence.are_counts(column) or not column.count()
        if SALES["machine"].fits(header):
            keys.append(column)
        elif (_could_be_a_product(header) or _is_a_long_name(header)) and has_counts:
            products.append(place)
        elif could_be_dates(column):
            keys.append(column)
        elif evidence.are_words(column) and not has_word(header, _ASIDES):
            return [], []  # which is likely the product, under a header that is not known
        elif evidence.are_figures(column) and column.count() and not has_word(header, vocabulary.TOTAL):
            others.append(header)
    if len(products) < max(2, len(others) + 1) or not any(map(are_days, keys)):
        return [], []
    has_a_row_a_date = pl.DataFrame(keys).n_unique() >= evidence.NEARLY_ALL * len(keys[0])
    return (products, others) if has_a_row_a_date else ([], [])


def _unpivoted(sheet: Sheet, source: LabelledSource, across: list[int], role: str) -> tuple[Sheet, LabelledSource]:
    """The other columns keep their places, and so their letters. A blank is no sales, in a column that has any."""
    blocks = list(sheet.frames)
    if not blocks:
        return sheet, source
    wide = without_blanks(pl.concat(blocks))
    kept = [k for k in range(len(sheet.headers)) if k not in across]
    width = max(kept, default=-1) + 1
    others = [(pl.nth(k + 1) if k in kept else pl.lit(None)).alias(str(k)) for k in range(width)]
    parts = []
    for k in (k for k in across if wide[:, k + 1].count()):
        counts = pl.nth(k + 1).cast(pl.String).str.strip_chars().replace(["", "-"], "0").fill_null("0")
        parts.append(wide.select("row", *others, header=pl.lit(day_in(cells.text(sheet.headers[k]))), cell=counts))
    headers = [sheet.headers[k] if k in kept else "" for k in range(width)]
    text = f"Took the headers for {'dates' if role == 'time' else 'products'}, and the cells below them for units."
    note = Note(text, code="wide_table", across=role)
    frames = [pl.concat(parts)] if parts else []
    long = sheet._replace(headers=[*headers, _HEADERS, _CELLS], frames=frames, notes=(*sheet.notes, note))
    columns = {**dict.fromkeys(_SUMS), role: _HEADERS, "quantity": _CELLS, **(source.columns or {})}
    return long, replace(source, columns=columns)


def with_groups_filled(table: Table) -> Table:
    """The table with each group's machine and date in all of its rows."""
    for role in ("machine", "time"):
        if role in table and "spare_time" not in table and _heads_groups(table, role):
            header = table.headers[role]
            table = table.with_column(role, table.frame[role].forward_fill(), header)
            text = f"Took each blank in {header!r} to repeat the cell above it."
            table = table.with_notes(Note(text, code="filled_down", column=header))
    return table


def _heads_groups(table: Table, role: str) -> bool:
    """Whether the first cell is filled, many are blank, and none is repeated. A sale's own time is no head."""
    column = table.frame[role]
    if column.null_count() < max(_LEAST_BLANK * len(column), 1) or column[0] is None:
        return False
    heads = column.drop_nulls().cast(pl.String)
    if role == "time" and heads.str.contains(r":\d?[1-9]|[1-9]\d?:").any():
        return False
    return len(heads) > 1 and heads.is_unique().all()
