"""Rates for the machines of a log."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from vmcol.demand.estimate import HALF_LIFE, Demand, joined, without_switchers
from vmcol.demand.history import History, history_of, machine_name, refuse_too_many_products
from vmcol.demand.log import SalesLog, before, once_per_log, rows_by_machine, span_of
from vmcol.demand.rates import FleetRates
from vmcol.demand.restocks import UNNAMED, Count, Counts, Fills, Records
from vmcol.io.formats.sources import Source
from vmcol.io.readers.restocks import read_fills, read_stock
from vmcol.io.sales.reading import as_log
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.setup.kinds import categories_of

_Kept = TypeVar("_Kept")
_Record = TypeVar("_Record")


class Estimator:
    """The rates of a log's machines. `estimate_demand` documents the keywords.

    Attributes
    ----------
    log
        The log as it stood at `until`.
    """

    def __init__(
        self,
        log: SalesLog,
        *,
        until: date | np.datetime64 | str | None = None,
        half_life: float | None = HALF_LIFE,
        fills: Source | Fills | None = None,
        stock: Source | Counts | None = None,
        only: Sequence[str] | None = None,
    ) -> None:
        """A table of fills or counts that names no machine is about the one in `only`, or the log's only one."""
        checks.instance("log", log, SalesLog)
        self._whole = log
        self.until = moment = None if until is None else checks.moment("until", until)
        self.half_life = None if half_life is None else checks.number("half_life", half_life, positive=True)
        self.log = log if moment is None else _kept(log, "cut", moment, lambda: before(log, moment))
        self._table_notes: list[str] = []
        self._fills = None if fills is None else self._by_machine(read_fills(fills), only)
        self._counts = None if stock is None else self._by_machine(read_stock(stock), only)
        if moment is not None and self._counts is not None:
            self._counts = {name: _known_before(log, counts, moment) for name, counts in self._counts.items()}

    def history(self, name: str | None) -> History:
        """A machine's sales. Its codes are those of `self.log`."""
        return history_of(self.log, self._name(name), self.until)

    def demand(
        self, name: str | None, *, untried: Iterable[str] = (), loads: Mapping[str, int] | None = None
    ) -> Demand:
        """A machine's observed rates, which include customers who switched.

        Parameters
        ----------
        untried
            More products to rate, which follow the machine's own. Those that it has sold are passed over.
        loads
            The units of each product that a fill leaves in the machine today, where they are known.
        """
        name = self._name(name)
        refuse_too_many_products(self.log, name)  # before the fleet is fitted
        own = self._rates.demand(name, categories_of(self.log), loads or {})
        new = _new_to(own, untried)
        return joined(own, self._rates.untried(own, new, categories_of(self.log))) if new else own

    def others(self, name: str) -> Demand:
        """The rates here of all the products that only other machines have sold."""
        own = self.demand(name)
        return self._rates.untried(own, _new_to(own, self.last_sold), categories_of(self.log))

    @property
    def notes(self) -> list[str]:
        """How the fills and counts were read, and what was assumed of all the machines."""
        return [*self._table_notes, *self._rates.notes]

    @property
    def last_sold(self) -> dict[str, np.datetime64]:
        """The day of each product's last sale in any machine."""
        return self._rates.last_sold

    @cached_property
    def _rates(self) -> FleetRates:
        def fit() -> FleetRates:
            return FleetRates(
                self.log, until=self.until, half_life=self.half_life, fills=self._fills, counts=self._counts
            )

        fills = None if self._fills is None else {name: times.tobytes() for name, times in self._fills.items()}
        return _kept(self.log, "fit", (self.until, self.half_life, fills, self._counts), fit)

    def _name(self, name: str | None) -> str:
        name = machine_name(self._whole, name)
        if name not in rows_by_machine(self.log):
            raise InputError(f"{name!r} has no sales before {self.until}; give a later until")
        return name

    def _by_machine(self, records: Records[_Record], only: Sequence[str] | None) -> dict[str, _Record]:
        machines = self._whole.machines
        self._table_notes += [*records.notes, *records.strangers(machines)]
        if only is not None and UNNAMED in records.machines:
            return records.of([machine_name(self._whole, name) for name in only])
        return records.of(machines)


def _known_before(log: SalesLog, counts: list[Count], moment: np.datetime64) -> list[Count]:
    """A count without a time was made at the end of the whole log."""
    last_sale = span_of(log)[1]
    return [count for count in counts if (last_sale if count.time is None else count.time) < moment]


def _new_to(demand: Demand, names: Iterable[str]) -> list[str]:
    own = set(demand.name)
    return [name for name in dict.fromkeys(names) if name not in own]


def _kept(log: SalesLog, what: str, settings: object, work: Callable[[], _Kept]) -> _Kept:
    """The latest result of each kind stays with the log, so that a loop over its machines does the work once."""
    kept = _shelf(log).get(what)
    if kept is None or kept[0] != settings:
        kept = _shelf(log)[what] = (settings, work())
    result: _Kept = kept[1]
    return result


@once_per_log
def _shelf(log: SalesLog) -> dict[str, tuple[object, Any]]:
    return {}


def estimate_demand(
    log: SalesLog | Source | Sequence[Source],
    *,
    machine: str | None = None,
    until: date | np.datetime64 | str | None = None,
    half_life: float | None = HALF_LIFE,
    substitution: float = 0.0,
    fills: Source | None = None,
    stock: Source | None = None,
) -> Demand:
    """Estimate each product's rate, in units a day, as the machine's traffic times the product's appeal.

    Thin evidence is shrunk toward the product's appeal in the log's other machines, and toward the machine's other
    products. The result's `notes` say what was assumed.

    Parameters
    ----------
    log
        A `SalesLog`, or anything that `read_sales` takes.
    machine
        Its name in the log. It may be left out where there is only one.
    until
        Use only what was known before this date.
    half_life
        The days after which a sale counts half as much toward a product's appeal, or None to count all alike. Where
        the traffic has clearly changed, it goes by about a quarter of this.
    substitution
        The δ of the problem that the rates are for. Sales already include the customers who switched, so they are
        taken out here, and the problem puts them back: the latest assortment then sells at the observed rates.
    fills, stock
        Tables of the times at which machines were filled, and of counts of their stock. With either, the time for
        which a product was sold out does not count against its rate.

    Examples
    --------
    >>> from vmcol import read_sales
    >>> log = read_sales({"date": [f"2024-03-{day:02}" for day in range(1, 31)], "item": ["Tea"] * 30, "qty": [2] * 30})
    >>> estimate_demand(log).rate.round(2).tolist()
    [2.0]
    """
    only = None if machine is None else [machine]
    estimator = Estimator(as_log(log), until=until, half_life=half_life, fills=fills, stock=stock, only=only)
    demand = estimator.demand(machine)
    demand = replace(demand, notes=(*estimator.notes, *demand.notes))
    return without_switchers(demand, substitution, demand.category)
