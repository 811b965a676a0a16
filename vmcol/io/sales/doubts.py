"""Guesses that a header leaves open, and that the cells settle or put to the user."""

import re

import numpy as np
import polars as pl

from vmcol.io.cells.values import figures, most
from vmcol.io.roles import evidence, vocabulary
from vmcol.io.roles.headers import has_word, key
from vmcol.io.roles.sales import COUNT_OR_MONEY, QUANTITY, STATUS_WORDS
from vmcol.io.tables.table import Table
from vmcol.model.errors import InputError
from vmcol.model.notes import warning

_SMALL_COUNT = 10  # units that a row of a log usually stays within
_LARGEST_COUNT = 10_000
_SALES_A_MACHINE = 5  # that a log has at least
_FINER = 1.5  # times as many names as there are families
_PLAINLY_PRODUCTS = ("product", "productname", "name", "sku", "uniqueid")  # headers that are believed over their cells
_NOT_COUNTS = (
    f"{QUANTITY.unless} {vocabulary.IDENTIFIER} {vocabulary.KIND} {vocabulary.PAYMENT} {vocabulary.PLACE} "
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
        if most(table.frame["total"], lambda cell: re.search(r"[.,]00$", str(cell))):
            return table
        are_units = np.median(amounts) <= _SMALL_COUNT and 1 in amounts
    header = table.headers["total"]
    if are_units:
        table.notes.append(f"Took {header!r} as units. If it is money, give {table.option('total', 'total')}")
        return table.recast("total", "quantity")
    if "price" not in table and key(header) != "amount":
        table.ask("total", "could be units or money", "quantity", "total")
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
        return bool(1 < np.nanmax(counts) < _LARGEST_COUNT and not is_row_number)

    return [place for place in table.matching.free if place in columns.filled and could(place)]


def _warn_of_counts(table: Table) -> None:
    columns = table.matching.columns
    for place in count_columns(table)[:2]:
        option = columns.option("quantity", place)
        table.notes.append(warning(f"{columns.described(place)} was not used. If it is the units sold, give {option}"))


def note_machines(table: Table) -> None:
    """Without a machine column, name one that could be, since a fleet's sales would else pass for one machine's."""
    if "machine" in table or table.is_given("machine") or "product" not in table.matching.places:
        return
    columns = table.matching.columns
    products = columns.samples[table.matching.places["product"][0]]
    for place in table.matching.free:
        sample = columns.samples[place]
        if has_word(columns.headers[place], _NOT_MACHINES) or sample.has_nulls() or not evidence.are_words(sample):
            continue
        repeats = 1 < sample.n_unique() <= len(sample) / _SALES_A_MACHINE
        if repeats and evidence.could_be_names(sample) and not evidence.refines(products, sample):
            doubt = f"If {columns.described(place)} names several, give {columns.option('machine', place)}"
            table.notes.append(f"Took all the sales for one machine's. {doubt}")
            return


def _better_products(table: Table, taken: int) -> list[int]:
    """Unused columns of names that divide the taken one's, or that say "product" where it says only "name"."""
    columns, kind = table.matching.columns, vocabulary.PRODUCT
    sample, is_bare_name = columns.samples[taken], key(columns.headers[taken]) == "name"

    def is_better(place: int) -> bool:
        header, cells = columns.headers[place], columns.samples[place]
        if not kind.wording(header) or has_word(header, kind.doubtful) or not evidence.are_words(cells):
            return False
        if is_bare_name and not has_word(header, "sku"):
            return not evidence.same_things(cells, sample)
        is_finer = evidence.refines(cells, sample) and cells.n_unique() >= _FINER * sample.n_unique()
        return is_finer and key(header).endswith(("name", "item"))

    return [] if table.export.columns else list(filter(is_better, table.matching.free))


def check_product(table: Table) -> None:
    """Ask about a guessed product column whose cells are slots or families."""
    if "product" not in table or table.is_given("product") or "product" in table.export.columns:
        return
    matching, columns = table.matching, table.matching.columns
    [place] = matching.places["product"]
    sample, header = columns.samples[place], columns.headers[place]
    if rivals := _better_products(table, place):
        columns.ask("product", [*rivals, place])
    is_by_cells = not vocabulary.PRODUCT.naming(header) and not vocabulary.PRODUCT.wording(header)
    if is_by_cells and header and "machine" in matching.places and len(sample) > 1:
        machines = columns.samples[matching.places["machine"][0]]
        if evidence.refines(machines, sample):  # so it says where the machine is, or what it is like
            columns.refuse_without("product", [place], "export the sales by product; ")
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
