"""The model of a whole fleet's demand, fitted once, from which each machine's rates are read."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from vmcol.demand import assumptions
from vmcol.demand.appeal import Appeal, Gamma
from vmcol.demand.estimate import Demand
from vmcol.demand.evidence import Evidence, Machines, evidence_of, gathered, part_of
from vmcol.demand.history import DAY, History, history_of
from vmcol.demand.log import SalesLog, coded
from vmcol.demand.prices import medians
from vmcol.demand.restocking import Restocking, restocking_of
from vmcol.demand.restocks import Count
from vmcol.demand.variability import HORIZON, variability_of
from vmcol.model.checks import Floats
from vmcol.model.errors import InputError

_BATCH = 50_000  # rows and days on one timeline: enough to pay for NumPy's calls, and few enough to stay in the cache
_NO_UNITS = 1e-12  # stands for none, so that no scale is 0
_UNNAMED = -1  # the code of any product that the log does not name, which is the last in each table


class FleetRates:
    """The fit to a log, which must have no sales from `until` on. Fills and counts go by the machines' names."""

    def __init__(
        self,
        log: SalesLog,
        *,
        until: np.datetime64 | None,
        half_life: float | None,
        fills: Mapping[str, NDArray[np.datetime64]] | None,
        counts: Mapping[str, Sequence[Count]] | None,
    ) -> None:
        self._log, self._until = log, until
        self._keep = 1.0 if half_life is None else 0.5 ** (1 / max(half_life, 1.0))  # a day is the finest step
        self._restocked = fills is not None or counts is not None
        self._fills, self._counts = fills or {}, counts or {}
        self._place: dict[str, int] = {}
        self._notes: list[tuple[str, ...]] = []
        self._refusals: dict[str, str] = {}
        parts = []
        for histories in self._batches():
            evidence, notes = self._weigh(histories, loads={})
            parts.append(evidence)
            self._notes += notes
        if not parts:
            raise InputError(next(iter(self._refusals.values())))
        self._items = gathered([part.items for part in parts])
        self._machines = gathered([part.machines for part in parts])
        self._first_item = np.append(0, np.cumsum(self._machines.items))
        sums = gathered([part.sums for part in parts])
        self._dispersion = sums.dispersion
        self._variability = variability_of(sums, has_shares=bool(self._machines.items.max() > 1))
        self._appeal = Appeal(
            np.repeat(np.arange(len(self._place)), self._machines.items),
            self._items.product,
            *self._discounted(self._items.recent_units, self._items.recent_traffic),
            products=len(coded(log).product.names) + 1,  # with `_UNNAMED`
        )

    def demand(self, name: str, categories: Mapping[int, str], loads: Mapping[str, int]) -> Demand:
        """The rates of the products that a machine has sold. `categories` go by the products' codes."""
        if name in self._refusals:
            raise InputError(self._refusals[name])
        m = self._place[name]
        rows = slice(self._first_item[m], self._first_item[m + 1])
        items, machine, notes = part_of(self._items, rows), part_of(self._machines, slice(m, m + 1)), self._notes[m]
        if loads and name in self._fills:
            # Loads show sell-outs that the fleet's fit could not know of, so this machine is weighed again.
            evidence, [notes] = self._weigh([history_of(self._log, name, self._until)], loads)
            items, machine = evidence.items, evidence.machines
        appeal = self._appeal.prior(rows).after(*self._discounted(items.recent_units, items.recent_traffic))
        rate, low, high = _rates(appeal, machine)
        names, codes = coded(self._log).product.names, items.product.tolist()
        return Demand(
            machine=name,
            name=tuple(names[code] for code in codes),
            rate=rate,
            low=low,
            high=high,
            units=items.units,
            exposure=items.exposure,
            price=items.price,
            category=tuple(map(categories.get, codes)),
            offered=items.offered,
            dispersion=float(self._dispersion[m]),
            last_sold=items.last_sold,
            bunching=self._variability.bunching,
            drift=self._variability.drift,
            traffic_drift=float(self._variability.traffic_drift[m]),
            weekdays=tuple(machine.weekdays[0].tolist()),
            notes=notes,
        )

    def untried(self, own: Demand, names: Sequence[str], categories: Mapping[int, str]) -> Demand:
        """The rates in `own`'s machine of products that it never sold. Any that no machine sold is taken as typical."""
        m, count = self._place[own.machine], len(names)
        codes = [self._codes.get(name, _UNNAMED) for name in names]
        index = np.array(codes, dtype=np.int64)
        rate, low, high = _rates(self._appeal.untried(m, index), part_of(self._machines, slice(m, m + 1)))
        return replace(
            own,
            name=tuple(names),
            rate=rate,
            low=low,
            high=high,
            units=np.zeros(count, dtype=np.int64),
            exposure=np.zeros(count),
            price=self._prices[index],
            category=tuple(map(categories.get, codes)),
            offered=np.zeros(count, dtype=bool),
            untried=np.ones(count, dtype=bool),
            last_sold=np.full(count, "NaT", dtype="datetime64[D]"),
        )

    @property
    def notes(self) -> list[str]:
        """What was assumed of the whole fleet."""
        return [] if self._variability.measured else [assumptions.TOO_SHORT]

    @cached_property
    def last_sold(self) -> dict[str, np.datetime64]:
        """The day of the last sale in any machine, of each product that has sold."""
        days = zip(coded(self._log).product.names, self._latest, strict=False)
        return {name: day for name, day in days if not np.isnat(day)}

    @cached_property
    def _codes(self) -> dict[str, int]:
        return {name: code for code, name in enumerate(coded(self._log).product.names)}

    @cached_property
    def _latest(self) -> NDArray[np.datetime64]:
        latest = np.full(len(self._codes) + 1, "NaT", dtype="datetime64[D]")
        np.fmax.at(latest, self._items.product, self._items.last_sold)
        return latest

    @cached_property
    def _prices(self) -> Floats:
        """Each product's median price over the machines that sold it lately."""
        items = self._items
        lately = (items.last_sold > self._latest[items.product] - HORIZON * DAY) & (items.price > 0)
        return medians(items.product[lately], items.price[lately], len(self._latest))

    def _batches(self) -> Iterator[list[History]]:
        batch: list[History] = []
        size = 0.0
        for name in self._log.machines:
            try:
                history = history_of(self._log, name, self._until)
            except InputError as error:
                self._refusals[name] = str(error)
                continue
            self._place[name] = len(self._place)
            batch.append(history)
            size += len(history.time) + history.days
            if size >= _BATCH:
                yield batch
                batch, size = [], 0
        if batch:
            yield batch

    def _weigh(self, histories: Sequence[History], loads: Mapping[str, int]) -> tuple[Evidence, list[tuple[str, ...]]]:
        """Some machines' evidence, and what was assumed of each."""
        restocking: list[Restocking] = [
            restocking_of(self._log, history, self._fills.get(history.name), self._counts.get(history.name, ()), loads)
            for history in histories
            if self._restocked
        ]
        evidence = evidence_of(histories, self._keep, restocking)
        notes = [
            assumptions.about_closures(history) + assumptions.about_outsized_rows(self._log, history)
            for history in histories
        ]
        first_item = np.append(0, np.cumsum(evidence.machines.items))
        for m, record in enumerate(restocking):
            items = part_of(evidence.items, slice(first_item[m], first_item[m + 1]))
            notes[m] += assumptions.about_sellouts(histories[m], record, items)
        return evidence, list(map(tuple, notes))

    def _discounted(self, units: Floats, traffic: Floats) -> tuple[Floats, Floats]:
        """Sales that come in bunches say less about a rate than their number suggests."""
        return np.maximum(units, _NO_UNITS) / self._variability.bunching, traffic / self._variability.bunching


def _rates(appeal: Gamma, machine: Machines) -> tuple[Floats, Floats, Floats]:
    """Units a day at the traffic to come, with the limits of a 95% interval."""
    rate = Gamma(appeal.mean * machine.level, 1 / (1 / appeal.shape + machine.level_error))
    return rate.mean, *rate.limits()
