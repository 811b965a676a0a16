"""The usual prices, costs and margins in a log's own columns."""

import math

import numpy as np

from vmcol._core.base.grouping import latest_figures
from vmcol.demand.log import SalesLog, coded, costs_of, margins_of
from vmcol.model.checks import Floats, Ints
from vmcol.model.text import spelling
from vmcol.setup.margins import LoggedMoney, Usual
from vmcol.setup.tallies import Groups, grouped

_RECENT_SALES = 9  # whose median is a product's figure in a log, so that an odd row does not set it


def logged_money(log: SalesLog) -> dict[str, LoggedMoney]:
    """For each machine."""
    costs, margins = _usual(log, costs_of(log)), _usual(log, margins_of(log))
    return {name: LoggedMoney(cost=costs.get(name), margin=margins.get(name)) for name in log.machines}


def usual_prices(log: SalesLog) -> dict[str, float]:
    """Each product's price in the fleet, by the spelling of its name, or NaN."""
    in_fleet = _usual_in_fleet(log, np.where(log.price > 0, log.price, math.nan))
    return {spelling(name): in_fleet.get(name, math.nan) for name in coded(log).product.names[1:]}


def _usual(log: SalesLog, figures: Floats | None) -> dict[str, Usual]:
    if figures is None:
        return {}
    machines, products = coded(log).machine, coded(log).product
    in_fleet = _usual_in_fleet(log, figures)
    usual = {name: Usual(here={}, in_fleet=in_fleet) for name in log.machines}
    rows, medians = _recent_medians(log, figures, grouped(machines.codes, products.codes))
    for machine, product, median in zip(
        machines.codes[rows].tolist(), products.codes[rows].tolist(), medians, strict=True
    ):
        usual[machines.names[machine]].here[products.names[product]] = median
    return usual


def _usual_in_fleet(log: SalesLog, figures: Floats) -> dict[str, float]:
    codes, names = coded(log).product
    rows, medians = _recent_medians(log, figures, grouped(codes))
    return {names[code]: median for code, median in zip(codes[rows].tolist(), medians, strict=True)}


def _recent_medians(log: SalesLog, figures: Floats, groups: Groups) -> tuple[Ints, list[float]]:
    """A row of each group that has figures, and the median of its recent ones. Of two middle ones it is the higher."""
    recent = latest_figures(figures, log.time.view(np.int64), groups.number, len(groups.first), _RECENT_SALES)
    recent.sort(axis=1)  # which puts NaN last
    counts = np.count_nonzero(~np.isnan(recent), axis=1)
    known = np.flatnonzero(counts)
    return groups.first[known], recent[known, counts[known] // 2].tolist()
