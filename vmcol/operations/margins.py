"""What a sales log does not say about its products: costs, sizes and limits."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from vmcol.demand.estimate import Demand
from vmcol.io.formats.sources import Source
from vmcol.io.readers.products import NO_LIMITS, margins_from, product_fields
from vmcol.io.roles import vocabulary
from vmcol.io.tables.table import read_table
from vmcol.model import checks
from vmcol.model.checks import Floats
from vmcol.model.text import counted, spelling


class Margins:
    """A share of the price, a cost file, or both. The file comes first."""

    def __init__(self, share: float | None, costs: Source | None, limits: Mapping[str, float] = NO_LIMITS) -> None:
        self.share = None if share is None else checks.number("margin, a share of the price,", share, most=1)
        self.rows: dict[str, dict[str, Any]] = {}
        self.notes: list[str] = []
        self.defaults = {"margin": math.nan, "cost": math.nan, "price": math.nan, **limits}
        if costs is not None:
            table = read_table(costs, vocabulary.COSTS)
            fields = product_fields(table, limits)
            self.notes = table.notes
            for k, name in enumerate(fields["name"]):
                self.rows[spelling(name)] = {field: values[k] for field, values in fields.items()}

    def field(self, demand: Demand, name: str) -> list[Any]:
        """Each product's value in the cost file, or else the default."""
        return [self.rows.get(spelling(product), {}).get(name, self.defaults.get(name)) for product in demand.name]

    def of(self, demand: Demand) -> Floats:
        """Each product's margin, or NaN where nothing gives one."""
        margin, cost, listed = (np.array(self.field(demand, name)) for name in ("margin", "cost", "price"))
        return margins_from(margin, np.where(np.isnan(listed), demand.price, listed), cost, self.share)

    def unlisted(self, demand: Demand) -> list[str]:
        """A note on the products that a cost file leaves out, since a misspelt name would else go unseen."""
        names = [name for name in demand.name if self.rows and spelling(name) not in self.rows]
        listed = ", ".join(names[:5]) + ", …" * (len(names) > 5)
        return [f"The cost file does not list {counted(len(names), 'product')}: {listed}."] if names else []

    def __str__(self) -> str:
        share = [] if self.share is None else [f"{self.share * 100:g}% of the latest price"]
        return f"Margin is {', or else '.join(['from the cost file'] * bool(self.rows) + share)}."
