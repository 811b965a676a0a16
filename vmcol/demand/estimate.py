"""Rates from a sales log."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vmcol.demand import rates
from vmcol.demand.history import History, spells_of
from vmcol.demand.log import SalesLog, coded
from vmcol.model import checks
from vmcol.model.checks import Floats, Ints
from vmcol.model.text import aligned, figure
from vmcol.model.value import Value

HALF_LIFE = 45.0
_MUCH = 2.0  # times Poisson's variance


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Demand(Value):
    """What `estimate_demand` returns, with an entry for each product that the machine has sold.

    Attributes
    ----------
    rate, low, high
        Units a day, and a 95% interval.
    units, exposure
        The units sold, and the days that the product was in the machine.
    price
        The latest price, or NaN.
    category
        The log's, mended where the product's slots contradict it; None without one.
    offered
        Whether the product was in the machine at the end.
    dispersion
        The variance of weekly sales as a multiple of Poisson's, for products or their total, whichever is more.
    """

    machine: str
    name: tuple[str, ...]
    rate: Floats
    low: Floats
    high: Floats
    units: Ints
    exposure: Floats
    price: Floats
    category: tuple[str | None, ...]
    offered: NDArray[np.bool_]
    dispersion: float

    def table(self) -> dict[str, list[Any]]:
        """A row for each product, as a dict of columns that pandas and Polars accept."""
        figures = {name: getattr(self, name).tolist() for name in ("rate", "low", "high", "units", "exposure")}
        price = [None if math.isnan(price) else price for price in self.price.tolist()]
        return {"name": list(self.name), **figures, "price": price, "category": list(self.category)}

    def __len__(self) -> int:
        return len(self.name)

    def __repr__(self) -> str:
        return f"<Demand of {self.machine!r}: {len(self)} products>"

    def __str__(self) -> str:
        rows = np.argsort(-self.rate, kind="stable")
        table = {
            "product": [self.name[i] for i in rows],
            "rate a day": [f"{rate:.3f}" for rate in self.rate[rows]],
            "95% interval": [f"{self.low[i]:.3f} to {self.high[i]:.3f}" for i in rows],
            "units": [f"{units:,}" for units in self.units[rows]],
            "days in machine": [f"{days:.0f}" for days in self.exposure[rows]],
            "price": ["" if math.isnan(price) else f"{price:,.2f}" for price in self.price[rows]],
        }
        return aligned(table, ["product"])


def warnings_about(demand: Demand) -> list[str]:
    """What in the estimate calls for care."""
    if demand.dispersion < _MUCH:
        return []
    return [
        f"Weekly sales vary {figure(demand.dispersion, 2)} times as much as Poisson demand would. Expect sell-outs "
        "sooner and less regularly than a plan says, and so somewhat less profit."
    ]


def demand_in(
    log: SalesLog, history: History, half_life: float | None, substitution: float, categories: Mapping[int, str]
) -> Demand:
    """The estimate for one machine's history. `categories` go by the products' codes in the log."""
    half_life = 1e12 if half_life is None else checks.number("half_life", half_life, positive=True)
    substitution = checks.number("substitution", substitution, most=1)
    count, spells = len(history.products), spells_of(history)
    dispersion = rates.dispersion_of(history, spells)
    units, days = rates.weighted_evidence(history, spells, half_life)
    # Sales that come in bunches say less about a rate than their number suggests.
    rate, low, high = rates.shrink(np.maximum(units, 1e-12) / dispersion.product, days / dispersion.product)
    exposure = rates.totals(spells.product, spells.end - spells.start, count)
    offered = np.bincount(spells.product, spells.end >= history.days, count) > 0
    category = tuple(categories.get(code) for code in history.products.tolist())
    own = _own_share(rate, category, offered, exposure / history.days, substitution)
    priced, latest = np.flatnonzero(history.price > 0), np.full(count, -1)
    np.maximum.at(latest, history.product[priced], priced)
    return Demand(
        machine=history.name,
        name=tuple(coded(log).product.names[code] for code in history.products),
        rate=rate * own,
        low=low * own,
        high=high * own,
        units=np.bincount(history.product, history.quantity, count).astype(np.int64),
        exposure=exposure,
        price=np.where(latest >= 0, history.price[latest], math.nan),
        category=category,
        offered=offered,
        dispersion=max(dispersion),
    )


def _own_share(
    rate: Floats, category: tuple[str | None, ...], offered: NDArray[np.bool_], usually: Floats, substitution: float
) -> Floats:
    """1 − δa: the share of a product's sales that were first choices. A category that is gone goes by its past."""
    codes = np.unique([label or "" for label in category], return_inverse=True)[1]
    now, past, total = (np.bincount(codes, rate * share) for share in (offered, usually, 1))
    return (1 - substitution * (1 - np.where(now > 0, now, past) / total))[codes]
