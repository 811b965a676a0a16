"""What was charged for one unit. Price times quantity should give the total, whatever the headers say."""

import math

import numpy as np
import polars as pl

from vmcol.io.roles.evidence import equal_sums
from vmcol.io.sales.doubts import count_columns
from vmcol.io.sales.ledger import CLEAR, Ledger
from vmcol.io.sales.taxes import MOST_TAX, before_tax
from vmcol.io.tables.table import Table
from vmcol.model.checks import Floats
from vmcol.model.notes import warning


def prices_in(ledger: Ledger) -> Floats:
    """The price of one unit in each row, before tax where the table tells, or NaN."""
    return _with_the_rest_of_baskets(ledger, before_tax(ledger, _as_charged(ledger)))


def _as_charged(ledger: Ledger) -> Floats:
    table = ledger.table
    if "takings" in table and "total" not in table and "price" not in table:
        return ledger.each(np.nansum([ledger.read(role) for role in table.all_of("takings")], axis=0))
    prefers_totals = "total" in table and table.is_given("total") and not table.is_given("price")
    if "price" not in table or prefers_totals:
        return _from_totals(ledger)
    price, total = ledger.read("price"), ledger.peek("total")
    if _is_guessed(table, "price") and _are_totals(ledger, price, total):
        option = table.option("price", "price")
        table.notes.append(f"Took {table.headers['price']!r} as the row's total. If it is a unit's, give {option}")
        return ledger.each(price)
    _check_against_totals(ledger, price, total)
    if (np.isnan(price) & (total > 0)).any():
        return np.where(np.isnan(price), ledger.each(ledger.read("total")), price)
    return price


def _is_guessed(table: Table, role: str) -> bool:
    return role in table and not table.is_given(role) and role not in table.export.columns


def _from_totals(ledger: Ledger) -> Floats:
    table, total = ledger.table, ledger.read("total")
    if _is_guessed(table, "total") and ledger.grows_with_units(total) is False:
        option = table.option("total", "total")
        table.notes.append(f"Took {table.headers['total']!r} as a unit's price. If it is the row's, give {option}")
        return np.where(ledger.shared, math.nan, total)
    return ledger.each(total)


def _are_totals(ledger: Ledger, price: Floats, total: Floats) -> bool:
    several = ledger.of_several_units(price, total)
    if several.any() and equal_sums(price[several] * ledger.quantity[several], total[several]).mean() >= CLEAR:
        return False
    grows = ledger.grows_with_units(price)
    if grows is None and several.any() and equal_sums(price[several], total[several]).mean() >= CLEAR:
        problem = "equals the total where several units were sold, so it could be a unit's price or the row's"
        ledger.table.ask("price", problem, "price", "total")
    return bool(grows)


def _check_against_totals(ledger: Ledger, price: Floats, total: Floats) -> None:
    table, paid = ledger.table, (price > 0) & (total > 0) & ~ledger.shared
    if not paid.any() or not _is_guessed(table, "total") or table.is_given("quantity") or table.is_given("price"):
        return
    fits = np.isclose(price * ledger.quantity, total, rtol=MOST_TAX) | equal_sums(price, total)
    if 2 * fits[paid].sum() >= paid.sum():
        return
    problem = f"has prices in {table.headers['price']!r} that do not give the totals in {table.headers['total']!r}"
    if "quantity" in table.matching.places and (others := count_columns(table)):
        table.matching.columns.ask("quantity", [*table.matching.places["quantity"], *others], problem)
    table.notes.append(warning(f"{table.name} {problem}. To go by the totals, give {table.option('total', 'total')}"))


def _with_the_rest_of_baskets(ledger: Ledger, price: Floats) -> Floats:
    """A product that is never sold alone costs what is left of its basket's total."""
    role = next((role for role in ("net", "total") if role in ledger.used), None)
    if role is None or not ledger.shared.any() or "tax" in ledger.used:
        return price
    rows = ledger.table.frame.select(
        "row", product=ledger.product, units=ledger.quantity, price=price, total=ledger.peek(role)
    )
    usual = pl.col("price").fill_nan(None).median().over("product")
    rows = rows.with_columns(usual=usual, unknown=usual.is_null())
    rest = (pl.col("total") - (pl.col("usual") * pl.col("units")).sum().over("row")) / pl.col("units")
    is_last_unknown = pl.col("unknown") & (pl.col("unknown").sum().over("row") == 1) & (rest > 0)
    return rows.select(pl.when(is_last_unknown).then(rest.round(6)).otherwise("price")).to_series().to_numpy()
