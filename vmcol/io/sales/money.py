"""The price, cost and margin of one unit, from columns that may be a unit's or a row's, with or without tax."""

import math
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vmcol.io.cells.values import figures
from vmcol.io.roles import evidence, vocabulary
from vmcol.io.roles.headers import has_word, without_tax_remark
from vmcol.io.sales.doubts import count_columns
from vmcol.io.tables.margins import check_margins
from vmcol.io.tables.table import Table
from vmcol.model.checks import Floats
from vmcol.model.errors import InputError
from vmcol.model.notes import warning

_SAMPLE = 100_000  # rows that show whether a column is a unit's or a row's
_CLEAR = 0.8  # the share of comparisons that must point one way
_PRICE_DRIFT = 0.12  # by which a product's usual price may differ between two groups of rows
_MOST_TAX = 0.35  # of a price. Also the most that tax, fees and discounts may part a total from its prices.


class Money(NamedTuple):
    """For one unit in each row, with NaN for unknown. `roles` are the columns that they came from."""

    price: Floats
    cost: Floats | None
    margin: Floats | None
    roles: set[str]


class Ledger:
    """The sums of money in a table's rows."""

    def __init__(self, table: Table, quantity: Floats, product: NDArray[np.uint32]) -> None:
        self.table, self.quantity, self.product = table, quantity, product
        # Where a row of the file was split, its total is the whole basket's.
        self.shared = table.frame["shared"].to_numpy() if "shared" in table.frame else np.zeros(len(quantity), bool)
        self.used: set[str] = set()

    def money(self) -> Money:
        """The price is before tax where the table tells."""
        price = self._before_tax(self._as_charged())
        price = self._with_the_rest_of_baskets(price)
        return Money(price, self._cost(price), self._margin(price), self.used)

    def _column(self, role: str) -> Floats:
        if role not in self.table:
            return np.full(len(self.quantity), math.nan)
        self.used.add(role)
        return self.table.numbers(role, math.nan)

    def _each(self, totals: Floats) -> Floats:
        is_own = (self.quantity > 0) & ~self.shared
        each = np.full(len(totals), math.nan)
        np.divide(totals, self.quantity, out=each, where=is_own)
        return each

    def _grows_with_units(self, sums: Floats) -> bool | None:
        """Whether a product's rows of more units have larger sums. None if the rows do not show it."""
        rows = pl.DataFrame({"product": self.product, "units": self.quantity, "sum": sums, "shared": self.shared})
        rows = rows.head(_SAMPLE).filter(pl.col("units") > 0, pl.col("sum").fill_nan(0) > 0, ~pl.col("shared"))
        usual = rows.group_by("product", "units").agg(pl.col("sum").median()).sort("units")
        growth = usual.select(pl.col(name) / pl.col(name).first().over("product") for name in ("units", "sum"))
        units, grown = (column.to_numpy() for column in growth.filter(pl.col("units") > 1 + 3 * _PRICE_DRIFT))
        for answer, expected in ((True, units), (False, 1)):
            if len(units) and np.isclose(grown, expected, rtol=_PRICE_DRIFT).mean() >= _CLEAR:
                return answer
        return None

    def _as_charged(self) -> Floats:
        table = self.table
        if table.all_of("takings") and "total" not in table and "price" not in table:
            return self._each(np.nansum([self._column(role) for role in table.all_of("takings")], axis=0))
        if "price" not in table or (table.is_given("total") and "total" in table and not table.is_given("price")):
            total = self._column("total")
            if self._is_guessed("total") and self._grows_with_units(total) is False:
                option = table.option("total", "total")
                table.notes.append(
                    f"Took {table.headers['total']!r} as a unit's price. If it is the row's, give {option}"
                )
                return np.where(self.shared, math.nan, total)
            return self._each(total)
        price = self._column("price")
        total = figures(table.frame["total"]) if "total" in table else np.full(len(price), math.nan)
        if self._is_guessed("price") and self._is_a_total(price, total):
            option = table.option("price", "price")
            table.notes.append(f"Took {table.headers['price']!r} as the row's total. If it is a unit's, give {option}")
            return self._each(price)
        self._check_totals(price, total)
        if np.isnan(price).all():
            self.used.remove("price")
            return self._each(self._column("total"))
        if (np.isnan(price) & (self._each(total) > 0)).any():
            return np.where(np.isnan(price), self._each(self._column("total")), price)
        return price

    def _is_guessed(self, role: str) -> bool:
        return role in self.table and not self.table.is_given(role) and role not in self.table.export.columns

    def _is_a_total(self, price: Floats, total: Floats) -> bool:
        if not (self.quantity > 1).any():
            return False
        several = (self.quantity > 1) & (price > 0) & (total > 0) & ~self.shared
        if several.any() and evidence.equal_sums(price * self.quantity, total)[several].mean() >= _CLEAR:
            return False
        grows = self._grows_with_units(price)
        if grows is None and several.any() and evidence.equal_sums(price, total)[several].mean() >= _CLEAR:
            columns, [place] = self.table.matching.columns, self.table.matching.places["price"]
            options = self.table.source.column_option(("price", columns.word(place)), ("total", columns.word(place)))
            raise InputError(
                f"{self.table.name}: {columns.described(place)} equals the total where several units were sold, so it "
                f"could be a unit's price or the row's; say which with {options}"
            )
        return bool(grows)

    def _check_totals(self, price: Floats, total: Floats) -> None:
        """Price times quantity should give the total."""
        table, paid = self.table, (price > 0) & (total > 0) & ~self.shared
        if not paid.any() or not self._is_guessed("total") or table.is_given("quantity") or table.is_given("price"):
            return
        fits = np.isclose(price * self.quantity, total, rtol=_MOST_TAX) | evidence.equal_sums(price, total)
        if 2 * fits[paid].sum() >= paid.sum():
            return
        problem = f"has prices in {table.headers['price']!r} that do not give the totals in {table.headers['total']!r}"
        if "quantity" in table.matching.places and (others := count_columns(table)):
            table.matching.columns.ask("quantity", [*table.matching.places["quantity"], *others], problem)
        option = table.option("total", "total")
        table.notes.append(warning(f"{table.name} {problem}. To go by the totals, give {option}"))

    def _before_tax(self, charged: Floats) -> Floats:
        table = self.table
        is_users = table.is_given("price") or (table.is_given("total") and "total" in table)
        if "net" in table and (table.is_given("net") or not is_users):
            net = self._net(charged)
            if (net > 0).any():
                return np.where(net > 0, net, charged)
            self.used.remove("net")
        if "tax" in table and (table.is_given("tax") or not is_users):
            return charged * (1 - self._tax_share(charged))
        return charged

    def _net(self, charged: Floats) -> Floats:
        """A sum before tax is a unit's or the row's, whichever is nearer to what was charged."""
        net = self._column("net")
        several = (self.quantity > 1) & (net > 0) & (charged > 0) & ~self.shared
        if several.any():
            is_total = np.median(net[several] / charged[several] / np.sqrt(self.quantity[several])) > 1 - _MOST_TAX / 2
        elif (is_total := self._grows_with_units(net)) is None:
            is_total = not has_word(self.table.headers["net"], vocabulary.PRICE.words)
        return self._each(net) if is_total else np.where(self.shared, math.nan, net)

    def _tax_share(self, charged: Floats) -> Floats | float:
        """The share of what was charged that is tax. It is 0 where the tax came on top."""
        table, tax = self.table, np.nan_to_num(figures(self.table.frame["tax"]))
        total = figures(table.frame["total"]) if "total" in table else charged * self.quantity
        taxed = (tax > 0) & (total > 0) & (charged > 0)
        if not taxed.any() or np.median(tax[taxed] / total[taxed]) > _MOST_TAX:
            return 0
        source = "price" if "price" in self.used else "total"
        header = table.headers.get(source, "")
        says_with_tax = without_tax_remark(header) != header or has_word(header, "brutto")
        if not table.is_given("tax") and not says_with_tax:
            is_all = evidence.equal_sums(charged * self.quantity, total) | self.shared
            if "total" not in table or is_all[taxed].mean() < _CLEAR or self._has_a_larger_total():
                return 0
        self.used.add("tax")
        option = table.option("tax", None)
        table.notes.append(f"Took {table.headers['tax']!r} out of the prices. If it came on top of them, give {option}")
        return np.divide(tax, total, out=np.zeros(len(tax)), where=taxed)

    def _has_a_larger_total(self) -> bool:
        matching = self.table.matching
        total, tax = (figures(matching.columns.samples[matching.places[role][0]]) for role in ("total", "tax"))
        others = (figures(matching.columns.samples[place]) for place in matching.free)
        is_a_part = has_word(self.table.headers["total"], "subtotal 小計 小计")
        return is_a_part or any(
            evidence.equal_sums(total + tax, other)[tax > 0].sum() > _CLEAR * (tax > 0).sum() for other in others
        )

    def _with_the_rest_of_baskets(self, price: Floats) -> Floats:
        """A product that is never sold alone costs what is left of its basket's total."""
        role = next((role for role in ("net", "total") if role in self.used), None)
        if role is None or not self.shared.any() or "tax" in self.used:
            return price
        total = figures(self.table.frame[role])
        rows = self.table.frame.select("row", product=self.product, units=self.quantity, price=price, total=total)
        usual = pl.col("price").fill_nan(None).median().over("product")
        rows = rows.with_columns(usual=usual, unknown=usual.is_null())
        rest = (pl.col("total") - (pl.col("usual") * pl.col("units")).sum().over("row")) / pl.col("units")
        is_last_unknown = pl.col("unknown") & (pl.col("unknown").sum().over("row") == 1) & (rest > 0)
        return rows.select(pl.when(is_last_unknown).then(rest.round(6)).otherwise("price")).to_series().to_numpy()

    def _part_of(self, price: Floats, role: str) -> Floats:
        """A unit's cost or margin, from a column that may be the row's."""
        sums = self._column(role)
        is_total = self._grows_with_units(sums) if (self.quantity > 1).any() else False
        if is_total is None:
            several = (self.quantity > 1) & (price > 0) & (sums > 0)
            is_too_large = several.any() and np.mean(sums[several] > price[several]) > 0.5
            is_total = bool(is_too_large) or has_word(self.table.headers[role], vocabulary.TOTAL)
        return self._each(sums) if is_total else sums

    def _cost(self, price: Floats) -> Floats | None:
        """A cost of 0 means that none was entered."""
        if "cost" not in self.table:
            return None
        cost = self._part_of(price, "cost")
        if not (cost > 0).any():
            self.used.remove("cost")
            return None
        return np.where(cost > 0, cost, math.nan)

    def _margin(self, price: Floats) -> Floats | None:
        table = self.table
        if "margin" in table and not table.percentages("margin").any():
            margin = self._part_of(price, "margin")
            check_margins(table, margin, price)
        elif role := next((role for role in ("margin", "margin_share") if role in table), None):
            self.used.add(role)
            margin = price * table.shares(role)
        else:
            return None
        return margin if np.nan_to_num(margin).any() else None
