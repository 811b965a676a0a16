"""Sales logs."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from vmcol.demand.log import Labels, SalesLog, SetAside
from vmcol.io.cells import values as cells
from vmcol.io.cells.dates import read_clock, read_times
from vmcol.io.formats.sources import Source
from vmcol.io.roles import vocabulary
from vmcol.io.roles.headers import has_word, key
from vmcol.io.tables.table import Table, read_table
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.text import spelling

_NOT_SOLD = (
    "refund refunded return returned void voided cancel cancelled canceled failed declined reversed "
    "返金 返品 取消 失敗 退款 退货 失败"
)
_ONE_MACHINE = "machine"


def read_sales(
    source: Source,
    *,
    columns: Mapping[str, str | None] | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> SalesLog:
    """Read a sales log from CSV, TSV, Parquet, xlsx or a data frame. Printing it says what was used and set aside.

    Parameters
    ----------
    columns
        Maps `time`, `product`, `machine`, `quantity`, `slot`, `price` or `category` to its header, or to None if the
        log has none. Only the first two are needed, and the usual headers are recognised.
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
    if dayfirst not in (None, True, False):
        raise InputError(f"dayfirst is {checks.shown(dayfirst)}; give True, False or None")
    table = read_table(source, vocabulary.SALES, columns, encoding, decimal)
    if "total" not in (columns or ()) and "quantity" not in (columns or ()):
        table = _with_amount_settled(table)
    rows = len(table.frame)
    labels = {role: _labels(table, role) for role in ("product", "machine", "slot", "category", "status")}
    named = labels["product"].codes > 0
    quantity = table.numbers("quantity", math.nan) if "quantity" in table else np.ones(rows)
    paid = "price" if "price" in table else "total"
    price = table.numbers(paid, math.nan) if paid in table else np.full(rows, math.nan)
    if "quantity" in table:
        whole = (quantity == np.floor(quantity)) & (abs(quantity) <= 1e9)
        table.require("quantity", whole | ~named, "is not a whole number of units; correct it, or delete the row")
    quantity = np.nan_to_num(quantity)
    undone = np.array([has_word(status, _NOT_SOLD) for status in labels["status"].names])[labels["status"].codes]
    reasons = {
        "no product": ~named,
        "refund or failed sale": (quantity < 0) | (price < 0) | undone,
        "no machine": (labels["machine"].codes == 0) & (len(labels["machine"].names) > 1),
    }
    keep, set_aside = np.ones(rows, dtype=bool), {}
    for reason, rows_out in reasons.items():
        if (out := rows_out & keep).any():
            set_aside[reason] = SetAside(int(out.sum()), int(abs(quantity[out]).sum()))
            keep &= ~out
    if not keep.any():
        raise InputError(f"{table.name} has no sales: every row has {' or '.join(set_aside)}; check its columns")
    if paid == "total":
        price = np.divide(price, quantity, out=np.full(rows, math.nan), where=quantity > 0)
    if len(labels["machine"].names) == 1:
        labels["machine"] = Labels(np.ones(rows, dtype=np.uint32), ("", _ONE_MACHINE))
    unused = {"total"} if paid == "price" else set()
    unused |= set() if undone.any() else {"status"}
    some = slice(None) if keep.all() else keep
    return SalesLog(
        time=_times(table.where(keep), dayfirst),
        quantity=quantity[some].astype(np.int64),
        price=price[some],
        columns={role: header for role, header in table.headers.items() if role not in unused},
        set_aside=set_aside,
        notes=tuple(table.notes),
        **{f"_{role}": Labels(codes[some], names) for role, (codes, names) in labels.items() if role != "status"},
    )


def as_log(source: SalesLog | Source, layout: Source | None = None) -> SalesLog:
    """A log as it is, or one read from anything that `read_sales` takes."""
    return source if isinstance(source, SalesLog) else read_sales(source)


def _with_amount_settled(table: Table) -> Table:
    """A column called just "amount" is money, unless the log has no quantity and it holds small counts."""
    if "quantity" in table or key(table.headers.get("total", "")) != "amount":
        return table
    amounts = table.numbers("total", 1)
    is_price = "price" in table and np.array_equal(amounts, table.numbers("price", 1))
    if is_price or (amounts % 1).any() or np.median(amounts) > 10 or 1 not in amounts:
        return table
    table.notes.append(f"Took {table.headers['total']!r} as units. If it is money, give its column the role total.")
    headers = {"quantity" if role == "total" else role: header for role, header in table.headers.items()}
    return replace(table, frame=table.frame.rename({"total": "quantity"}), headers=headers)


def _times(table: Table, dayfirst: bool | None) -> NDArray[np.datetime64]:
    times = read_times(table.frame["time"], dayfirst, partial(table.refuse, "time"))
    if "clock" in table and (times == times.astype("datetime64[D]")).all():
        return times + read_clock(table.frame["clock"], partial(table.refuse, "clock"))
    table.headers.pop("clock", None)
    return times


def _labels(table: Table, role: str) -> Labels:
    """Spellings of one name are merged under the commonest."""
    if role not in table:
        return Labels(np.zeros(len(table.frame), dtype=np.uint32), ("",))
    codes, values = cells.distinct(table.frame[role])
    texts, names, places = list(map(table.text, values)), [""], {"": 0}
    merged = np.empty(len(texts), dtype=np.uint32)
    for k in np.argsort(-np.bincount(codes), kind="stable"):
        merged[k] = places.setdefault(spelling(texts[k]), len(names))
        if merged[k] == len(names):
            names.append(texts[k])
        elif role == "product" and texts[k] != names[merged[k]] and len(table.notes) < 10:
            table.notes.append(f"Counted {texts[k]!r} as {names[merged[k]]!r}.")
    # In the order of their names, so that results do not depend on the order of the rows.
    order = sorted(range(len(names)), key=names.__getitem__)
    return Labels(np.argsort(order).astype(np.uint32)[merged][codes], tuple(names[k] for k in order))
