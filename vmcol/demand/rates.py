"""The model of a whole fleet's demand, fitted once, from which each machine's rates are read.

Each machine's own sales are weighed first, which needs no other machine. The fleet's products are then pooled. The
result for a machine holds its own evidence and the pooled figures, and nothing of any other machine.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from vmcol._progress import begin_stage
from vmcol.demand import assumptions
from vmcol.demand.appeal import Gamma, fit_appeal, with_taste
from vmcol.demand.changes import Moves
from vmcol.demand.estimate import Demand, joined
from vmcol.demand.evidence import Evidence, Items, evidence_of, gathered, medians, part_of
from vmcol.demand.history import DAY, history_of, with_moves
from vmcol.demand.log import MachineLog, MachineLogs, SalesLog, coded, with_product_names
from vmcol.demand.restocks import StockRecords, restocking_of
from vmcol.demand.variability import HORIZON, variability_of
from vmcol.model.checks import Floats, Ints
from vmcol.model.errors import InputError
from vmcol.model.notes import Note
from vmcol.model.text import listed
from vmcol.solver.workers import Workers

RECENT_DAYS = 60  # at the log's end, in which a product that can still be bought has sold somewhere
_BATCH = 50_000  # rows and days on one timeline: enough to pay for NumPy's calls, and few enough to stay in the cache
_NO_UNITS = 1e-12  # stands for none, so that no scale is 0
_UNNAMED = -1  # the code of any product that the log does not name, which is the last in each array


class PooledRates(NamedTuple):
    """What the whole fleet shows of each product. The arrays go by the products' codes in the log."""

    names: tuple[str, ...]
    codes: dict[str, int]
    categories: Mapping[str, str | None]
    appeal: Gamma
    taste: float  # the relative variance of a product's appeal from machine to machine
    prices: Floats  # the median over the machines that sold it lately
    last_sold: dict[str, date]  # in any machine, for each product that has sold
    sold_lately: frozenset[str]  # in any machine, in the last `RECENT_DAYS`
    machines: int
    bunching: float
    drift: float
    half_life: float | None
    notes: tuple[Note, ...]


class MachineRates(NamedTuple):
    """All that it takes to estimate one machine's demand."""

    name: str
    pooled: PooledRates
    items: Items
    prior: Gamma  # of each item's appeal, from the other machines alone
    scale: float  # the appeal of a typical product here
    traffic: float  # that is to come
    traffic_error: float  # its relative variance
    traffic_drift: float
    dispersion: float
    weekdays: tuple[float, ...]
    notes: tuple[Note, ...]


class _Batch(NamedTuple):
    """Machines that are weighed together."""

    logs: list[MachineLog]
    records: dict[str, StockRecords] | None
    moves: dict[str, Mapping[str, Moves]]


class _Weighed(NamedTuple):
    """The evidence of some machines, what was assumed of each, and those that give none."""

    evidence: Evidence | None
    notes: dict[str, list[Note]]  # in the order of the evidence
    refusals: dict[str, InputError]


def fit_rates(
    log: SalesLog,
    *,
    until: np.datetime64 | None,
    half_life: float | None,
    records: Mapping[str, StockRecords] | None,
    categories: Mapping[str, str | None],
    workers: Workers,
    moves: Mapping[str, Mapping[str, Moves]] | None = None,
) -> dict[str, MachineRates | InputError]:
    """Each machine's part of the fit to a log, which must have no sales from `until` on.

    `records` has the machines' fills and counts of stock, and is None if none were given. `moves` has what is on
    record of products' arrivals and departures, by machine and product.
    """
    keep = 1.0 if half_life is None else 0.5 ** (1 / max(half_life, 1.0))  # a day is the finest step
    moves = moves or {}
    log = with_product_names(log, (product for own in moves.values() for product in own))
    batches = _Batches(MachineLogs(log), records, moves)
    weigh = partial(_weigh, until=until, keep=keep)
    results = workers.map(weigh, batches, begin_stage("Estimating demand"))
    # Every machine's rates rest on all the batches, so one that a worker lost is weighed here.
    parts = [weigh(batches[k]) if isinstance(part, Exception) else part for k, part in enumerate(results)]
    fitted: dict[str, MachineRates | InputError] = {}
    for part in parts:
        fitted |= part.refusals
    if any(part.notes for part in parts):
        fitted |= {rates.name: rates for rates in _pool(parts, coded(log).product.names, categories, half_life)}
    return fitted


