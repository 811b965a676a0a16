"""The sums of money in a table's rows, each of which may be a unit's or the whole row's."""

import math

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vmcol.io.cells.values import figures
from vmcol.io.tables.table import Table
from vmcol.model.checks import Floats

CLEAR = 0.8  # the share of comparisons that must point one way
_SAMPLE = 20_000  # rows that show whether a column is a unit's or a row's
_PRICE_DRIFT = 0.12  # by which a product's usual price may differ between two groups of rows
_MORE_UNITS = 1.4  # times as many, which no drift of the price could be mistaken for


class Ledger:
    """A table with each row's units and product. `used` gathers the roles whose columns went into the result."""

    def __init__(self, table: Table, quantity: Floats, product: NDArray[np.uint32]) -> None:
        self.table, self.quantity, self.product = table, quantity, product
        # Where a row of the file was split, its total is the whole basket's.
        self.shared = table.frame["shared"].to_numpy() if "shared" in table.frame else np.zeros(len(quantity), bool)
        self.used: set[str] = set()

    def read(self, role: str) -> Floats:
        """A column to use, with NaN for a blank. A bad cell is refused."""
        if role not in self.table:
            return self.peek(role)
        self.used.add(role)
        return self.table.numbers(role, math.nan)

    def peek(self, role: str) -> Floats:
        """A column to compare others with, with NaN for any cell that is not a number."""
        return figures(self.table.frame[role]) if role in self.table else np.full(len(self.quantity), math.nan)

    def each(self, totals: Floats) -> Floats:
        """Rows' totals as sums for one unit, where they are of one product."""
        each = np.full(len(totals), math.nan)
        np.divide(totals, self.quantity, out=each, where=(self.quantity > 0) & ~self.shared)
        return each

    def of_several_units(self, *sums: Floats) -> NDArray[np.bool_]:
        """The rows of several units of one product, in which all these sums are above 0."""
        rows: NDArray[np.bool_] = (self.quantity > 1) & ~self.shared
        for column in sums:
            rows &= column > 0
        return rows

    def grows_with_units(self, sums: Floats) -> bool | None:
        """Whether a product's rows of more units have larger sums. None if the rows do not show it."""
        own = np.flatnonzero((self.quantity > 0) & (sums > 0) & ~self.shared)
        # Rows of several units may be rare, so they are sampled apart.
        own = np.union1d(own[:_SAMPLE], own[self.quantity[own] > 1][:_SAMPLE])
        rows = pl.DataFrame({"product": self.product[own], "units": self.quantity[own], "sum": sums[own]})
        usual = rows.group_by("product", "units").agg(pl.col("sum").median()).sort("units")
        growth = usual.select(pl.col(name) / pl.col(name).first().over("product") for name in ("units", "sum"))
        units, grown = (column.to_numpy() for column in growth.filter(pl.col("units") > _MORE_UNITS))
        for answer, expected in ((True, units), (False, 1)):
            if len(units) and np.isclose(grown, expected, rtol=_PRICE_DRIFT).mean() >= CLEAR:
                return answer
        return None
