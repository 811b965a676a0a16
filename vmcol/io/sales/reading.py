"""Reading a sales log: the steps from its sources to a `SalesLog`."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import starmap
from typing import NamedTuple

import numpy as np

from vmcol.demand.log import Alias, Labels, SalesLog, SetAside, coded, covered_days_of
from vmcol.io.cells import values as cells
from vmcol.io.formats.table_source import SOURCE_NAME, Source, labelled
from vmcol.io.readers.layout import Layouts
from vmcol.io.sales import ambiguities, names, non_sales, timing
from vmcol.io.sales.baskets import itemised
from vmcol.io.sales.merging import Part, merged
from vmcol.io.sales.money import money_in
from vmcol.io.sales.name_counts import with_counts_after_names
from vmcol.io.sales.non_sales import Mask
from vmcol.io.sales.sheets import tables_in
from vmcol.io.schema.exports import UNKNOWN
from vmcol.io.schema.statuses import Event
from vmcol.io.tables.periods import Day, Period, Rule, as_period
from vmcol.io.tables.table import Table
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.machine import label_key
from vmcol.model.notes import Note

_ONE_MACHINE = "machine"
_MOST_UNITS = 1e9
_LONGEST_SLOT = 4  # characters
_ALWAYS_USED = (
    "time",
    "first_day",
    "last_day",
    "product",
    "code",
    "variant",
    "machine",
    "slot",
    "category",
    "quantity",
)


@dataclass(frozen=True, kw_only=True)
class _Options:
    """What the user said about a log, beyond its files. `read_sales` documents these."""

    period: Period | Rule | None
    sold: Collection[str] | None
    baskets: bool | None
    layout: names.Layout | None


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
        A path, an open file or a frame, or a list of them. Exports may overlap or repeat: each sale counts once, and
        a note names any days between them that none covers.
    columns
        Maps a role, such as `time`, `product`, `machine`, `quantity`, `slot` or `price`, to its header or its column's
        letter, or to None if the log has none. Known exports and the usual headers need none.
    sheet
        The one sheet of a workbook to read. By default every visible sheet of sales is.
    period
        For rows that are totals: their first and last days, as a pair or as "2024-03-01:2024-03-31"; or "since-last" or
        "until-next" if each covers the time between two of the log's dates. "day" says that they are not totals.
    layout
        A table that `read_layout` takes. It names the product of a sale that has only a slot, or a placeholder.
    sold
        The statuses that are sales. By default their words decide.
    baskets
        Whether a product cell may list several products, or end in a count. By default the cells decide.
    dayfirst
        Whether 03/04/2024 is the 3rd of April. It is needed only where every date fits both orders.
    encoding, decimal
        The text encoding and the decimal mark, where the file leaves them unclear.

    Returns
    -------
    SalesLog
        The sales, with what was set aside and what was assumed.

    Raises
    ------
    InputError
        If a source cannot be read, has no sales, or could be read in two ways. The message then ends with the options
        that settle it.

    Examples
    --------
    >>> log = read_sales({"販売日": ["2024年3月1日", "2024年3月2日"], "商品名": ["緑茶", "水"], "数量": ["２", "1"]})
    >>> log.product.tolist(), int(log.quantity.sum())
    (['緑茶', '水'], 3)
    """
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError(
            "the list of sales logs is empty; give at least one file or frame", code="bad_option", option="source"
        )
    if baskets not in (None, True, False):
        raise InputError(
            f"baskets is {checks.shown(baskets)}; give True, False or None", code="bad_option", option="baskets"
        )
    layouts = None if layout is None else Layouts(layout)
    options = _Options(
        period=as_period(period),
        sold=None if sold is None else list(map(cells.text, [sold] if isinstance(sold, str | int) else sold)),
        baskets=baskets,
        layout=None if layouts is None else layouts.products_by_slot,
    )
    choices = [
        labelled(each, columns=columns, sheet=sheet, encoding=encoding, decimal=decimal, dayfirst=dayfirst)
        for each in sources
    ]
    tables = tables_in(choices, options.period if isinstance(options.period, Period) else None, options.sold)
    log = merged([_sales_in(table, options) for table in tables])
    if covered_days_of(log) is not None:
        return log
    log = timing.without_far_dates(log)
    timing.require_plausible(log)
    log = replace(log, notes=(*log.notes, *non_sales.on_odd_products(log)))
    if options.period in ("since-last", "until-next"):
        return timing.between_dates(log, options.period)
    return log if options.period == "day" else timing.checked_for_totals(log)


def as_log(source: SalesLog | Source | Sequence[Source], layout: Source | None = None) -> SalesLog:
    """A log as it is, or one read from anything that `read_sales` takes."""
    return source if isinstance(source, SalesLog) else read_sales(source, layout=layout)


class _Rows(NamedTuple):
    """The rows that are still taken for sales, and a count of the others."""

    table: Table
    labels: dict[str, Labels]  # by role
    set_aside: dict[str, SetAside]

    def without(self, reasons: Mapping[str, Mask]) -> "_Rows":
        """The rows to which none of these reasons applies. Each of the others is counted under the first that does."""
        table, set_aside = self.table, dict(self.set_aside)
        kept = np.ones(len(table.frame), dtype=bool)
        for reason, applies in reasons.items():
            if (out := applies & kept).any():
                rows, units = set_aside.get(reason, (0, 0))
                set_aside[reason] = SetAside(rows=rows + int(out.sum()), units=units + _units_in(table, out))
                kept &= ~out
        if kept.all():
            return self
        labels = {role: Labels(codes[kept], texts) for role, (codes, texts) in self.labels.items()}
        return _Rows(table.where(kept), labels, set_aside)