class _Batches(Sequence[_Batch]):
    """A fleet's machines, a few at a time. A batch's rows are copied only when it is asked for, to spare memory."""

    def __init__(
        self, logs: MachineLogs, records: Mapping[str, StockRecords] | None, moves: Mapping[str, Mapping[str, Moves]]
    ) -> None:
        self._logs, self._records, self._moves = logs, records, moves
        self._names: list[list[str]] = []
        size = math.inf
        for name in logs:
            if size >= _BATCH:
                self._names.append([])
                size = 0
            self._names[-1].append(name)
            size += logs.rows_in(name) + logs.days

    def __len__(self) -> int:
        return len(self._names)

    def __getitem__(self, index: Any) -> Any:
        names = self._names[index]
        records = None if self._records is None else {name: self._records[name] for name in names}
        moves = {name: self._moves[name] for name in names if name in self._moves}
        return _Batch([self._logs[name] for name in names], records, moves)


def _weigh(batch: _Batch, until: np.datetime64 | None, keep: float) -> _Weighed:
    logs, records, moves = batch
    histories, refusals = [], {}
    for log in logs:
        try:
            histories.append(with_moves(history_of(log, until), moves.get(log.name, {})))
        except InputError as error:
            refusals[log.name] = error
    if not histories:
        return _Weighed(None, {}, refusals)
    restocking = []
    if records is not None:
        restocking = [restocking_of(history, records[history.name]) for history in histories]
    evidence = evidence_of(histories, keep, restocking)
    notes = {
        history.name: assumptions.about_closures(history) + assumptions.about_outsized_rows(history)
        for history in histories
    }
    for history, record, rows in zip(histories, restocking, _item_rows(evidence), strict=False):
        notes[history.name] += assumptions.about_sellouts(history, record, part_of(evidence.items, rows))
    return _Weighed(evidence, notes, refusals)


def _item_rows(evidence: Evidence) -> list[slice]:
    """Where each machine's items are."""
    ends = np.cumsum(evidence.machines.items, dtype=np.int64).tolist()
    return list(map(slice, [0, *ends], ends))


def _pool(
    parts: Sequence[_Weighed], names: tuple[str, ...], categories: Mapping[str, str | None], half_life: float | None
) -> Iterator[MachineRates]:
    notes = {name: own for part in parts for name, own in part.notes.items()}
    tables = zip(*(part.evidence for part in parts if part.evidence is not None), strict=True)
    items, machines, sums = evidence = Evidence(*map(gathered, tables))
    variability = variability_of(sums, has_shares=bool(machines.items.max() > 1))
    products = len(names) + 1  # with `_UNNAMED`
    machine_of_item = np.repeat(np.arange(len(notes)), machines.items)
    appeal = fit_appeal(machine_of_item, items.product, *_discounted(items, variability.bunching), products=products)
    latest = np.full(products, "NaT", dtype="datetime64[D]")
    np.fmax.at(latest, items.product, items.last_sold)
    pooled = PooledRates(
        names=names,
        codes={name: code for code, name in enumerate(names)},
        categories=categories,
        appeal=appeal.of_products,
        taste=appeal.taste,
        prices=_recent_prices(items, products),
        last_sold={name: day for name, day in zip(names, latest.tolist(), strict=False) if day is not None},
        sold_lately=frozenset(compress(names, latest > np.nanmax(latest) - RECENT_DAYS * DAY)),
        machines=len(notes),
        bunching=variability.bunching,
        drift=variability.drift,
        half_life=half_life,
        notes=() if variability.measured else (assumptions.TOO_SHORT,),
    )
    for m, (name, rows) in enumerate(zip(notes, _item_rows(evidence), strict=True)):
        yield MachineRates(
            name=name,
            pooled=pooled,
            items=part_of(items, rows),
            prior=Gamma(appeal.prior.mean[rows], appeal.prior.shape[rows]),
            scale=float(appeal.scale[m]),
            traffic=float(machines.level[m]),
            traffic_error=float(machines.level_error[m]),
            traffic_drift=float(variability.traffic_drift[m]),
            dispersion=float(sums.dispersion[m]),
            weekdays=tuple(machines.weekdays[m].tolist()),
            notes=tuple(notes[name]),
        )


