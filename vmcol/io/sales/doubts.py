"""Guesses that a header leaves open, and that the cells settle or put to the user."""

import numpy as np
import polars as pl

from vmcol.io.cells.values import figures
from vmcol.io.roles import evidence, vocabulary
from vmcol.io.roles.headers import has_word, key
from vmcol.io.roles.sales import COUNT_OR_MONEY, QUANTITY
from vmcol.io.tables.table import Table
from vmcol.model.errors import InputError
from vmcol.model.notes import warning

_SMALL_COUNT = 10  # units that a row of a log usually stays within
_PLAINLY_PRODUCTS = ("product", "productname", "name", "sku", "uniqueid")  # headers that are believed over their cells
_NOT_COUNTS = (
    f"{QUANTITY.unless} {vocabulary.IDENTIFIER} {vocabulary.KIND} {vocabulary.PAYMENT} {vocabulary.PLACE} "
    "hour day weekday week month monthsort weekdaysort year quarter index size rating temp temperature row tray shelf"
)


def with_quantity_settled(table: Table) -> Table:
    """The table with its units found, where they have no usual header."""
    if "quantity" in table or table.is_given("quantity"):
        return table
    if "total" in table and not table.is_given("total") and key(table.headers["total"]) in COUNT_OR_MONEY.split():
        table = _with_amount_settled(table)
    if "quantity" not in table and "total" in table and "price" in table:
        table = _with_units_from_totals(table)
    if "quantity" not in table and not table.export.columns:
        _warn_of_counts(table)
    return table


def _with_amount_settled(table: Table) -> Table:
    """A column called just "amount" or "sales" may be money or units."""
    amounts = np.nan_to_num(figures(table.frame["total"]), nan=1)
    if (amounts % 1).any() or evidence.are_fractional(table.frame["total"]):
        return table
    if "price" in table:
        prices = figures(table.frame["price"])
        times = amounts[prices > 0] / prices[prices > 0]
        is_money = np.mean(evidence.equal_sums(times, np.rint(times)) & (times > 0.5)) >= evidence.NEARLY_ALL
        are_units = len(times) > 0 and not is_money and (np.median(times) < 1 or 1 in amounts or (prices % 1).any())
    else:
        are_units = np.median(amounts) <= _SMALL_COUNT and 1 in amounts
    header = table.headers["total"]
    if are_units:
        table.notes.append(f"Took {header!r} as units. If it is money, give {table.option('total', 'total')}")
        return table.recast("total", "quantity")
    if "price" not in table and key(header) != "amount":
        columns, [place] = table.matching.columns, table.matching.places["total"]
        options = table.source.column_option(("quantity", columns.word(place)), ("total", columns.word(place)))
        raise InputError(f"{table.name}: {columns.described(place)} could be units or money; say which with {options}")
    return table


def _with_units_from_totals(table: Table) -> Table:
    """Without a quantity, totals that are whole multiples of the prices give it. Those of whole orders do not."""
    if has_word(table.headers["total"], "trans transaction order paid money 订单"):
        return table
    price, total = figures(table.frame["price"]), figures(table.frame["total"])
    paid = (price > 0) & (total > 0)
    units = np.where(paid, np.rint(total / np.where(paid, price, 1)), 1)
    if not (units > 1).any() or not evidence.equal_sums(units * price, total)[paid].all():
        return table
    ratio = f"{table.headers['total']} ÷ {table.headers['price']}"
    table.notes.append(f"Took {ratio} as the units. If each row is one unit, give {table.option('quantity', None)}")
    return table.with_column("quantity", pl.Series(units), ratio)


def count_columns(table: Table) -> list[int]:
    """The unused columns that could hold units."""
    columns = table.matching.columns

    def could(place: int) -> bool:
        sample = columns.samples[place]
        if has_word(columns.headers[place], _NOT_COUNTS) or not evidence.are_counts(sample):
            return False
        counts = figures(sample.drop_nulls())
        is_row_number = len(counts) > 2 and (np.diff(counts) == 1).all()
        return bool(1 < np.nanmax(counts) < 10_000 and not is_row_number)

    return list(filter(could, table.matching.free))


def _warn_of_counts(table: Table) -> None:
    columns = table.matching.columns
    for place in count_columns(table)[:2]:
        option = columns.option("quantity", place)
        table.notes.append(warning(f"{columns.described(place)} was not used. If it is the units sold, give {option}"))


def check_product(table: Table) -> None:
    """Ask about a guessed product column whose cells are slots or families."""
    if "product" not in table or table.is_given("product") or "product" in table.export.columns:
        return
    matching, columns = table.matching, table.matching.columns
    [place] = matching.places["product"]
    sample, header = columns.samples[place], columns.headers[place]
    finer = [
        k
        for k in matching.free
        if key(columns.headers[k]).endswith(("name", "item"))
        and vocabulary.PRODUCT.wording(columns.headers[k])
        and evidence.are_words(columns.samples[k])
        and evidence.refines(columns.samples[k], sample)
        and columns.samples[k].n_unique() >= 1.5 * sample.n_unique()
    ]
    if finer and not table.export.columns:
        columns.ask("product", [*finer, place])
    if key(header) in _PLAINLY_PRODUCTS:
        return
    keep = f"if they are products after all, give {columns.option('product', place)}"
    is_the_slot = "slot" in table and sample.equals(columns.samples[matching.places["slot"][0]])
    if is_the_slot or evidence.are_slot_labels(sample):
        raise InputError(
            f"{table.name} names no products, since {columns.described(place)} holds slots; give a layout that says "
            f"what each slot holds (layout= or --current FILE), or {keep}"
        )
    if evidence.are_families(sample):
        raise InputError(
            f"{table.name} names no products, since {columns.described(place)} holds families of them; "
            f"export the sales by product, or {keep}"
        )
