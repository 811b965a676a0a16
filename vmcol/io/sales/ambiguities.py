"""Ambiguities that the headers leave, and that the cells settle or put to the user."""

import re

import numpy as np
import polars as pl

from vmcol.io.cells.values import figures, most
from vmcol.io.schema import evidence, vocabulary
from vmcol.io.schema.roles import has_word, key
from vmcol.io.schema.vocabulary import COUNT_OR_MONEY, QUANTITY, STATUS_WORDS
from vmcol.io.tables.table import Table
from vmcol.model.checks import Floats
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.option_names import worded

_SMALL_COUNT = 10  # units that a row of a log usually stays within
_LARGEST_COUNT = 10_000
_SALES_A_MACHINE = 5  # that a log has at least
_FINER = 1.5  # times as many names as there are families
_PLAINLY_PRODUCTS = ("product", "productname", "name", "sku", "uniqueid")  # headers that are believed over their cells
_NOT_COUNTS = (
    f"{QUANTITY.unless} {vocabulary.IDENTIFIER} {vocabulary.GROUPING} {vocabulary.PAYMENT} {vocabulary.PLACE} "
    "hour day weekday week month monthsort weekdaysort year quarter index size rating temp temperature row tray shelf"
)
_NOT_MACHINES = f"{_NOT_COUNTS} {vocabulary.PEOPLE} {STATUS_WORDS} note comment time currency weather"


def with_quantity_settled(table: Table) -> Table:
    """The table with its units found, where they have no usual header."""
    if "quantity" in table or table.is_given("quantity"):
        return table
    if "total" in table and not table.is_given("total") and key(table.headers["total"]) in COUNT_OR_MONEY.split():
        table = _with_amount_settled(table)
    if "quantity" not in table and "total" in table and "price" in table:
        table = _with_units_from_totals(table)
    if "quantity" not in table and not table.export.columns:
        table = table.with_notes(*_on_unused_counts(table))
    return table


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

    def could(place: int) -> bool:
        if has_word(sample.headers[place], _NOT_COUNTS) or not evidence.are_counts(sample.cells[place]):
            return False
        counts = figures(sample.cells[place].drop_nulls())
        is_row_number = len(counts) > 2 and (np.diff(counts) == 1).all()
        return bool(1 < np.nanmax(counts) < _LARGEST_COUNT and not is_row_number)

    return [place for place in table.schema.free if place in sample.filled and could(place)]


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


def with_machine_settled(table: Table) -> Table:
    """Without a machine column, name one that could be, since a fleet's sales would else pass for one machine's."""
    if "machine" in table or table.is_given("machine") or "product" not in table.schema.places:
        return table
    sample, products = table.sample, table.schema.cells_of("product")
    for place in table.schema.free:
        cells = sample.cells[place]
        if has_word(sample.headers[place], _NOT_MACHINES) or cells.has_nulls() or not evidence.are_words(cells):
            continue
        repeats = 1 < cells.n_unique() <= len(cells) / _SALES_A_MACHINE
        if repeats and evidence.could_be_names(cells) and not evidence.refines(products, cells):
            hint = f"If {sample.described(place)} names several, give {sample.option('machine', place)}"
            text = f"Took all the sales for one machine's. {hint}"
            return table.with_notes(Note(text, code="unused_column", role="machine", column=sample.word(place)))
    return table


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

    return [] if table.export.columns else list(filter(is_better, table.schema.free))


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
