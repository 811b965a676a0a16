"""Rates for one machine of a log."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property

import numpy as np

from vmcol.demand.estimate import HALF_LIFE, Demand, demand_in, joined, selected, warnings_about, without_switchers
from vmcol.demand.history import History, history_of
from vmcol.demand.log import SalesLog
from vmcol.io.formats.sources import Source
from vmcol.model.errors import InputError
from vmcol.operations.kinds import categories_of


class Estimator:
    """The rates of a log's machines. What they share is worked out once. `estimate_demand` documents the keywords."""

    def __init__(
        self,
        log: SalesLog,
        *,
        until: date | np.datetime64 | str | None = None,
        half_life: float | None = HALF_LIFE,
        fills: Source | None = None,
        stock: Source | None = None,
    ) -> None:
        self.log = log
        self.until = until
        self.half_life = half_life

    def history(self, name: str | None) -> History:
        """A machine's sales. Its codes are those of `self.log`."""
        return history_of(self.log, name, self.until)

    def demand(
        self, name: str | None, *, untried: Iterable[str] = (), loads: Mapping[str, int] | None = None
    ) -> Demand:
        """A machine's observed rates, which include customers who switched.

        Parameters
        ----------
        untried
            More products to rate, which follow the machine's own. Those that it has sold are passed over.
        loads
            The units of each product that a fill leaves in the machine, where they are known.
        """
        own = demand_in(self.log, self.history(name), self.half_life, 0, categories_of(self.log))
        names = [product for product in dict.fromkeys(untried) if product not in own.name]
        return joined(own, self._untried(own, names)) if names else own

    def others(self, name: str) -> Demand:
        """The rates here of all the products that only other machines have sold."""
        own = self.demand(name)
        return self._untried(own, [product for product in self._elsewhere if product not in own.name])

    @cached_property
    def last_sold(self) -> dict[str, np.datetime64]:
        """The day of each product's last sale in any machine."""
        return {product: demand.last_sold[0] for product, demand in self._elsewhere.items()}

    @cached_property
    def _elsewhere(self) -> dict[str, Demand]:
        latest: dict[str, Demand] = {}
        for machine in self.log.machines:
            try:
                demand = self.demand(machine)
            except InputError:
                continue
            for product, day in zip(demand.name, demand.last_sold, strict=True):
                if product not in latest or day > latest[product].last_sold[0]:
                    latest[product] = selected(demand, [product])
        return latest

    def _untried(self, own: Demand, names: list[str]) -> Demand:
        known, count = [self._elsewhere.get(product) for product in names], len(names)
        return replace(
            own,
            name=tuple(names),
            rate=np.full(count, np.median(own.rate)),
            low=np.full(count, own.low.min()),
            high=np.full(count, own.high.max()),
            units=np.zeros(count, dtype=np.int64),
            exposure=np.zeros(count),
            price=np.array([np.nan if other is None else other.price[0] for other in known]),
            category=tuple(None if other is None else other.category[0] for other in known),
            offered=np.zeros(count, dtype=bool),
            untried=np.ones(count, dtype=bool),
            last_sold=np.full(count, "NaT", dtype="datetime64[D]"),
        )


def estimate_demand(
    log: SalesLog,
    *,
    machine: str | None = None,
    until: date | np.datetime64 | str | None = None,
    half_life: float | None = HALF_LIFE,
    substitution: float = 0.0,
) -> Demand:
    """Estimate each product's rate, in units a day, from its sales and the time that it was in the machine.

    Thin evidence is shrunk toward the machine's other products. Warns if sales vary much more than Poisson's.

    Parameters
    ----------
    machine
        Its name in the log. It may be left out where there is only one.
    until
        Use only the sales before this date.
    half_life
        The days after which a sale counts half as much, or None to count all alike.
    substitution
        The δ of the problem that the rates are for. Sales already include the customers who switched, so they are
        taken out here, and the problem puts them back: the latest assortment then sells at the observed rates.

    Examples
    --------
    >>> from vmcol import read_sales
    >>> log = read_sales({"date": [f"2024-03-{day:02}" for day in range(1, 31)], "item": ["Tea"] * 30, "qty": [2] * 30})
    >>> estimate_demand(log).rate.round(2).tolist()
    [2.0]
    """
    demand = Estimator(log, until=until, half_life=half_life).demand(machine)
    demand = without_switchers(demand, substitution, demand.category)
    for warning in warnings_about(demand):
        warnings.warn(f"{demand.machine}: {warning}", stacklevel=2)
    return demand
