"""One table's rows as sales."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from vmcol.demand.log import Labels, SalesLog, SetAside
from vmcol.io.cells import values as cells
from vmcol.io.exports.export import UNKNOWN
from vmcol.io.roles.statuses import Outcome
from vmcol.io.sales import doubts, labels
from vmcol.io.sales.baskets import itemised
from vmcol.io.sales.costs import costs_in, margins_in
from vmcol.io.sales.groups import with_groups_filled
from vmcol.io.sales.ledger import Ledger
from vmcol.io.sales.outcomes import Mask, not_sold
from vmcol.io.sales.prices import prices_in
from vmcol.io.sales.timing import Timing, timing_of
from vmcol.io.tables.periods import Period, Rule
from vmcol.io.tables.table import Table
from vmcol.model.machine import label_key

_ONE_MACHINE = "machine"
_MOST_UNITS = 1e9
_LONGEST_SLOT = 4  # characters
_ALWAYS_USED = (
    "time",
    "first_day",
    "last_day",
    "clock",
    "product",
    "variant",
    "machine",
    "slot",
    "category",
    "quantity",
)


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What the user said about a log, beyond its files. `read_sales` documents these."""

    period: Period | Rule | None
    sold: Collection[str] | None
    baskets: bool | None
    layout: Callable[[str | None], Mapping[str, str]] | None  # a machine's products, by the keys of their slots


class Part(NamedTuple):
    """The sales of one table, of which there may be none. Their names are not yet merged or sorted."""

    table: Table
    sales: SalesLog


class _Rows:
    """The rows that are still taken for sales, and a count of the others."""

    def __init__(self, table: Table, names: dict[str, Labels]) -> None:
        self.table, self.names = table, names
        self.set_aside: dict[str, SetAside] = {}

    def drop(self, reason: str, out: Mask) -> None:
        if not out.any():
            return
        units = np.ones(out.sum())
        if "quantity" in self.table:
            blank = 1 if self.table.export.blank_is_one else 0
            units = np.nan_to_num(abs(cells.figures(self.table.frame["quantity"].filter(out))), nan=blank)
        before = self.set_aside.get(reason, SetAside(0, 0))
        self.set_aside[reason] = SetAside(before.rows + len(units), before.units + int(units.sum()))
        self.table = self.table.where(~out)
        self.names = {role: Labels(codes[~out], names) for role, (codes, names) in self.names.items()}


def sales_in(table: Table, reading: Reading) -> Part:
    """The sales in a table, with an account of the rest."""
    table = _with_slots_settled(with_groups_filled(table), reading)
    doubts.check_product(table)
    if "product" not in table and "slot" not in table:
        table.matching.refuse_without("product", "export the sales by product; ")
    table = doubts.with_quantity_settled(itemised(table, reading.baskets))
    doubts.note_machines(table)
    names = {role: labels.labels_of(table, role) for role in ("machine", "slot", "category")}
    names["product"], why_nameless = _products(table, names, reading)
    rows = _Rows(table, names)
    rows.drop(why_nameless, names["product"].codes == 0)
    telling = _drop_failures(rows, reading.sold) if len(rows.table.frame) else []
    if names["machine"].codes.any():
        rows.drop("no machine", rows.names["machine"].codes == 0)
    else:
        rows.names["machine"] = Labels(np.ones(len(rows.table.frame), dtype=np.uint32), ("", _ONE_MACHINE))
    return Part(rows.table, _log_of(rows, reading, telling))


def _with_slots_settled(table: Table, reading: Reading) -> Table:
    """Given a layout, a product column that holds the layout's slots is the slot."""
    if reading.layout is None or "product" not in table or table.is_given("product"):
        return table
    products = table.frame["product"]
    if not cells.most(products, lambda cell: len(cells.text(cell)) <= _LONGEST_SLOT):
        return table
    layout = reading.layout(cells.text(table.frame["machine"][0]) or None if "machine" in table else None)
    are_slots = cells.most(products, lambda cell: label_key(cells.text(cell)) in layout)
    are_products = cells.most(products, lambda cell: cells.text(cell) in layout.values())
    return table.recast("product", "slot") if are_slots and not are_products else table


def _products(table: Table, names: dict[str, Labels], reading: Reading) -> tuple[Labels, str]:
    """Each row's product, and the reason why a row has none."""
    products = labels.labels_of(table, "product", table.export.no_product)
    if "variant" in table:
        codes, pairs = labels.paired(products, labels.labels_of(table, "variant", [table.export.plain_variant]))
        products = labels.from_names(codes, [f"{name} ({kind})" if name and kind else name for name, kind in pairs])
    if products.codes.any() or not names["slot"].codes.any():
        return products, "no product"
    if reading.layout is None:
        remedy = "give a layout that says what each slot holds (layout= or --current FILE); "
        table.matching.refuse_without("product", remedy)
    codes, pairs = labels.paired(names["machine"], names["slot"])
    layouts = {machine: reading.layout(machine or None) for machine in {machine for machine, _ in pairs}}
    table.notes.append("The log names no products, so each slot was taken to have always held the layout's product.")
    held = [layouts[machine].get(label_key(slot), "") for machine, slot in pairs]
    return labels.from_names(codes, held), "no product for the slot in the layout"


def _drop_failures(rows: _Rows, sold: Collection[str] | None) -> list[str]:
    """Returns the roles that told of any."""
    found, telling = not_sold(rows.table, sold)
    failed, tests = found[Outcome.FAILED], found[Outcome.TEST]
    paid = next((role for role in ("price", "total", "net") if role in rows.table), None)
    for role in (role for role in ("quantity", paid) if role is not None and role in rows.table):
        failed |= _is_negative(rows.table.frame[role]) & ~tests
    rows.drop(Outcome.FAILED.value, failed)
    rows.drop(Outcome.TEST.value, tests[~failed])
    return telling


def _is_negative(column: pl.Series) -> Mask | bool:
    """Most logs have no sign at all, which is quick to see."""
    if column.dtype == pl.String and not column.str.contains_any(list("-−－(▲△")).any():
        return False
    return cells.figures(column) < 0


def _log_of(rows: _Rows, reading: Reading, telling: list[str]) -> SalesLog:
    table = rows.table
    quantity = np.ones(len(table.frame))
    if "quantity" in table:
        quantity = table.numbers("quantity", 1 if table.export.blank_is_one else None)
        whole = (quantity == np.floor(quantity)) & (quantity <= _MOST_UNITS)
        table.require("quantity", whole, "is not a whole number of units; correct it, or delete the row")
    ledger = Ledger(table, quantity, rows.names["product"].codes)
    price = prices_in(ledger)
    cost, margin = costs_in(ledger, price), margins_in(ledger, price)
    timing = timing_of(table, reading.period) if len(quantity) else Timing(np.empty(0, "datetime64[us]"), None)
    used = {*_ALWAYS_USED, *ledger.used, *telling}
    known = [] if table.export is UNKNOWN else [f"Recognised the export: {table.export.name}."]
    return SalesLog(
        time=timing.time,
        quantity=quantity.astype(np.int64),
        price=price,
        columns={role: header for role, header in table.headers.items() if role in used},
        set_aside=rows.set_aside,
        notes=(*known, *table.notes),
        _product=rows.names["product"],
        _machine=rows.names["machine"],
        _slot=rows.names["slot"],
        _category=rows.names["category"],
        _cost=cost,
        _margin=margin,
        _covered_days=timing.covered_days,
    )
