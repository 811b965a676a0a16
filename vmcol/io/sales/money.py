"""The price, cost and margin of one unit in each row of a log.

A column's sums may be a unit's or the whole row's, and before or after tax. Price times quantity should give the total,
whatever the headers say.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vmcol.io.cells.values import figures
from vmcol.io.sales.ambiguities import count_columns
from vmcol.io.schema import vocabulary
from vmcol.io.schema.evidence import equal_sums
from vmcol.io.schema.roles import has_word, without_tax_remark
from vmcol.io.tables.table import Table, check_margins
from vmcol.model.checks import Floats
from vmcol.model.notes import Note, warning

_CLEAR = 0.8  # the share of comparisons that must point one way
_SAMPLE = 20_000  # rows that show whether a column is a unit's or a row's
_PRICE_DRIFT = 0.12  # by which a product's usual price may differ between two groups of rows
_MORE_UNITS = 1.4  # times as many, which no drift of the price could be mistaken for
_MOST_TAX = 0.35  # of a price, together with any fee or discount


class Money(NamedTuple):
    """Each row's sums for one unit, with NaN for unknown. A cost or a margin that no row has is None."""

    price: Floats  # before tax, where the table tells
    cost: Floats | None
    margin: Floats | None
    roles: tuple[str, ...]  # of the columns that they came from
    notes: tuple[Note, ...]


class _PerUnit(NamedTuple):
    """One sum for a unit in each row, and how it was found."""

    sums: Floats
    roles: tuple[str, ...]
    notes: tuple[Note, ...] = ()

    def revised(self, sums: Floats, role: str, *notes: Note) -> "_PerUnit":
        """Other sums, which one more column went into."""
        return _PerUnit(sums, (*self.roles, role), (*self.notes, *notes))


@dataclass(frozen=True)
class _Rows:
    """A table with each row's units and product."""

    table: Table
    quantity: Floats
    product: NDArray[np.uint32]
    in_basket: NDArray[np.bool_]  # where a row of the file was split, so that its total is the whole basket's

    def numbers(self, role: str) -> Floats:
        """A column to use, with NaN for a blank. A bad cell is refused."""
        return self.table.numbers(role, math.nan) if role in self.table else np.full(len(self.quantity), math.nan)

    def figures(self, role: str) -> Floats:
        """A column to compare others with, with NaN for any cell that is not a number."""
        return figures(self.table.frame[role]) if role in self.table else np.broadcast_to(math.nan, len(self.quantity))

    def per_unit(self, totals: Floats) -> Floats:
        """Rows' totals as sums for one unit, where they are of one product."""
        each = np.full(len(totals), math.nan)
        np.divide(totals, self.quantity, out=each, where=(self.quantity > 0) & ~self.in_basket)
        return each

    def of_several_units(self, *sums: Floats) -> NDArray[np.bool_]:
        """The rows of several units of one product, in which all these sums are above 0."""
        rows: NDArray[np.bool_] = (self.quantity > 1) & ~self.in_basket
        for column in sums:
            rows &= column > 0
        return rows

    def grows_with_units(self, sums: Floats) -> bool | None:
        """Whether a product's rows of more units have larger sums. None if the rows do not show it."""
        usable = (self.quantity > 0) & (sums > 0) & ~self.in_basket
        # Rows of several units may be rare, so they are sampled apart.
        several = np.flatnonzero(usable & (self.quantity > 1))[:_SAMPLE]
        if not len(several):
            return None
        first = pl.Series(usable).arg_true().head(_SAMPLE).to_numpy()
        own = np.append(first, several[several > first[-1]])
        rows = pl.DataFrame({"product": self.product[own], "units": self.quantity[own], "sum": sums[own]})
        usual = rows.group_by("product", "units").agg(pl.col("sum").median()).sort("units")
        growth = usual.select(pl.col(name) / pl.col(name).first().over("product") for name in ("units", "sum"))
        units, grown = (column.to_numpy() for column in growth.filter(pl.col("units") > _MORE_UNITS))
        for answer, expected in ((True, units), (False, 1)):
            if len(units) and np.isclose(grown, expected, rtol=_PRICE_DRIFT).mean() >= _CLEAR:
                return answer
        return None


def money_in(table: Table, quantity: Floats, product: NDArray[np.uint32]) -> Money:
    """What the table's columns say of one unit in each row."""
    in_basket = table.frame["in_basket"].to_numpy() if "in_basket" in table.frame else np.zeros(len(quantity), bool)
    rows = _Rows(table, quantity, product, in_basket)
    price = _with_the_rest_of_baskets(rows, _before_tax(rows, _as_charged(rows)))
    cost, margin = _costs(rows, price.sums), _margins(rows, price.sums)
    return Money(
        price=price.sums,
        cost=None if cost is None else cost.sums,
        margin=None if margin is None else margin.sums,
        roles=tuple(role for found in (price, cost, margin) if found is not None for role in found.roles),
        notes=price.notes,
    )


