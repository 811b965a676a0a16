"""The sheets that make up a log, each reshaped to a row for each sale or total.

A log may be several files, or a sheet for each month. A sheet may be wide, have its dates in pieces, or name a machine
only in the first row of its group.
"""

from collections.abc import Sequence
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
    day_comes_first,
    day_in,
    month_named,
    month_of,
    names_a_time,
    readings,
)
from vmcol.io.formats.sheet import Sheet
from vmcol.io.formats.sources import open_sheets
from vmcol.io.formats.table_source import LabelledSource
from vmcol.io.schema import evidence, vocabulary
from vmcol.io.schema.roles import has_word, key
from vmcol.io.schema.vocabulary import SALES
from vmcol.io.tables.periods import Period, dates_above, months_above, years_above
from vmcol.io.tables.reading import NoRowsError, fit_of, table_of, without_blanks
from vmcol.io.tables.table import Table
from vmcol.model.notes import Note, warning
from vmcol.model.text import listed

_NOT_SALES = (
    "restock refill fill purchase delivery inventory stock cost price waste refund summary total pivot template "
    "補充 仕入 在庫 集計 补货 进货 库存 汇总 입고 재고 요약 итог закуп остат resumo resumen compra estoque einkauf "
    "bestand"
)
_SAME_HEADERS = 0.75  # the share of their headers that two sheets of one log have in common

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


def tables_in(sources: Sequence[LabelledSource], period: Period | None) -> list[Table]:
    """Every table of sales, each knowing what the others with its headers show of the order of day and month."""
    tables = [table for source in sources for table in _tables_in(source, period)]
    orders: dict[frozenset[str], set[bool | None]] = {}
    for table in tables:
        shown = orders.setdefault(_keys(table.sheet), set())
        shown.add(day_comes_first(dates_above(table.sheet)))
        if len(tables) > 1 and "time" in table:
            shown.add(day_comes_first(table.frame["time"]))
    known = {keys: shown - {None} for keys, shown in orders.items()}
    agreed = {keys: order for keys, shown in known.items() if len(shown) == 1 for order in shown}
    return [_with_groups_filled(replace(table, likely_dayfirst=agreed.get(_keys(table.sheet)))) for table in tables]


def _tables_in(source: LabelledSource, period: Period | None) -> list[Table]:
    with open_sheets(source, SALES) as sheets:
        likely = [sheet for sheet in sheets if _has_a_likely_title(sheet)] or sheets
        best = max(likely, key=lambda sheet: (_has_times(sheet), fit_of(sheet, SALES)))
        tables, errors = [], []
        for sheet in (sheet for sheet in likely if _are_alike(sheet, best)):
            long, choices = _lengthened(*_with_dates_joined(_with_years(sheet, period), source))
            try:
                tables.append(table_of(long, SALES, choices))
            except NoRowsError as error:  # a month that is still to come
                errors.append(error)
    if not tables:
        raise errors[0]
    read = [table.sheet.title for table in tables]
    if passed := [sheet.title for sheet in sheets if sheet.title not in read]:
        titles = listed([repr(title) for title in passed])
        text = f"Passed over {titles}. To read a sheet, give {source.option('sheet', passed[0])}"
        tables[0] = tables[0].with_notes(Note(text, code="sheets_passed_over", sheets=passed))
    return tables


def _has_a_likely_title(sheet: Sheet) -> bool:
    is_about_others = has_word(sheet.title, _NOT_SALES) and not has_word(sheet.title, "sale transaction")
    return not is_about_others


def _has_times(sheet: Sheet) -> bool:
    time = SALES["time"]
    return any(time.fits(header) or names_a_time(header) for header in sheet.headers)


def _keys(sheet: Sheet) -> frozenset[str]:
    return frozenset(key(header) for header in sheet.headers if header and not names_a_time(header))


def _are_alike(sheet: Sheet, best: Sheet) -> bool:
    """Whether a sheet has much the same headers as the best one, and the same that matter most."""
    a, b = _keys(sheet), _keys(best)
    if a == b:
        return True
    differ_in_a_main_role = any(name in SALES[role].ranks for name in a ^ b for role in ("time", "product", "quantity"))
    return not differ_in_a_main_role and len(a & b) >= max(_SAME_HEADERS * min(len(a), len(b)), 1)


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


def _are_days(column: pl.Series) -> bool:
    """A log's times are unique too, so a time of day rules a column out."""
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
    if len(products) < max(2, len(others) + 1) or not any(map(_are_days, keys)):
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


def _with_groups_filled(table: Table) -> Table:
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
