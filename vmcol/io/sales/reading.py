"""Reading a sales log: the steps from its sources to a `SalesLog`."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vmcol.demand.log import Labels, SalesLog, SetAside, covered_days_of
from vmcol.io.cells import values as cells
from vmcol.io.formats.table_source import Source, labelled
from vmcol.io.readers.layout import Layouts
from vmcol.io.sales import ambiguities, labels, timing
from vmcol.io.sales.baskets import itemised
from vmcol.io.sales.merging import Part, merged
from vmcol.io.sales.money import money_in
from vmcol.io.sales.non_sales import Mask, non_sales_in
from vmcol.io.sales.sheets import tables_in
from vmcol.io.schema.exports import UNKNOWN
from vmcol.io.tables.periods import Day, Period, Rule, as_period
from vmcol.io.tables.table import Table
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.machine import label_key
from vmcol.model.notes import Note

_ONE_MACHINE = "machine"
_MOST_UNITS = 1e9
_LONGEST_SLOT = 4  # characters
_ALWAYS_USED = ("time", "first_day", "last_day", "product", "variant", "machine", "slot", "category", "quantity")


@dataclass(frozen=True, kw_only=True)
class _Options:
    """What the user said about a log, beyond its files. `read_sales` documents these."""

    period: Period | Rule | None
    sold: Collection[str] | None
    baskets: bool | None
    layout: Callable[[str | None], Mapping[str, str]] | None  # a machine's products, by the keys of their slots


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
    tables = tables_in(choices, options.period if isinstance(options.period, Period) else None)
    log = merged([_sales_in(table, options) for table in tables])
    if covered_days_of(log) is not None:
        return log
    log = timing.without_far_dates(log)
    timing.require_plausible(log)
    if options.period in ("since-last", "until-next"):
        return timing.between_dates(log, options.period)
    return log if options.period == "day" else timing.checked_for_totals(log)


def as_log(source: SalesLog | Source | Sequence[Source], layout: Source | None = None) -> SalesLog:
    """A log as it is, or one read from anything that `read_sales` takes."""
    return source if isinstance(source, SalesLog) else read_sales(source, layout=layout)


class _Rows(NamedTuple):
    """The rows that are still taken for sales, and a count of the others."""

    table: Table
    names: dict[str, Labels]  # by role
    set_aside: dict[str, SetAside]

    def without(self, reasons: Mapping[str, Mask]) -> "_Rows":
        """The rows to which none of these reasons applies. Each of the others is counted under the first that does."""
        table, set_aside = self.table, dict(self.set_aside)
        kept = np.ones(len(table.frame), dtype=bool)
        for reason, applies in reasons.items():
            if (out := applies & kept).any():
                set_aside[reason] = SetAside(rows=int(out.sum()), units=_units_in(table, out))
                kept &= ~out
        if kept.all():
            return self
        names = {role: Labels(codes[kept], names) for role, (codes, names) in self.names.items()}
        return _Rows(table.where(kept), names, set_aside)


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
    table = itemised(table, options.baskets)
    table = ambiguities.with_quantity_settled(table)
    table = ambiguities.with_machine_settled(table)
    rows = _named_rows(table, options)
    telling: list[str] = []
    if len(rows.table.frame):
        found, telling, notes = non_sales_in(rows.table, options.sold)
        rows = rows._replace(table=rows.table.with_notes(*notes))
        rows = rows.without({outcome.value: mask for outcome, mask in found.items()})
    rows = _in_machines(rows)
    return Part(rows.table, _log_of(rows, options, telling))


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
    names = {role: labels.labels_of(table, role) for role in ("machine", "slot", "category")}
    products = labels.labels_of(table, "product", table.export.no_product)
    if "variant" in table:
        codes, pairs = labels.paired(products, labels.labels_of(table, "variant", [table.export.plain_variant]))
        full_names = [f"{name} ({variant})" if name and variant else name for name, variant in pairs]
        products = labels.from_names(codes, full_names)
    if products.codes.any() or not names["slot"].codes.any():
        return _Rows(table, names | {"product": products}, {}).without({"no product": products.codes == 0})
    if options.layout is None:
        table.refuse_without("product", f"{ambiguities.layout_request()}; ")
    codes, pairs = labels.paired(names["machine"], names["slot"])
    layouts = {machine: options.layout(machine or None) for machine in {machine for machine, _ in pairs}}
    products = labels.from_names(codes, [layouts[machine].get(label_key(slot), "") for machine, slot in pairs])
    text = "The log names no products, so each slot was taken to have always held the layout's product."
    rows = _Rows(table.with_notes(Note(text, code="products_from_layout")), names | {"product": products}, {})
    return rows.without({"no product for the slot in the layout": products.codes == 0})


def _in_machines(rows: _Rows) -> _Rows:
    """The rows that name their machine. A table that names none is of one machine."""
    machines = rows.names["machine"]
    if any(machines.names):
        return rows.without({"no machine": machines.codes == 0})
    one = Labels(np.ones(len(machines.codes), dtype=np.uint32), ("", _ONE_MACHINE))
    return rows._replace(names=rows.names | {"machine": one})


def _log_of(rows: _Rows, options: _Options, telling: list[str]) -> SalesLog:
    """`telling` has the roles whose columns marked rows that are not sales."""
    table = rows.table
    quantity = np.ones(len(table.frame))
    if "quantity" in table:
        quantity = table.numbers("quantity", 1 if table.export.blank_is_one else None)
        whole = (quantity == np.floor(quantity)) & (quantity <= _MOST_UNITS)
        table.require("quantity", whole, "is not a whole number of units; correct it, or delete the row")
    money = money_in(table, quantity, rows.names["product"].codes)
    when = timing.timing_of(table, options.period) if len(quantity) else timing.Timing(np.empty(0, "datetime64[us]"))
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
        _product=rows.names["product"],
        _machine=rows.names["machine"],
        _slot=rows.names["slot"],
        _category=rows.names["category"],
        _cost=money.cost,
        _margin=money.margin,
        _covered_days=when.covered_days,
    )