def _units_in(table: Table, rows: Mask) -> int:
    if "quantity" not in table:
        return int(rows.sum())
    blank = 1 if table.export.blank_is_one else 0
    return int(np.nan_to_num(abs(cells.figures(table.frame["quantity"].filter(rows))), nan=blank).sum())


def _sales_in(table: Table, options: _Options) -> Part:
    """The sales in a table, with an account of the rest."""
    table = _with_slots_settled(table, options)
    ambiguities.check_product(table)
    if "product" not in table and "slot" not in table:
        table.refuse_without("product", "export the sales by product; ")
    non_sales.check_is_of_sales(table)
    entries: dict[str, str] = {}
    if options.baskets is not False:
        table, entries = with_counts_after_names(table)
    table = itemised(table, options.baskets)
    table = ambiguities.with_quantity_settled(table)
    rows, telling = _only_sales(_named_rows(table, options), options.sold)
    rows = _in_machines(rows)
    sales = _log_of(rows, options, telling)
    ambiguities.check_machine(table)  # last, since no answer would mend any other fault
    sales = replace(
        sales, _product_aliases=tuple(starmap(Alias, entries.items())), _machine_aliases=_old_names(table, sales)
    )
    return Part(rows.table, sales, names.names_by_code(rows.table))


def _only_sales(rows: _Rows, sold: Collection[str] | None) -> tuple[_Rows, list[str]]:
    """The rows that are sales, and the roles of the columns that marked others."""
    if rows.table.frame.is_empty():
        return rows, []
    found, telling, notes = non_sales.non_sales_in(rows.table, rows.labels, sold)
    rows = rows.without({outcome.value: mask for outcome, mask in found.items()})
    are_known = sold is not None or non_sales.has_entry_types(rows.table)
    table, undoing = non_sales.with_sales_positive(rows.table.with_notes(*notes), has_entry_types=are_known)
    return rows._replace(table=table).without({Event.FAILED.value: undoing}), telling


def _old_names(table: Table, sales: SalesLog) -> tuple[Alias, ...]:
    """What earlier releases called the table's machines, and so what their setups do."""
    if table.headers.get("machine") == SOURCE_NAME:
        old = table.sheet.title
    elif any(note.code == "column_from_cells" and note.fields["role"] == "machine" for note in table.notes):
        old = _ONE_MACHINE
    else:
        return ()
    return tuple(Alias(old, name) for name in coded(sales).machine.names if old and name)


def _with_slots_settled(table: Table, options: _Options) -> Table:
    """Given a layout, a product column that holds the layout's slots is the slot."""
    if options.layout is None or "product" not in table or table.is_given("product"):
        return table
    products = table.frame["product"]
    if not cells.most(products, lambda cell: len(cells.text(cell)) <= _LONGEST_SLOT):
        return table
    layout = options.layout(cells.text(table.frame["machine"][0]) or None if "machine" in table else None)
    are_slots = cells.most(products, lambda cell: label_key(cells.text(cell)) in layout)
    are_products = cells.most(products, lambda cell: cells.text(cell) in layout.values())
    return table.recast("product", "slot") if are_slots and not are_products else table


def _named_rows(table: Table, options: _Options) -> _Rows:
    """The rows that have a product, in their own cells or by their slot in the layout."""
    table = names.in_cabinets(table, options.layout)
    labels = {role: names.labels_of(table, role) for role in ("machine", "slot", "category")}
    products, why_blank, notes = names.products_in(table, labels["machine"], labels["slot"], options.layout)
    rows = _Rows(table.with_notes(*notes), labels | {"product": products}, set_aside={})
    return rows.without({why_blank: products.codes == 0})


def _in_machines(rows: _Rows) -> _Rows:
    """The rows that name their machine. A table that names none is of one machine."""
    machines = rows.labels["machine"]
    if any(machines.names):
        return rows.without({"no machine": machines.codes == 0})
    one = Labels(np.ones(len(machines.codes), dtype=np.uint32), ("", _ONE_MACHINE))
    return rows._replace(labels=rows.labels | {"machine": one})


def _log_of(rows: _Rows, options: _Options, telling: list[str]) -> SalesLog:
    """`telling` has the roles whose columns marked rows that are not sales."""
    table = rows.table
    if "quantity" in table:
        quantity = table.numbers("quantity", 1 if table.export.blank_is_one else None)
        whole = (quantity == np.floor(quantity)) & (quantity <= _MOST_UNITS)
        table.require("quantity", whole, "is not a whole number of units; correct it, or delete the row")
    else:
        quantity = np.ones(len(table.frame))
    money = money_in(table, quantity, rows.labels["product"].codes)
    when = timing.timing_of(table, options.period) if len(quantity) else timing.RowTimes(np.empty(0, "datetime64[us]"))
    used = {*_ALWAYS_USED, *money.roles, *telling, *(["clock"] if when.used_clock else [])}
    notes = [*table.notes, *money.notes, *when.notes]
    if table.export is not UNKNOWN:
        name = table.export.name
        notes.insert(0, Note(f"Recognised the export: {name}.", code="known_export", export=name))
    return SalesLog(
        time=when.time,
        quantity=quantity.astype(np.int64),
        price=money.price,
        columns={role: header for role, header in table.headers.items() if role in used},
        set_aside=rows.set_aside,
        notes=tuple(notes),
        _product=rows.labels["product"],
        _machine=rows.labels["machine"],
        _slot=rows.labels["slot"],
        _category=rows.labels["category"],
        _cost=money.cost,
        _margin=money.margin,
        _covered_days=when.covered_days,
    )
