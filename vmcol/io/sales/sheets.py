"""The tables that make up a log: those of several files, and of a workbook with a sheet for each month."""

from collections.abc import Sequence
from dataclasses import replace

from vmcol.io.cells.dates import day_comes_first, names_a_time
from vmcol.io.formats.sheet import Sheet
from vmcol.io.formats.sources import open_sheets
from vmcol.io.formats.table_source import LabelledSource
from vmcol.io.roles.headers import has_word, key
from vmcol.io.roles.sales import SALES
from vmcol.io.sales.partial_dates import with_dates_joined, with_years
from vmcol.io.sales.wide import lengthened
from vmcol.io.tables.periods import Period, dates_above
from vmcol.io.tables.reading import NoRowsError, fit_of, table_of
from vmcol.io.tables.table import Table
from vmcol.model.text import listed

_NOT_SALES = (
    "restock refill fill purchase delivery inventory stock cost price waste refund summary total pivot template "
    "補充 仕入 在庫 集計 补货 进货 库存 汇总 입고 재고 요약 итог закуп остат resumo resumen compra estoque einkauf "
    "bestand"
)
_SAME_HEADERS = 0.75  # the share of their headers that two sheets of one log have in common


def tables_in(sources: Sequence[LabelledSource], period: Period | None) -> list[Table]:
    """Every table of sales, each knowing what the others with its headers show of the order of day and month."""
    tables = [table for source in sources for table in _tables_in(source, period)]
    orders: dict[frozenset[str], set[bool | None]] = {}
    for table in tables:
        shown = orders.setdefault(_keys(table.sheet), set())
        shown.add(day_comes_first(dates_above(table.sheet)))
        if len(tables) > 1 and "time" in table:
            shown.add(day_comes_first(table.frame["time"]))
    agreed = {keys: order for keys, shown in orders.items() for order in shown if shown - {None} == {order}}
    return [replace(table, likely_dayfirst=agreed.get(_keys(table.sheet))) for table in tables]


def _tables_in(source: LabelledSource, period: Period | None) -> list[Table]:
    with open_sheets(source, SALES) as sheets:
        likely = [sheet for sheet in sheets if _has_a_likely_title(sheet)] or sheets
        best = max(likely, key=lambda sheet: (_has_times(sheet), fit_of(sheet, SALES)))
        tables, errors = [], []
        for sheet in (sheet for sheet in likely if _are_alike(sheet, best)):
            long, choices = lengthened(*with_dates_joined(with_years(sheet, period), source))
            try:
                tables.append(table_of(long, SALES, choices))
            except NoRowsError as error:  # a month that is still to come
                errors.append(error)
    if not tables:
        raise errors[0]
    read = [table.sheet.title for table in tables]
    if passed := [sheet.title for sheet in sheets if sheet.title not in read]:
        titles = listed([repr(title) for title in passed])
        tables[0].notes.append(f"Passed over {titles}. To read a sheet, give {source.option('sheet', passed[0])}")
    return tables


def _has_a_likely_title(sheet: Sheet) -> bool:
    is_about_others = has_word(sheet.title, _NOT_SALES) and not has_word(sheet.title, "sale transaction")
    return not is_about_others


def _has_times(sheet: Sheet) -> bool:
    time = SALES["time"]
    return any(time.naming(header) or time.wording(header) or names_a_time(header) for header in sheet.headers)


def _keys(sheet: Sheet) -> frozenset[str]:
    return frozenset(key(header) for header in sheet.headers if header and not names_a_time(header))


def _are_alike(sheet: Sheet, best: Sheet) -> bool:
    """Whether a sheet has much the same headers as the best one, and the same that matter most."""
    a, b = _keys(sheet), _keys(best)
    if a == b:
        return True
    differ_in_kind = any(name in SALES[role].ranks for name in a ^ b for role in ("time", "product", "quantity"))
    return not differ_in_kind and len(a & b) >= max(_SAME_HEADERS * min(len(a), len(b)), 1)
