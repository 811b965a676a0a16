"""What a sales log does not say about its products: costs, sizes and limits."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import polars as pl

from vmcol.demand.estimate import Demand
from vmcol.demand.log import SalesLog, coded, costs_of, margins_of, rows_by_machine
from vmcol.io.formats.sources import Source
from vmcol.io.readers.products import NO_LIMITS, margins_from, product_fields
from vmcol.io.roles import vocabulary
from vmcol.io.tables.table import read_table
from vmcol.model import checks
from vmcol.model.checks import Floats
from vmcol.model.notes import warning
from vmcol.model.text import counted, spelling

_RECENT_SALES = 9  # whose median is a product's cost in a log, so that an odd row does not set it


class Margins:
    """Each product's margin: from the cost file, or else the log's own costs, or else a share of the price.

    `price` serves the products that neither the cost file nor the log gives one.
    """

    def __init__(
        self,
        share: float | None,
        costs: Source | None,
        limits: Mapping[str, float] = NO_LIMITS,
        *,
        price: float | None = None,
        log: SalesLog | None = None,
    ) -> None:
        self.share = None if share is None else checks.number("margin, a share of the price,", share, most=1)
        self.price = math.nan if price is None else checks.number("price", price, positive=True)
        self.log = log if log is not None and has_costs(log) else None
        self.rows: dict[str, dict[str, Any]] = {}
        self.notes: list[str] = []
        self.defaults = {"margin": math.nan, "cost": math.nan, "price": math.nan, **limits}
        if costs is not None:
            table = read_table(costs, vocabulary.COSTS)
            fields = product_fields(table, limits)
            if "units_in_case" in table:
                fields["units_in_case"] = [int(units) or None for units in table.numbers("units_in_case", 0)]
            self.notes = table.notes
            for k, name in enumerate(fields["name"]):
                self.rows[spelling(name)] = {field: values[k] for field, values in fields.items()}

    def field(self, demand: Demand, name: str) -> list[Any]:
        """Each product's value in the cost file, or else the default."""
        return [self.listed(product, name) for product in demand.name]

    def listed(self, product: str, field: str) -> Any:
        """One product's value in the cost file, or else the default."""
        return self.rows.get(spelling(product), {}).get(field, self.defaults.get(field))

    def prices(self, demand: Demand) -> Floats:
        """Each product's price, or NaN where nothing gives one."""
        price = np.array(self.field(demand, "price"), dtype=float)
        price = np.where(np.isnan(price), demand.price, price)
        return np.where(np.isnan(price), self.price, price)

    def of(self, demand: Demand) -> Floats:
        """Each product's margin, or NaN where nothing gives one."""
        price = self.prices(demand)
        margin = margins_from(np.array(self.field(demand, "margin")), price, np.array(self.field(demand, "cost")), None)
        margin = np.where(np.isnan(margin), self._logged(demand, margins_of), margin)
        return margins_from(margin, price, self._logged(demand, costs_of), self.share)

    def _logged(self, demand: Demand, column: Callable[[SalesLog], Floats | None]) -> Floats:
        """Each product's usual recent value in a column of the log, in this machine."""
        values = None if self.log is None else column(self.log)
        if self.log is None or values is None:
            return np.full(len(demand.name), math.nan)
        rows = rows_by_machine(self.log)[demand.machine]
        rows = rows[~np.isnan(values[rows])]
        rows = rows[np.argsort(self.log.time[rows], kind="stable")]
        codes, names = coded(self.log).product
        sales = pl.DataFrame({"product": codes[rows], "value": values[rows]})
        usual = sales.group_by("product").agg(pl.col("value").tail(_RECENT_SALES).median())
        by_name = {names[code]: value for code, value in usual.iter_rows()}
        return np.array([by_name.get(name, math.nan) for name in demand.name])

    def warnings(self, demand: Demand) -> list[str]:
        """A warning about the products that cost more than they sell for."""
        losing = [name for name, margin in zip(demand.name, self.of(demand), strict=True) if margin < 0]
        if not losing:
            return []
        return [warning(f"The cost is above the price for {counted(len(losing), 'product')}: {', '.join(losing[:5])}.")]

    def unlisted(self, demand: Demand) -> list[str]:
        """A note on the products that a cost file leaves out, since a misspelt name would else go unseen."""
        names = [name for name in demand.name if self.rows and spelling(name) not in self.rows]
        listed = ", ".join(names[:5]) + ", …" * (len(names) > 5)
        return [f"The cost file does not list {counted(len(names), 'product')}: {listed}."] if names else []

    def __str__(self) -> str:
        share = [] if self.share is None else [f"{self.share * 100:g}% of the latest price"]
        return f"Margin is {', or else '.join(['from the cost file'] * bool(self.rows) + share)}."


def has_costs(log: SalesLog) -> bool:
    """Whether the log has its own costs or margins."""
    return costs_of(log) is not None or margins_of(log) is not None