def _as_charged(rows: _Rows) -> _PerUnit:
    table = rows.table
    if "takings" in table and "total" not in table and "price" not in table:
        roles = table.all_of("takings")
        return _PerUnit(rows.per_unit(np.nansum([rows.numbers(role) for role in roles], axis=0)), tuple(roles))
    prefers_totals = "total" in table and table.is_given("total") and not table.is_given("price")
    if "price" not in table or prefers_totals:
        return _from_totals(rows)
    price, total = rows.numbers("price"), rows.figures("total")
    if table.is_guessed("price") and _prices_are_totals(rows, price, total):
        header = table.headers["price"]
        text = f"Took {header!r} as the row's total. If it is a unit's, give {table.option('price', 'price')}"
        return _PerUnit(rows.per_unit(price), ("price",), (Note(text, code="price_as_total", column=header),))
    charged = _PerUnit(price, ("price",), _on_totals_that_differ(rows, price, total))
    if (np.isnan(price) & (total > 0)).any():
        return charged.revised(np.where(np.isnan(price), rows.per_unit(rows.numbers("total")), price), "total")
    return charged


def _from_totals(rows: _Rows) -> _PerUnit:
    table, total = rows.table, rows.numbers("total")
    if table.is_guessed("total") and rows.grows_with_units(total) is False:
        header = table.headers["total"]
        text = f"Took {header!r} as a unit's price. If it is the row's, give {table.option('total', 'total')}"
        note = Note(text, code="total_as_price", column=header)
        return _PerUnit(np.where(rows.in_basket, math.nan, total), ("total",), (note,))
    return _PerUnit(rows.per_unit(total), ("total",) if "total" in table else ())


def _prices_are_totals(rows: _Rows, price: Floats, total: Floats) -> bool:
    several = rows.of_several_units(price, total)

    def is_the_total(sums: Floats) -> bool:
        return bool(several.any() and equal_sums(sums, total[several]).mean() >= _CLEAR)

    if is_the_total(price[several] * rows.quantity[several]):
        return False
    grows = rows.grows_with_units(price)
    if grows is None and is_the_total(price[several]):
        problem = "equals the total where several units were sold, so it could be a unit's price or the row's"
        rows.table.ask("price", problem, "price", "total")
    return bool(grows)


def _on_totals_that_differ(rows: _Rows, price: Floats, total: Floats) -> tuple[Note, ...]:
    """A warning if prices times units mostly miss the totals, or a question if another column could be the units."""
    table = rows.table
    if not table.is_guessed("total") or table.is_given("quantity") or table.is_given("price"):
        return ()
    paid = (price > 0) & (total > 0) & ~rows.in_basket
    fits = np.isclose(price * rows.quantity, total, rtol=_MOST_TAX) | equal_sums(price, total)
    if 2 * fits[paid].sum() >= paid.sum():
        return ()
    problem = f"has prices in {table.headers['price']!r} that do not give the totals in {table.headers['total']!r}"
    if "quantity" in table.schema.places and (others := count_columns(table)):
        table.sample.ask("quantity", [*table.schema.places["quantity"], *others], problem)
    text = f"{table.name} {problem}. To go by the totals, give {table.option('total', 'total')}"
    return (warning(text, code="totals_differ", price=table.headers["price"], total=table.headers["total"]),)


def _with_the_rest_of_baskets(rows: _Rows, price: _PerUnit) -> _PerUnit:
    """A product that is never sold alone costs what is left of its basket's total."""
    role = next((role for role in ("net", "total") if role in price.roles), None)
    if role is None or not rows.in_basket.any() or "tax" in price.roles:
        return price
    items = rows.table.frame.select(
        "row", product=rows.product, units=rows.quantity, price=price.sums, total=rows.figures(role)
    )
    usual = pl.col("price").fill_nan(None).median().over("product")
    items = items.with_columns(usual=usual, unknown=usual.is_null())
    rest = (pl.col("total") - (pl.col("usual") * pl.col("units")).sum().over("row")) / pl.col("units")
    is_last_unknown = pl.col("unknown") & (pl.col("unknown").sum().over("row") == 1) & (rest > 0)
    completed = items.select(pl.when(is_last_unknown).then(rest.round(6)).otherwise("price"))
    return price._replace(sums=completed.to_series().to_numpy())


