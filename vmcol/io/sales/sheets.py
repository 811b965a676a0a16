"""The tables that make up a log: those of several files, and of a workbook with a sheet for each month."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from os import PathLike
from pathlib import PurePath

import polars as pl

from vmcol.io.cells.times import (
    are_dates,
    day_comes_first,
    names_a_time,
)
from vmcol.io.formats.sheet import Sheet
from vmcol.io.formats.sources import name_of, open_sheets
from vmcol.io.formats.table_source import SOURCE_NAME, LabelledSource
from vmcol.io.sales.columns import infer_sales_schema
from vmcol.io.sales.reshaping import are_days, reshaped, with_groups_filled
from vmcol.io.schema import statuses
from vmcol.io.schema.roles import has_word, key
from vmcol.io.schema.vocabulary import SALES
from vmcol.io.tables.periods import Period, dates_above, months_above
from vmcol.io.tables.reading import NoRowsError, fit_of, table_of
from vmcol.io.tables.table import Table
from vmcol.model.errors import InputError
from vmcol.model.notes import Note
from vmcol.model.text import listed

_NOT_SALES = (
    "restock refill fill purchase delivery inventory stock cost price waste refund summary total pivot template "
    "補充 仕入 在庫 集計 补货 进货 库存 汇总 입고 재고 요약 итог закуп остат resumo resumen compra estoque einkauf "
    "bestand"
)
_BUYING = (
    "invoice supplier wholesaler 請求 仕入 发票 供应商 공급업체 매입 поставщик накладн fornecedor proveedor factura "
    "lieferant rechnung fournisseur facture"
)
_MOST_RIVALS = 3  # sheets in a message
_SAME_HEADERS = 0.75  # the share of their headers that two sheets of one log have in common

_SAMPLE = 100  # rows


def tables_in(sources: Sequence[LabelledSource], period: Period | None, sold: Collection[str] | None) -> list[Table]:
    """Every table of sales, each knowing what the others with its headers show of the order of day and month."""
    tables, empty = [], []
    for source in sources:
        try:
            tables += _tables_in(source, period, sold)
        except NoRowsError as error:  # the export of a day without sales
            empty.append(error)
    if not tables:
        raise empty[0]
    names = [error.fields["table"] for error in empty]
    tables[0] = tables[0].with_notes(*(Note(f"{name} has no rows.", code="no_rows", table=name) for name in names))
    orders: dict[frozenset[str], set[bool | None]] = {}
    for table in tables:
        shown = orders.setdefault(_keys(table.sheet), set())
        shown.add(day_comes_first(dates_above(table.sheet)))
        if len(tables) > 1 and "time" in table:
            shown.add(day_comes_first(table.frame["time"]))
    known = {keys: shown - {None} for keys, shown in orders.items()}
    agreed = {keys: order for keys, shown in known.items() if len(shown) == 1 for order in shown}
    tables = [with_groups_filled(replace(table, likely_dayfirst=agreed.get(_keys(table.sheet)))) for table in tables]
    rows = sum(len(table.frame) for table in tables)
    return _with_machines_named([replace(table, other_rows=rows - len(table.frame)) for table in tables])


def _with_machines_named(tables: list[Table]) -> list[Table]:
    """Where the user names machines after their sources, a workbook is one machine unless its sheets are several."""
    books: dict[str, list[Table]] = {}
    for table in tables:
        if table.sheet.title and table.headers.get("machine") == SOURCE_NAME:
            books.setdefault(name_of(table.source.source), []).append(table)
    books_with_title = Counter(title for sheets in books.values() for title in {table.sheet.title for table in sheets})

    def is_one_machine(sheets: list[Table]) -> bool:
        if not isinstance(sheets[0].source.source, str | PathLike) and not hasattr(sheets[0].source.source, "name"):
            return False  # an open file that has no name to give
        if len(sheets) == 1:
            return len(books) > 1 or sheets[0].source.sheet is None
        # Several workbooks with the same titles have a sheet for each machine, or for each month.
        share_titles = any(books_with_title[table.sheet.title] > 1 for table in sheets)
        return share_titles and _follow_each_other(sheets)

    whole = {book for book, sheets in books.items() if is_one_machine(sheets)}

    def named(table: Table) -> Table:
        book = name_of(table.source.source)
        if book not in whole or table.headers.get("machine") != SOURCE_NAME:
            return table
        return replace(table, frame=table.frame.with_columns(machine=pl.lit(PurePath(book).stem)))

    return list(map(named, tables))


def _follow_each_other(sheets: list[Table]) -> bool:
    """Whether no two sheets cover the same time. Sheets of totals do not if their titles are months."""
    try:
        times = [table.times_as_written("time") for table in sheets if "time" in table and len(table.frame)]
    except InputError:  # which is raised again if the row turns out to be a sale
        times = []
    if not times:
        return all(months_above(table.sheet._replace(above=())) for table in sheets)
    spans = sorted((own.min(), own.max()) for own in times)
    return all(last < first for (_, last), (first, _) in pairwise(spans))


def _tables_in(source: LabelledSource, period: Period | None, sold: Collection[str] | None) -> list[Table]:
    with open_sheets(source, SALES) as sheets:
        tables, errors = [], []
        for sheet in _sheets_of_sales(sheets, source):
            long, choices = reshaped(sheet, source, period)
            try:
                tables.append(
                    table_of(long, SALES, choices, compact=True, infer=partial(infer_sales_schema, sold=sold))
                )
            except NoRowsError as error:  # a month that is still to come
                errors.append(error)
    if not tables:
        raise errors[0]
    read = [table.sheet.title for table in tables]
    if passed := [sheet for sheet in sheets if sheet.title not in read]:
        titles = [sheet.title for sheet in passed]
        text = f"Passed over {listed(list(map(repr, titles)))}."
        if logs := [sheet for sheet in passed if _could_be_a_log(sheet) and not _is_of_stock(sheet)]:
            text += f" To read a sheet, give {source.option('sheet', logs[0].title)}"
        tables[0] = tables[0].with_notes(Note(text, code="sheets_passed_over", sheets=titles))
    return tables


def _sheets_of_sales(sheets: list[Sheet], source: LabelledSource) -> list[Sheet]:
    """The sheet that is most like a log, and those with the same headers. Two sorts that fit alike are a question."""
    if len(sheets) == 1:
        return sheets
    likely = [sheet for sheet in sheets if _has_a_likely_title(sheet)] or sheets
    best = max(likely, key=lambda sheet: (*_signs_of_sales(sheet), fit_of(sheet, SALES)))
    tied = [sheet for sheet in likely if _signs_of_sales(sheet) == _signs_of_sales(best) and _could_be_a_log(sheet)]
    if rivals := [sheet.title for sheet in tied if not _are_alike(sheet, best)]:
        titles = [best.title, *rivals[:_MOST_RIVALS]]
        raise InputError(
            f"{name_of(source.source)} could have its sales in the sheet {' or '.join(map(repr, titles))}; "
            f"say which with {source.option('sheet', *titles)}",
            code="ambiguous_sheet",
            sheets=titles,
        )
    return [sheet for sheet in likely if _are_alike(sheet, best)]


def _signs_of_sales(sheet: Sheet) -> tuple[bool, ...]:
    """The larger, the more a sheet is like a log of sales. An earlier sign outweighs all later ones."""
    dated = [column for column in _top_of(sheet) if are_dates(column)]
    has_times_of_day = not all(map(are_days, dated))
    has_takings = any(SALES[role].fits(header) for role in ("price", "total") for header in sheet.headers)
    return (
        _could_be_a_log(sheet) and not _is_of_stock(sheet),
        bool(dated) or _has_times(sheet),
        _has_a_title_of_sales(sheet),
        has_times_of_day,
        has_takings,
    )


def _top_of(sheet: Sheet) -> list[pl.Series]:
    """The first cells of each column of a workbook's sheet, which is held whole."""
    return [column for frame in sheet.frames for column in frame.head(_SAMPLE).drop("row")]


def _could_be_a_log(sheet: Sheet) -> bool:
    """Whether a sheet has rows, with dates and a header for products or slots."""
    columns = _top_of(sheet)
    has_names = any(SALES[role].fits(header) for role in ("product", "slot") for header in sheet.headers)
    has_dates = any(map(are_dates, columns)) or any(map(names_a_time, sheet.headers))
    return has_names and has_dates and any(column.count() for column in columns)


def _is_of_stock(sheet: Sheet) -> bool:
    """Whether a sheet lists what the operator bought or moved: it has costs and no takings, or says so."""
    if _has_a_title_of_sales(sheet):
        return False
    has_costs = any(map(SALES["cost"].fits, sheet.headers))
    has_takings = any(SALES[role].fits(header) for role in ("price", "total") for header in sheet.headers)
    says_so = any(has_word(text, _BUYING) or statuses.says_movement(text) for text in (sheet.title, *sheet.headers))
    speaks_of_sales = any(map(statuses.says_sale, sheet.headers))
    return (says_so or (has_costs and not has_takings)) and not speaks_of_sales


def _has_a_title_of_sales(sheet: Sheet) -> bool:
    return statuses.says_sale(sheet.title) or has_word(sheet.title, "transaction")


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
