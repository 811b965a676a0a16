"""Ambiguities that the headers leave, and that the cells settle or put to the user."""

import re

import numpy as np
import polars as pl

from vmcol.io.cells.values import figures, most
from vmcol.io.schema import evidence, vocabulary
from vmcol.io.schema.roles import has_word, key
from vmcol.io.schema.vocabulary import COUNT_OR_MONEY, QUANTITY
from vmcol.io.tables.table import Table
from vmcol.model.checks import Floats
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.option_names import worded
from vmcol.model.text import counted

_SMALL_COUNT = 10  # units that a row of a log usually stays within
_LARGEST_COUNT = 10_000
_REPEATS = 5  # rows with a product or machine that was met before
_ORDERS_IN_A_ROW = 2  # of several units, beyond which the price has changed
_FINER = 1.5  # times as many names as there are families
_PLAINLY_PRODUCTS = ("product", "productname", "name", "sku", "uniqueid")  # headers that are believed over their cells
_NOT_COUNTS = (
    f"{QUANTITY.unless} {vocabulary.IDENTIFIER} {vocabulary.GROUPING} {vocabulary.PAYMENT} {vocabulary.PLACE} "
    "hour day weekday week month monthsort weekdaysort year quarter index size rating temp temperature row tray shelf"
)


def with_quantity_settled(table: Table) -> Table:
    """The table with its units found, where they have no usual header."""
    if table.is_given("quantity"):
        return table
    if "quantity" not in table.schema.places and ("in_basket" in table.frame or table.export.basket_separator):
        table = _with_repeats_in_orders(table)
    if "quantity" in table:
        return table
    if "total" in table and not table.is_given("total") and key(table.headers["total"]) in COUNT_OR_MONEY.split():
        table = _with_amount_settled(table)
    if "quantity" not in table and "total" in table and "price" in table:
        table = _with_units_from_totals(table)
    if "quantity" not in table and not table.export.columns:
        table = table.with_notes(*_on_unused_counts(table))
    return table


def _with_repeats_in_orders(table: Table) -> Table:
    """An order may name a product once however many were bought. It then costs a multiple of the usual sum."""
    role = table.first_of("net", "total")
    if role is None or "price" in table or "product" not in table:
        return table
    units = figures(table.frame["quantity"]) if "quantity" in table else np.ones(len(table.frame))
    in_basket = table.frame["in_basket"].to_numpy() if "in_basket" in table.frame else False
    sums = np.where(in_basket | (units != 1), np.nan, figures(table.frame[role]))
    keys = [key for key in ("machine", "product") if key in table]
    orders = table.frame.select(*keys, paid=pl.Series(sums).fill_nan(None))
    paid = pl.col("paid")
    orders = orders.with_columns(usual=paid.quantile(0.5, "lower").over(keys), alike=pl.len().over(*keys, "paid"))
    is_usual = (paid == pl.col("usual")).fill_null(False)
    is_rarer = pl.col("alike") < is_usual.sum().over(keys)
    # A price that has doubled for good has the usual sum on one side only.
    is_enclosed = (is_usual.cum_sum().over(keys) > 0) & (is_usual.cum_sum(reverse=True).over(keys) > 0)
    orders = orders.with_columns(is_enclosed=is_enclosed)
    is_passing = pl.col("is_enclosed").any().over(*keys, "paid") | (pl.col("alike") <= _ORDERS_IN_A_ROW)
    price = orders.select(pl.when(is_rarer & is_passing & (pl.col("usual") > 0)).then("usual")).to_series().to_numpy()
    multiple = np.rint(sums / price)
    repeats = (multiple > 1) & evidence.equal_sums(multiple * price, sums)
    if not repeats.any():
        return table
    rows, header = int(repeats.sum()), table.headers[role]
    text = (
        f"Counted several units in {counted(rows, 'order')} at a multiple of the product's usual price. "
        f"If each is one unit, give {table.option('quantity', None)}"
    )
    column = pl.Series(np.where(repeats, multiple, units)).fill_nan(None)
    table = table.with_column("quantity", column, table.headers.get("quantity", header))
    return table.with_notes(Note(text, code="units_from_totals"))


def _with_amount_settled(table: Table) -> Table:
    """A column called just "amount" or "sales" may be money or units."""
    column, header = table.frame["total"], table.headers["total"]
    amounts = np.nan_to_num(figures(column), nan=1)
    if (amounts % 1).any() or evidence.are_fractional(column):
        return table
    if "price" in table:
        are_units = _are_units_beside_prices(amounts, figures(table.frame["price"]))
    elif most(column, lambda cell: re.search(r"[.,]00$", str(cell))):
        return table
    else:
        are_units = bool(np.median(amounts) <= _SMALL_COUNT and 1 in amounts)
    if are_units:
        text = f"Took {header!r} as units. If it is money, give {table.option('total', 'total')}"
        return table.recast("total", "quantity").with_notes(Note(text, code="amount_as_units", column=header))
    if "price" not in table and key(header) != "amount":
        table.ask("total", "could be units or money", "quantity", "total")
    return table