def _before_tax(rows: _Rows, charged: _PerUnit) -> _PerUnit:
    """What was charged for each unit, less its tax. A price or a total that the user named is taken as it is."""
    table = rows.table
    is_named = any(role in table and table.is_given(role) for role in ("price", "total"))

    def applies(role: str) -> bool:
        return role in table and (table.is_given(role) or not is_named)

    if applies("net"):
        net = _net_prices(rows, charged.sums)
        if (net > 0).any() or rows.in_basket.all():
            return charged.revised(np.where(net > 0, net, charged.sums), "net")
    if applies("tax"):
        return _less_the_tax(rows, charged)
    if applies("tax_rate") and (table.is_given("tax_rate") or _says_with_tax(table, charged)):
        rates = table.shares("tax_rate", blank=0)
        table.require("tax_rate", (rates >= 0) & (rates <= _MOST_TAX), "is not a rate of tax; write one such as 7%")
        return charged.revised(charged.sums / (1 + rates), "tax_rate")
    return charged


def _says_with_tax(table: Table, charged: _PerUnit) -> bool:
    """Whether the header of what was charged says that it includes tax."""
    header = table.headers.get("price" if "price" in charged.roles else "total", "")
    return without_tax_remark(header) != header or has_word(header, "brutto")


def _net_prices(rows: _Rows, charged: Floats) -> Floats:
    """A sum before tax is a unit's or the row's, whichever is nearer to what was charged."""
    net = rows.numbers("net")
    several = rows.of_several_units(net, charged)
    is_total: bool | None
    if several.any():
        # A unit's sum pays for 1 unit and a row's for all. Between the two lies the square root, less some tax.
        units_paid_for = net[several] / charged[several]
        halfway = np.sqrt(rows.quantity[several]) * (1 - _MOST_TAX / 2)
        is_total = bool(np.median(units_paid_for / halfway) > 1)
    elif (is_total := rows.grows_with_units(net)) is None:
        is_total = not has_word(rows.table.headers["net"], vocabulary.PRICE.words)
    return rows.per_unit(net) if is_total else np.where(rows.in_basket, math.nan, net)


def _less_the_tax(rows: _Rows, charged: _PerUnit) -> _PerUnit:
    table, tax = rows.table, rows.figures("tax")
    total = rows.figures("total") if "total" in table else charged.sums * rows.quantity
    taxed = (tax > 0) & (total > 0) & (charged.sums > 0)
    if not taxed.any() or np.median(tax[taxed] / total[taxed]) > _MOST_TAX:  # in which case the column is a rate
        return charged
    is_said = table.is_given("tax") or _says_with_tax(table, charged)
    makes_the_total = (equal_sums(charged.sums * rows.quantity, total) | rows.in_basket)[taxed].mean() >= _CLEAR
    is_shown = makes_the_total and _has_the_final_total(table)
    if not is_said and not is_shown:
        return charged
    header = table.headers["tax"]
    text = f"Took {header!r} out of the prices. If it came on top of them, give {table.option('tax', None)}"
    share = np.divide(tax, total, out=np.zeros(len(tax)), where=taxed)
    return charged.revised(charged.sums * (1 - share), "tax", Note(text, code="tax_taken_out", column=header))


def _has_the_final_total(table: Table) -> bool:
    """Whether the total is what the customer paid, and no other column adds the tax to it."""
    if "total" not in table or has_word(table.headers["total"], "subtotal 小計 小计"):
        return False
    total, tax = (figures(table.schema.cells_of(role)) for role in ("total", "tax"))
    others = (figures(table.sample.cells[place]) for place in table.schema.free)
    return not any(equal_sums(total + tax, other)[tax > 0].sum() > _CLEAR * (tax > 0).sum() for other in others)


def _costs(rows: _Rows, price: Floats) -> _PerUnit | None:
    """A cost of 0 means that none was entered."""
    table = rows.table
    if "cost" in table:
        cost = _PerUnit(_for_one_unit(rows, "cost", price), ("cost",))
    elif "case_cost" in table and "units_in_case" in table:
        by_case, units = rows.numbers("case_cost"), rows.numbers("units_in_case")
        cost = _PerUnit(by_case / np.where(units > 0, units, math.nan), ("case_cost", "units_in_case"))
    else:
        return None
    is_known = cost.sums > 0
    return cost._replace(sums=np.where(is_known, cost.sums, math.nan)) if is_known.any() else None


def _margins(rows: _Rows, price: Floats) -> _PerUnit | None:
    table = rows.table
    role = table.first_of("margin", "margin_share")
    if role is None:
        return None
    if role == "margin" and not table.percentages(role).any():
        margin = _for_one_unit(rows, role, price)
        check_margins(table, margin, price)
    else:
        margin = price * table.shares(role)
    return _PerUnit(margin, (role,)) if np.nan_to_num(margin).any() else None


def _for_one_unit(rows: _Rows, role: str, price: Floats) -> Floats:
    sums = rows.numbers(role)
    is_total = rows.grows_with_units(sums)
    if is_total is None:
        several = rows.of_several_units(price, sums)
        mostly_above_the_price = 2 * (sums[several] > price[several]).sum() > several.sum()
        is_total = bool(mostly_above_the_price) or has_word(rows.table.headers[role], vocabulary.TOTAL)
    return rows.per_unit(sums) if is_total else sums
