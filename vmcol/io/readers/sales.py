"""Sales logs."""

from collections.abc import Iterable, Mapping, Sequence

from vmcol.demand.log import SalesLog, covered_days_of
from vmcol.io.cells.values import text
from vmcol.io.formats.table_source import Source, labelled
from vmcol.io.readers.layout import Layouts
from vmcol.io.sales import dating
from vmcol.io.sales.merging import merged
from vmcol.io.sales.rows import Reading, sales_in
from vmcol.io.sales.sheets import tables_in
from vmcol.io.tables.periods import Day, Period, as_period
from vmcol.model import checks
from vmcol.model.errors import InputError


def read_sales(
    source: Source | Sequence[Source],
    *,
    columns: Mapping[str, str | None] | None = None,
    sheet: str | None = None,
    period: str | tuple[Day, Day] | None = None,
    layout: Source | None = None,
    sold: str | Iterable[str | int] | None = None,
    baskets: bool | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> SalesLog:
    """Read a sales log from CSV, TSV, Parquet, xlsx or a data frame. Printing it says what was used and set aside.

    Parameters
    ----------
    source
        A path, an open file or a frame, or a list of them.
    columns
        Maps a role, such as `time`, `product`, `machine`, `quantity`, `slot` or `price`, to its header or its column's
        letter, or to None if the log has none. Known exports and the usual headers need none.
    sheet
        The one sheet of a workbook to read. By default every visible sheet of sales is.
    period
        For rows that are totals: their first and last days, as a pair or as "2024-03-01:2024-03-31"; or "since-last" or
        "until-next" if each covers the time between two of the log's dates. "day" says that they are not totals.
    layout
        A table that `read_layout` takes. It gives the products of a log that has only slots.
    sold
        The statuses that are sales. By default their words decide.
    baskets
        Whether a product cell may list several products. By default the cells decide.
    dayfirst
        Whether 03/04/2024 is the 3rd of April. It is needed only where every date fits both orders.
    encoding, decimal
        The text encoding and the decimal mark, where the file leaves them unclear.

    Examples
    --------
    >>> log = read_sales({"販売日": ["2024年3月1日", "2024年3月2日"], "商品名": ["緑茶", "水"], "数量": ["２", "1"]})
    >>> log.product.tolist(), int(log.quantity.sum())
    (['緑茶', '水'], 3)
    """
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError("the list of sales logs is empty; give at least one file or frame")
    if baskets not in (None, True, False):
        raise InputError(f"baskets is {checks.shown(baskets)}; give True, False or None")
    layouts = None if layout is None else Layouts(layout)
    reading = Reading(
        period=as_period(period),
        sold=None if sold is None else list(map(text, [sold] if isinstance(sold, str | int) else sold)),
        baskets=baskets,
        layout=None if layouts is None else layouts.products_by_slot,
    )
    choices = [
        labelled(each, columns=columns, sheet=sheet, encoding=encoding, decimal=decimal, dayfirst=dayfirst)
        for each in sources
    ]
    tables = tables_in(choices, reading.period if isinstance(reading.period, Period) else None)
    log = merged([sales_in(table, reading) for table in tables])
    if covered_days_of(log) is not None:
        return log
    log = dating.without_far_dates(log)
    dating.require_plausible(log)
    if reading.period in ("since-last", "until-next"):
        return dating.between_dates(log, reading.period)
    return log if reading.period == "day" else dating.checked_for_totals(log)


def as_log(source: SalesLog | Source | Sequence[Source], layout: Source | None = None) -> SalesLog:
    """A log as it is, or one read from anything that `read_sales` takes."""
    return source if isinstance(source, SalesLog) else read_sales(source, layout=layout)