def _are_units_beside_prices(amounts: Floats, prices: Floats) -> bool:
    """Whether whole numbers count units. As money they would be whole multiples of the prices."""
    priced = prices > 0
    if not priced.any():
        return False
    multiples = amounts[priced] / prices[priced]
    are_whole_multiples = evidence.equal_sums(multiples, np.rint(multiples)) & (np.rint(multiples) >= 1)
    if are_whole_multiples.mean() >= evidence.NEARLY_ALL:
        return False
    are_below_the_price = np.median(multiples) < 1
    include_one = 1 in amounts
    prices_have_cents = (prices % 1).any()  # and the amounts never have
    return bool(are_below_the_price or include_one or prices_have_cents)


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
    text = f"Took {ratio} as the units. If each row is one unit, give {table.option('quantity', None)}"
    return table.with_column("quantity", pl.Series(units), ratio).with_notes(Note(text, code="units_from_totals"))


def count_columns(table: Table) -> list[int]:
    """The unused columns that could hold units."""
    sample = table.sample
    things = [role for role in ("machine", "product", "slot") if role in table.schema.places]

    def could(place: int) -> bool:
        if has_word(sample.headers[place], _NOT_COUNTS) or not evidence.could_be_units(sample.cells[place]):
            return False
        if any(_is_a_property(sample.cells[place], table.schema.cells_of(role)) for role in things):
            return False
        counts = figures(sample.cells[place].drop_nulls())
        is_row_number = len(counts) > 2 and (np.diff(counts) == 1).all()
        return bool(1 < np.nanmax(counts) < _LARGEST_COUNT and not is_row_number)

    return [place for place in table.schema.free if place in sample.filled and could(place)]


def _is_a_property(column: pl.Series, things: pl.Series) -> bool:
    """Whether numbers go with the machine or the product, as a floor or a weight does, in enough rows to show it."""
    return len(things) - things.n_unique() >= _REPEATS and evidence.describes(column, things)


def _on_unused_counts(table: Table) -> list[Note]:
    sample = table.sample
    return [
        warning(
            f"{sample.described(place)} was not used. If it is the units sold, give {sample.option('quantity', place)}",
            code="unused_column",
            role="quantity",
            column=sample.word(place),
        )
        for place in count_columns(table)[:2]
    ]


def check_machine(table: Table) -> None:
    """Ask about the columns that could name machines, in a table that has been read as one machine's."""
    sample, candidates = table.sample, table.schema.ties.get("machine")
    if "machine" in table or not candidates:
        return
    words = list(map(sample.word, candidates))
    options = table.source.column_option(*(("machine", word) for word in [*words, ""]))
    raise InputError(
        f"{table.name} could have its machine in {' or '.join(map(sample.described, candidates))}, "
        f"or be of one machine; say which with {options}",
        code="ambiguous_column",
        table=table.name,
        role="machine",
        candidates=words,
    )


def _better_products(table: Table, taken: int) -> list[int]:
    """Unused columns of names that divide the taken one's, or that say "product" where it says only "name"."""
    sample, clues = table.sample, vocabulary.PRODUCT
    products, is_bare_name = sample.cells[taken], key(sample.headers[taken]) == "name"

    def is_better(place: int) -> bool:
        header, cells = sample.headers[place], sample.cells[place]
        if not clues.word_score(header) or has_word(header, clues.last_resort) or not evidence.are_words(cells):
            return False
        if is_bare_name and not has_word(header, "sku"):
            return not evidence.same_things(cells, products)
        is_finer = evidence.refines(cells, products) and cells.n_unique() >= _FINER * products.n_unique()
        return is_finer and key(header).endswith(("name", "item"))

    return [] if table.export.columns or "code" in table else list(filter(is_better, table.schema.free))


def check_product(table: Table) -> None:
    """Ask about a guessed product column whose cells are slots or families."""
    if not table.is_guessed("product"):
        return
    schema, sample = table.schema, table.sample
    [place] = schema.places["product"]
    products, header = sample.cells[place], sample.headers[place]
    if rivals := _better_products(table, place):
        sample.ask("product", [*rivals, place])
    is_by_cells = header and not vocabulary.PRODUCT.fits(header)
    if is_by_cells and "machine" in schema.places and len(products) > 1:
        describes_the_machine = evidence.refines(schema.cells_of("machine"), products)  # as its town does
        if describes_the_machine:
            sample.refuse_without("product", [place], "export the sales by product; ")
    if key(header) in _PLAINLY_PRODUCTS:
        return
    is_the_slot = "slot" in table and products.equals(schema.cells_of("slot"))
    if is_the_slot or evidence.are_slot_labels(products):
        holds, fix = "slots", layout_request()
    elif evidence.are_families(products):
        holds, fix = "families of them", "export the sales by product"
    else:
        return
    raise InputError(
        f"{table.name} names no products, since {sample.described(place)} holds {holds}; {fix}, "
        f"or if they are products after all, give {sample.option('product', place)}",
        code="no_products",
        table=table.name,
        column=sample.word(place),
    )


def layout_request() -> str:
    """The fix for a log that has slots and no products."""
    return f"give a layout that says what each slot holds ({worded(python='layout=', command_line='--current FILE')})"
