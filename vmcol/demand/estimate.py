"""One machine's estimated demand."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol._core.forecast.switchers import first_choices
from vmcol.demand.appeal import gamma_quantile, gamma_variance
from vmcol.demand.timeline import ratio
from vmcol.model import checks
from vmcol.model.checks import Floats, Ints
from vmcol.model.display import Block, Displayed, Paragraph, TextTable
from vmcol.model.products import distinct
from vmcol.model.text import counted, figure
from vmcol.model.value import Value

HALF_LIFE = 45.0  # days; chosen by how well it forecasts the public logs of docs/reference/evidence.md
_LEAST = 1e-9  # of a relative variance, and of a drawn rate against its estimate, so that neither is 0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Demand(Value, Displayed):
    """What `estimate_demand` returns, with an entry for each product that the machine has sold.

    In a `MachinePlan` it has the plan's products instead, in their order.

    Attributes
    ----------
    rate, low, high
        Units a day, and a 95% interval.
    units, exposure
        The units sold, and the days that the product was on offer, less closures and known sell-outs.
    price
        The usual recent price, or NaN.
    category
        The log's, mended where the product's slots contradict it; None without one.
    offered
        Whether the product was in the machine at the end.
    dispersion
        The variance of weekly sales as a multiple of Poisson's, for products or their total, whichever is more.
    untried
        Whether the product never sold in this machine, so that its rate comes from the others.
    last_sold
        The day of its last sale in this machine, or NaT.
    bunching, drift
        φ and 1/k: sales that are expected to number μ have a variance of φμ + μ²/k. Poisson's are 1 and 0.
    traffic_drift
        The relative variance of the whole machine's next four weeks' traffic about its forecast.
    weekdays
        The traffic from Monday to Sunday, as multiples of an average day's.
    notes
        What was assumed.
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
    untried: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, dtype=bool))
    last_sold: NDArray[np.datetime64] = field(default_factory=lambda: np.zeros(0, dtype="datetime64[D]"))
    bunching: float = 1.0
    drift: float = 0.0
    traffic_drift: float = 0.0
    weekdays: tuple[float, ...] = (1.0,) * 7
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        """An estimate from 0.1.0 has only products that sold, and does not say when."""
        if not len(vars(self).get("untried", ())):
            self._set(untried=np.zeros(len(self), dtype=bool))
        if not len(vars(self).get("last_sold", ())):
            self._set(last_sold=np.full(len(self), "NaT", dtype="datetime64[D]"))
        super().__post_init__()

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self.__post_init__()

    def table(self) -> dict[str, list[Any]]:
        """A row for each product, as a dict of columns that pandas and Polars accept."""
        figures = {name: getattr(self, name).tolist() for name in ("rate", "low", "high", "units", "exposure")}
        price = [None if math.isnan(price) else price for price in self.price.tolist()]
        return {"name": list(self.name), **figures, "price": price, "category": list(self.category)}

    def __len__(self) -> int:
        return len(self.name)

    def __repr__(self) -> str:
        return f"<Demand of {self.machine!r}: {len(self)} products>"

    def _blocks(self) -> list[Block]:
        rows = np.argsort(-self.rate, kind="stable")
        table = {
            "product": [self.name[i] for i in rows],
            "rate a day": [f"{rate:.3f}" for rate in self.rate[rows]],
            "95% interval": [f"{self.low[i]:.3f} to {self.high[i]:.3f}" for i in rows],
            "units": ["untried" if self.untried[i] else f"{self.units[i]:,}" for i in rows],
            "days in machine": [f"{days:.0f}" for days in self.exposure[rows]],
            "price": ["" if math.isnan(price) else f"{price:,.2f}" for price in self.price[rows]],
        }
        on_offer, rate = counted(int(self.offered.sum()), "product"), figure(float(self.rate @ self.offered), 3)
        summary = f"{self.machine} has {on_offer} on offer, with a demand of {rate} units a day in all."
        return [Paragraph([summary]), TextTable(table, words=["product"])]


_BY_PRODUCT = ("rate", "low", "high", "units", "exposure", "price", "offered", "untried", "last_sold")


def selected(demand: Demand, names: Iterable[str]) -> Demand:
    """These products, in this order. Each must be one of the estimate's, spelt as it is there."""
    if (names := tuple(names)) == demand.name:
        return demand
    place = {name: i for i, name in enumerate(demand.name)}
    rows = [place[name] for name in names]
    index = np.array(rows, dtype=np.intp)
    arrays = {key: getattr(demand, key)[index] for key in _BY_PRODUCT}
    return replace(demand, name=names, category=tuple([demand.category[i] for i in rows]), **arrays)


def joined(demand: Demand, more: Demand) -> Demand:
    """One machine's estimate, followed by more products for it."""
    arrays: dict[str, Any] = {key: np.concatenate([getattr(demand, key), getattr(more, key)]) for key in _BY_PRODUCT}
    return replace(demand, name=demand.name + more.name, category=demand.category + more.category, **arrays)


def drawn_rates(demand: Demand, deviates: Floats) -> Floats:
    """The rates to come at these normal deviates, with the error of each estimate and the drift of the fleet."""
    variance = gamma_variance(ratio(demand.high, demand.rate, otherwise=1.0)) + demand.drift
    return demand.rate * np.maximum(gamma_quantile(1 / np.maximum(variance, _LEAST), deviates), _LEAST)


def with_rates(demand: Demand, rates: Mapping[str, float]) -> Demand:
    """The estimate with someone's own forecast for these of its products. Each interval keeps its proportions."""
    rate, place = demand.rate.copy(), {name: i for i, name in enumerate(demand.name)}
    for name, given in rates.items():
        rate[place[name]] = checks.number(f"the rate of {name!r}", given)
    factor = np.divide(rate, demand.rate, out=np.ones(len(demand)), where=demand.rate > 0)
    return replace(demand, rate=rate, low=demand.low * factor, high=np.maximum(demand.high * factor, rate))


def without_switchers(demand: Demand, substitution: float) -> Demand:
    """The rates of first choices alone, for a problem with these products and this δ."""
    substitution = checks.number("substitution", substitution, most=1)
    if not substitution:
        return demand
    [own] = offer_of(demand).first_choice_shares(demand.rate[None], np.array([substitution]))
    return replace(demand, rate=demand.rate * own, low=demand.low * own, high=demand.high * own)


class Offer(NamedTuple):
    """Each product's category, numbered from 0, and how far it is on offer: now, and in the machine's past."""

    category: Ints
    now: Floats
    usually: Floats

    def first_choice_shares(self, rates: Floats, substitution: Floats) -> Floats:
        """The share of each product's sales that were its customers' first choice, for each row of rates and its δ.

        Sales include customers who switched, and a problem adds them. So this undoes the model's factor for the latest
        assortment, which then sells at the observed rates.
        """
        return first_choices(rates, substitution, self.category, self.now, self.usually)


def offer_of(demand: Demand, untried: tuple[str | None, ...] = ()) -> Offer:
    """Of an estimate's products, and then of untried ones in these categories."""
    _, codes = distinct(demand.category + untried)
    now, usually = np.zeros(len(codes)), np.zeros(len(codes))
    now[: len(demand)] = demand.offered
    usually[: len(demand)] = demand.exposure / (demand.exposure.max() or 1.0)
    return Offer(codes, now, usually)
