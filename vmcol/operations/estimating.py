"""Rates for one machine of a log."""

import warnings
from datetime import date

import numpy as np

from vmcol.demand.estimate import HALF_LIFE, Demand, demand_in, warnings_about
from vmcol.demand.history import history_of
from vmcol.demand.log import SalesLog
from vmcol.operations.kinds import categories_of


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
    history = history_of(log, machine, until)
    demand = demand_in(log, history, half_life, substitution, categories_of(log))
    for warning in warnings_about(demand):
        warnings.warn(f"{demand.machine}: {warning}", stacklevel=2)
    return demand
