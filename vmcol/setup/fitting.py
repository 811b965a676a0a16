"""The third stage, `fit`: the demand of the whole fleet, and with it all that each machine's work needs."""

import copy
from collections import Counter
from dataclasses import replace
from datetime import date
from typing import TypeAlias

import numpy as np

from vmcol.demand.changes import Moves, moves_of
from vmcol.demand.estimate import HALF_LIFE, Demand, without_switchers
from vmcol.demand.rates import demand_of, fit_rates
from vmcol.demand.restocks import StockRecords
from vmcol.io.formats.sources import Source
from vmcol.model import checks
from vmcol.model.errors import InputError, suggestion
from vmcol.model.machine import label_key
from vmcol.model.memo import Memo
from vmcol.model.setup_rows import EMPTY, NO_HALF_LIFE, MachineRow
from vmcol.setup.catalogue import room_for
from vmcol.setup.inputs import Inputs, LogSource, counts_of, known_before, load
from vmcol.setup.machine_data import MachineData
from vmcol.setup.options import FleetOptions
from vmcol.setup.resolving import FullSetup, resolve
from vmcol.solver.workers import Workers

FleetData: TypeAlias = dict[str, MachineData | InputError]


def fit(inputs: Inputs, setup: FullSetup, workers: Workers | None = None) -> FleetData:
    """The data of each machine that was asked for, in order, or why it has none. All the log's machines are heard."""
    if workers is None:
        with Workers(1, None) as alone:
            return fit(inputs, setup, alone)
    usable = {name: setup.machines[name] for name in inputs.machines if name in setup.machines}
    records = _stock_records(inputs, setup)
    moves = {name: _moves_in(name, inputs, setup) for name in inputs.changes if name in setup.machines}
    categories = {name: row.category for name, row in setup.catalogue.rows.items()}
    fits = {
        half_life: fit_rates(
            inputs.log,
            until=inputs.until,
            half_life=half_life,
            records=records,
            categories=categories,
            workers=workers,
            moves=moves,
        )
        for half_life in {_half_life_of(machine.row) for machine in usable.values()}
    }
    notes = (*inputs.notes, *setup.notes)

    def data_of(name: str) -> MachineData | InputError:
        if name not in usable:
            return setup.failures[name]
        rates = fits[_half_life_of(usable[name].row)][name]
        if isinstance(rates, InputError):
            return rates
        return MachineData(
            setup=usable[name],
            rates=rates,
            forecast=None if inputs.rates is None else inputs.rates.get(name, {}),
            catalogue=setup.catalogue,
            log_has_slots=setup.has_slots,
            fleet_notes=notes,
        )

    return {name: data_of(name) for name in inputs.machines}


def _half_life_of(row: MachineRow) -> float | None:
    if row.half_life == NO_HALF_LIFE:
        return None
    return float(row.half_life or HALF_LIFE)


def _stock_records(inputs: Inputs, setup: FullSetup) -> dict[str, StockRecords] | None:
    if inputs.fills is None and inputs.counts is None:
        return None
    return {
        name: StockRecords(
            fills=(inputs.fills or {}).get(name), counts=counts_of(inputs, name), loads=_loads(name, setup)
        )
        for name in inputs.log.machines
    }


def _moves_in(name: str, inputs: Inputs, setup: FullSetup) -> dict[str, Moves]:
    """When the journal's changes brought each product into a machine, or took it out."""
    layout = {label_key(slot.slot): slot.product for slot in setup.machines[name].slots if slot.product != EMPTY}
    changes = [change._replace(slot=label_key(change.slot)) for change in inputs.changes[name]]
    return moves_of([change for change in changes if change.slot in layout or change.after is None], layout)


def _loads(name: str, setup: FullSetup) -> dict[str, int]:
    """The units of each product that a fill leaves in a machine, where its slots' capacities are known."""
    loads = Counter[str]()
    for slot in setup.machines[name].slots if name in setup.machines else ():
        if slot.product and slot.product != EMPTY and slot.capacity is not None:
            loads[slot.product] += room_for(slot.capacity, setup.catalogue.row(slot.product))
    return loads


_LATEST_FIT = Memo[FleetData]()  # for each log, so that a loop over its machines fits the fleet only once


def estimate_demand(
    log: LogSource,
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

    Returns
    -------
    Demand
        With an entry for each product that the machine has sold.

    Raises
    ------
    InputError
        If a file cannot be read, the machine is not in the log, or it has no sales before `until`.

    References
    ----------
    D. Clayton and J. Kaldor (1987). Empirical Bayes estimates of age-standardized relative risks for use in disease
    mapping. Biometrics 43(3), 671–681.

    Examples
    --------
    >>> from vmcol import read_sales
    >>> log = read_sales({"date": [f"2024-03-{day:02}" for day in range(1, 31)], "item": ["Tea"] * 30, "qty": [2] * 30})
    >>> estimate_demand(log).rate.round(2).tolist()
    [2.0]
    """
    options: FleetOptions = {"half_life": half_life, "fills": fills, "stock": stock}
    inputs = load(log, None, options | {"only": None if machine is None else [machine]})
    if len(inputs.machines) > 1:
        message = f"the log has {len(inputs.machines)} machines; for machine, {suggestion('', inputs.machines)}"
        raise InputError(message, code="several_machines", machines=len(inputs.machines))
    moment = None if until is None else checks.moment("until", until)

    def fit_fleet() -> FleetData:
        known = known_before(replace(inputs, machines=inputs.log.machines), moment)
        return fit(known, resolve(known))

    times = None if inputs.fills is None else {name: own.tobytes() for name, own in inputs.fills.items()}
    fleet = _LATEST_FIT.get(inputs.log, fit_fleet, settings=(moment, inputs.overrides, times, inputs.counts))
    data = fleet[inputs.machines[0]]
    if isinstance(data, InputError):
        raise copy.copy(data)  # a raised error keeps its frames, and with them the log
    demand = demand_of(data.rates)
    demand = replace(demand, notes=(*inputs.notes, *data.rates.pooled.notes, *demand.notes))
    return without_switchers(demand, substitution)
