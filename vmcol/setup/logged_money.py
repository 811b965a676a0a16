"""The usual prices, costs and margins in a log's own columns."""

import math

import numpy as np
import polars as pl

from vmcol.demand.log import SalesLog, coded, costs_of, margins_of
from vmcol.model.checks import Floats
from vmcol.model.text import spelling
from vmcol.setup.margins import LoggedMoney, Usual

_RECENT_SALES = 9  # whose median is a product's figure in a log, so that an odd row does not set it


def logged_money(log: SalesLog) -> dict[str, LoggedMoney]:
    """For each machine."""
    costs, margins = _usual(log, costs_of(log)), _usual(log, margins_of(log))
    return {name: LoggedMoney(cost=costs.get(name), margin=margins.get(name)) for name in log.machines}


def usual_prices(log: SalesLog) -> dict[str, float]:
    """Each product's price in the fleet, by the spelling of its name, or NaN."""
    usual = _usual(log, np.where(log.price > 0, log.price, math.nan))[log.machines[0]]
    return {spelling(name): usual.in_fleet.get(name, math.nan) for name in coded(log).product.names[1:]}


def _usual(log: SalesLog, figures: Floats | None) -> dict[str, Usual]:
    if figures is None:
        return {}
    machines, products = coded(log).machine, coded(log).product
    sales = pl.DataFrame({"machine": machines.codes, "product": products.codes, "time": log.time, "figure": figures})
    sales = sales.drop_nans("figure").sort("time", maintain_order=True)
    recent = pl.col("figure").tail(_RECENT_SALES).quantile(0.5, "higher")
    in_fleet = {products.names[code]: figure for code, figure in sales.group_by("product").agg(recent).iter_rows()}
    usual = {name: Usual(here={}, in_fleet=in_fleet) for name in log.machines}
    for machine, product, figure in sales.group_by("machine", "product").agg(recent).iter_rows():
        usual[machines.names[machine]].here[products.names[product]] = figure
    return usual
