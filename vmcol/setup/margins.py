"""What a sales log does not say about its products: costs, sizes and limits."""

import difflib
import math
from collections.abc import Mapping, Sequence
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

MONEY = ("margin", "margin_share", "cost", "price")  # what a table may state of a product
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
        log: SalesLog,
    ) -> None:
        self.share = None if share is None else checks.number("margin, a share of the price,", share, most=1)
        self.price = None if price is None else checks.number("price", price, positive=True)
        self.log = log
        self.defaults = {**dict.fromkeys(MONEY, math.nan), **limits}
        self.rows: dict[str, dict[str, Any]] = {}
        self.notes: list[str] = []
        if costs is not None:
            self.rows, self.notes = read_costs(costs, limits, prices=_usual_prices(log))
            self.notes += self._unmatched(log)

    def field(self, demand: Demand, name: str) -> list[Any]:
        """Each product's value in the cost file, or else the default."""
        rows = (self.rows.get(spelling(product), {}) for product in demand.name)
        return [row.get(name, self.defaults.get(name)) for row in rows]

    def prices(self, demand: Demand) -> Floats:
        """Each product's price, or NaN where nothing gives one."""
        return prices_of(demand, np.array(self.field(demand, "price"), dtype=float), self.price)

    def of(self, demand: Demand) -> Floats:
        """Each product's margin, or NaN where nothing gives one."""
        stated = {name: np.array(self.field(demand, name), dtype=float) for name in MONEY}
        return margins_for(demand, stated, self.log, share=self.share, price=self.price)

    def notes_on(self, demand: Demand) -> list[str]:
        """On the products that the cost file leaves out, and those that lose money."""
        unlisted = [name for name in demand.name if self.rows and spelling(name) not in self.rows]
        return [*unlisted_note(unlisted), *losing_note(demand.name, self.of(demand))]

    def __str__(self) -> str:
        return sources_note("the cost file" if self.rows else None, self.log, self.share)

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


def prices_of(demand: Demand, stated: Floats, price: float | None) -> Floats:
    """Each product's stated price, or else the log's, or else `price`. NaN is unknown."""
    return _or_else(stated, _or_else(demand.price, price or math.nan))


def margins_for(
    demand: Demand, stated: Mapping[str, Floats], log: SalesLog, *, share: float | None, price: float | None
) -> Floats:
    """Each product's margin: from the `MONEY` that is stated, or else the log's own, or else `share` of its price."""
    prices = prices_of(demand, stated["price"], price)
    if not has_costs(log):
        return margins_from(stated, prices, share)
    logged = {
        "margin": _logged(demand, _usual_margins(log)),
        "margin_share": np.full(len(prices), math.nan),
        "cost": _logged(demand, _usual_costs(log)),
    }
    return _or_else(margins_from(stated, prices, None), margins_from(logged, prices, share))


def _or_else(first: Floats, second: Floats | float) -> Floats:
    return np.where(np.isnan(first), second, first)


def sources_note(table: str | None, log: SalesLog, share: float | None) -> str:
    """Where margins come from. `table` names the one that states some."""
    sources = [] if table is None else [f"from {table}"]
    if has_costs(log):
        sources.append("from the log's own " + ("costs" if margins_of(log) is None else "margins"))
    if share is not None:
        sources.append(f"{share * 100:g}% of the usual price")
    return f"Margin is {', or else '.join(sources)}."


def unlisted_note(names: Sequence[str]) -> list[str]:
    """On the products that a cost file leaves out, since a misspelt name would else go unseen."""
    if not names:
        return []
    return [f"The cost file does not list {counted(len(names), 'product')}: {listed(names, most=_MOST_NAMED)}."]


def losing_note(names: Sequence[str], margins: Floats) -> list[str]:
    """A warning about the products that cost more than they sell for."""
    losing = [names[i] for i in np.flatnonzero(margins < 0).tolist()]
    if not losing:
        return []
    named = listed(losing, most=_MOST_NAMED)
    return [warning(f"The cost is more than the price for {counted(len(losing), 'product')}: {named}.")]


def has_costs(log: SalesLog) -> bool:
    """Whether the log has its own costs or margins."""
    return costs_of(log) is not None or margins_of(log) is not None


_Usual = dict[tuple[str | None, str], float]  # by machine and product. The machine None is the whole fleet.


def _logged(demand: Demand, usual: _Usual) -> Floats:
    """Each product's figure in this machine, or else in the fleet."""
    return np.array([usual.get((demand.machine, name), usual.get((None, name), math.nan)) for name in demand.name])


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
