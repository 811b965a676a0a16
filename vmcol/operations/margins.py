"""What a sales log does not say about its products: costs, sizes and limits."""

import difflib
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import polars as pl

from vmcol.demand.estimate import Demand
from vmcol.demand.log import SalesLog, coded, costs_of, margins_of, once_per_log
from vmcol.io.formats.sources import Source
from vmcol.io.readers.costs import read_costs
from vmcol.io.readers.products import NO_LIMITS, margins_from
from vmcol.model import checks
from vmcol.model.checks import Floats
from vmcol.model.notes import warning
from vmcol.model.text import counted, listed, spelling

_MONEY = ("margin", "margin_share", "cost", "price")
_RECENT_SALES = 9  # whose median is a product's figure in a log, so that an odd row does not set it
_MOST_NAMED = 5
_MOST_COMPARED = 200  # rows of a cost file for which the nearest name is sought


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
        self.defaults = {**dict.fromkeys(_MONEY, math.nan), **limits}
        self.rows: dict[str, dict[str, Any]] = {}
        self.notes: list[str] = []
        if costs is not None:
            self.rows, self.notes = read_costs(costs, limits, prices={} if log is None else _usual_prices(log))
            self.notes += [] if log is None else self._unmatched(log)

    def field(self, demand: Demand, name: str) -> list[Any]:
        """Each product's value in the cost file, or else the default."""
        return [self.listed(product, name) for product in demand.name]

    def listed(self, product: str, field: str) -> Any:
        """One product's value in the cost file, or else the default."""
        row = self.rows.get(spelling(product), {}) if self.rows else {}
        return row.get(field, self.defaults.get(field))

    def prices(self, demand: Demand) -> Floats:
        """Each product's price, or NaN where nothing gives one."""
        price = np.array(self.field(demand, "price"), dtype=float)
        price = np.where(np.isnan(price), demand.price, price)
        return np.where(np.isnan(price), self.price, price)

    def of(self, demand: Demand) -> Floats:
        """Each product's margin, or NaN where nothing gives one."""
        price = self.prices(demand)
        margin = margins_from({name: np.array(self.field(demand, name), dtype=float) for name in _MONEY}, price, None)
        logged = {
            "margin": np.where(np.isnan(margin), self._logged(demand, _usual_margins), margin),
            "margin_share": np.full(len(price), math.nan),
            "cost": self._logged(demand, _usual_costs),
        }
        return margins_from(logged, price, self.share)

    def warnings(self, demand: Demand) -> list[str]:
        """A warning about the products that cost more than they sell for."""
        losing = [name for name, margin in zip(demand.name, self.of(demand), strict=True) if margin < 0]
        if not losing:
            return []
        names = listed(losing, most=_MOST_NAMED)
        return [warning(f"The cost is more than the price for {counted(len(losing), 'product')}: {names}.")]

    def unlisted(self, demand: Demand) -> list[str]:
        """A note on the products that a cost file leaves out, since a misspelt name would else go unseen."""
        names = [name for name in demand.name if self.rows and spelling(name) not in self.rows]
        if not names:
            return []
        return [f"The cost file does not list {counted(len(names), 'product')}: {listed(names, most=_MOST_NAMED)}."]

    def __str__(self) -> str:
        sources = ["from the cost file"] if self.rows else []
        if self.log is not None:
            sources.append("from the log's own " + ("costs" if margins_of(self.log) is None else "margins"))
        if self.share is not None:
            sources.append(f"{self.share * 100:g}% of the usual price")
        return f"Margin is {', or else '.join(sources)}."

    def _logged(self, demand: Demand, usual_in: Callable[[SalesLog], "_Usual"]) -> Floats:
        """Each product's figure in this machine, or else in the fleet."""
        usual = {} if self.log is None else usual_in(self.log)
        return np.array([usual.get((demand.machine, name), usual.get((None, name), math.nan)) for name in demand.name])

    def _unmatched(self, log: SalesLog) -> list[str]:
        """A warning about the rows that match no product. Those most like a product without a row come first."""
        sold = {spelling(name): name for name in coded(log).product.names[1:]}
        strays = [key for key in self.rows if key not in sold]
        if not strays:
            return []
        wanting = [key for key in sold if key not in self.rows] or list(sold)
        nearest = {key: difflib.get_close_matches(key, wanting, n=1, cutoff=0)[0] for key in strays[:_MOST_COMPARED]}
        order = sorted(nearest, key=lambda key: -difflib.SequenceMatcher(None, key, nearest[key]).ratio())
        named = [
            f"{checks.shown(self.rows[key]['name'])} (nearest: {checks.shown(sold[nearest[key]])})"
            for key in order[:_MOST_NAMED]
        ]
        if len(strays) > len(named):
            named.append(f"and {len(strays) - len(named):,} more")
        rows = counted(len(strays), "row")
        return [warning(f"No product in the log matches {rows} of the cost file: {', '.join(named)}.")]


def has_costs(log: SalesLog) -> bool:
    """Whether the log has its own costs or margins."""
    return costs_of(log) is not None or margins_of(log) is not None


_Usual = dict[tuple[str | None, str], float]  # by machine and product. The machine None is the whole fleet.


def _usual(log: SalesLog, figures: Floats | None) -> _Usual:
    if figures is None:
        return {}
    machines, products = coded(log).machine, coded(log).product
    sales = pl.DataFrame({"machine": machines.codes, "product": products.codes, "time": log.time, "figure": figures})
    sales = sales.drop_nans("figure").sort("time", maintain_order=True)
    recent = pl.col("figure").tail(_RECENT_SALES).quantile(0.5, "higher")
    usual: _Usual = {}
    for machine, product, figure in sales.group_by("machine", "product").agg(recent).iter_rows():
        usual[machines.names[machine], products.names[product]] = figure
    for product, figure in sales.group_by("product").agg(recent).iter_rows():
        usual[None, products.names[product]] = figure
    return usual


@once_per_log
def _usual_costs(log: SalesLog) -> _Usual:
    return _usual(log, costs_of(log))


@once_per_log
def _usual_margins(log: SalesLog) -> _Usual:
    return _usual(log, margins_of(log))


def _usual_prices(log: SalesLog) -> dict[str, float]:
    """Each product's price in the fleet, by the spelling of its name, or NaN."""
    usual = _usual(log, np.where(log.price > 0, log.price, math.nan))
    return {spelling(name): usual.get((None, name), math.nan) for name in coded(log).product.names[1:]}