def _recent_prices(items: Items, products: int) -> Floats:
    priced = items.price > 0
    latest = np.full(products, "NaT", dtype="datetime64[D]")
    np.fmax.at(latest, items.product[priced], items.last_sold[priced])
    chosen = priced & (items.last_sold > latest[items.product] - HORIZON * DAY)
    return medians(items.product[chosen], items.price[chosen], products)


def _own_prices(rates: MachineRates) -> tuple[Floats, tuple[Note, ...]]:
    """The prices of a machine's products. One that never shows its price here has that of the other machines."""
    items, pooled = rates.items, rates.pooled
    elsewhere = pooled.prices[items.product]
    borrows = np.isnan(items.price) & ~np.isnan(elsewhere)
    if not np.count_nonzero(borrows):
        return items.price, ()
    names = [pooled.names[code] for code in items.product[borrows].tolist()]
    text = f"The log has no price here for {listed(names)}, so other machines' prices stand in."
    return np.where(borrows, elsewhere, items.price), (Note(text, code="price_from_fleet", products=names),)


def _discounted(items: Items, bunching: float) -> tuple[Floats, Floats]:
    """The units and the traffic. Sales that come in bunches say less about a rate than their number suggests."""
    return np.maximum(items.recent_units, _NO_UNITS) / bunching, items.recent_traffic / bunching


def demand_of(rates: MachineRates, untried: Iterable[str] = ()) -> Demand:
    """The observed rates of a machine's products, which include the customers who switched to them.

    Any of `untried` that it never sold follow.
    """
    items = rates.items
    names = products_of(rates)
    prices, price_notes = _own_prices(rates)
    own = _demand(
        rates,
        names,
        rates.prior.after(*_discounted(items, rates.pooled.bunching)),
        units=items.units,
        exposure=items.exposure,
        price=prices,
        offered=items.offered,
        untried=np.zeros(len(names), dtype=bool),
        last_sold=items.last_sold,
        notes=(*rates.notes, *price_notes),
    )
    sold_here = set(names)
    new = [name for name in dict.fromkeys(untried) if name not in sold_here]
    return joined(own, _untried_demand(rates, new)) if new else own


def products_of(rates: MachineRates) -> list[str]:
    """Those that a machine has sold."""
    return list(map(rates.pooled.names.__getitem__, rates.items.product.tolist()))


class Untried(NamedTuple):
    """Products that a machine never sold, with the rates to expect of them, and their prices elsewhere."""

    name: tuple[str, ...]
    rate: Floats
    price: Floats


def untried_rates(rates: MachineRates, names: Sequence[str]) -> Untried:
    """A product that no machine has sold is taken to be typical."""
    pooled, codes = rates.pooled, _codes_of(rates.pooled, names)
    return Untried(
        tuple(names), rate=rates.scale * pooled.appeal.mean[codes] * rates.traffic, price=pooled.prices[codes]
    )


def _codes_of(pooled: PooledRates, names: Sequence[str]) -> Ints:
    return np.array([pooled.codes.get(name, _UNNAMED) for name in names], dtype=np.int64)


def _untried_demand(rates: MachineRates, names: Sequence[str]) -> Demand:
    """The same rates, with their intervals."""
    pooled, count, codes = rates.pooled, len(names), _codes_of(rates.pooled, names)
    across_fleet = Gamma(pooled.appeal.mean[codes], pooled.appeal.shape[codes])
    return _demand(
        rates,
        names,
        with_taste(across_fleet, rates.scale, pooled.taste),
        units=np.zeros(count, dtype=np.int64),
        exposure=np.zeros(count),
        price=pooled.prices[codes],
        offered=np.zeros(count, dtype=bool),
        untried=np.ones(count, dtype=bool),
        notes=rates.notes,
    )


def _demand(rates: MachineRates, names: Sequence[str], appeal: Gamma, **record: Any) -> Demand:
    """`record` has the fields that say what the log shows of these products."""
    rate = Gamma(appeal.mean * rates.traffic, 1 / (1 / appeal.shape + rates.traffic_error))
    low, high = rate.limits()
    return Demand(
        machine=rates.name,
        name=tuple(names),
        rate=rate.mean,
        low=low,
        high=high,
        category=tuple(map(rates.pooled.categories.get, names)),
        dispersion=rates.dispersion,
        bunching=rates.pooled.bunching,
        drift=rates.pooled.drift,
        traffic_drift=rates.traffic_drift,
        weekdays=rates.weekdays,
        **record,
    )
