"""How rates and outlooks fare on real sales that they have not seen: python bench/forecasts.py FOLDER

The folder has the public logs that docs/theory/outlook.md names. Every three weeks, each machine is planned from the
earlier sales alone, among the products that it sold in the last fortnight. The next four weeks' sales are then played
against the plan, with a visit at each sell-out.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

import vmcol

HORIZON, RECENT, RUN_IN, STEP = (np.timedelta64(days, "D") for days in (28, 14, 75, 21))
DAYS = 28
FEWEST_PRODUCTS = 4


class Fleet(NamedTuple):
    """The logs give no capacities or costs, so these are illustrative. A margin is a share of the price."""

    log: vmcol.SalesLog
    machine: vmcol.Machine
    margin: float
    visit_cost: float


def fleets_in(folder):
    def read(pattern, encoding="utf8", **headers):
        frames = [pl.read_csv(path, encoding=encoding, infer_schema=False) for path in sorted(folder.glob(pattern))]
        return vmcol.read_sales(pl.concat(frames).select(**{role: pl.col(name) for role, name in headers.items()}))

    teddy = read("teddy_2017_*.csv", "gbk", time="支付时间", machine="地点", product="商品", price="实际金额")
    dispensers = read(
        "dispensers_2022.csv", time="dispense_date", machine="device_id", product="sku", quantity="qty_dispensed"
    )
    new_jersey = vmcol.read_sales(folder / "nj_2022_sales.csv", columns={"machine": "Machine"})
    coffee = read("coffee_sales.csv", time="datetime", product="coffee_name", price="money")
    return {
        "Teddy": Fleet(teddy, vmcol.Machine(48, 10), margin=0.4, visit_cost=40),
        "Dispensers": Fleet(dispensers, vmcol.Machine(30, 30), margin=1, visit_cost=60),
        "New Jersey": Fleet(new_jersey, vmcol.Machine(30, 10), margin=0.55, visit_cost=15),
        "Coffee": Fleet(coffee, vmcol.Machine(12, 10), margin=0.5, visit_cost=150),
    }


def visits_for(wanted, stock):
    """The visits that these customers bring, with the part of one that is left over."""
    left, visits = stock.copy(), 0
    for product in wanted:
        left[product] -= 1
        if not left[product]:
            left, visits = stock.copy(), visits + 1
    return visits + (1 - left[stock > 0] / stock[stock > 0]).max()


def trial(fleet, name, cut):
    """The real interval over the plan's and over the outlook's, and whether profit fell below the range or above it."""
    log, own = fleet.log, fleet.log.machine == name
    names = sorted(set(log.product[own & (log.time >= cut - RECENT) & (log.time < cut)]))
    if len(names) < FEWEST_PRODUCTS:
        return None
    demand = vmcol.estimate_demand(log, machine=name, until=cut)
    rows = [demand.name.index(product) for product in names]
    margin = fleet.margin * np.nan_to_num(demand.price[rows], nan=1)
    products = vmcol.Products(demand.rate[rows], margin, name=names)
    plan = vmcol.solve(vmcol.Problem(products, fleet.machine, fleet.visit_cost))
    outlook = vmcol.outlook(plan, demand)

    stocked = [product for product, units in zip(names, plan.stock, strict=True) if units]
    coming = np.flatnonzero(own & (log.time >= cut) & (log.time < cut + HORIZON))
    coming = coming[np.isin(log.product[coming], stocked)]
    if not len(coming):
        return None
    units = np.random.default_rng(0).permutation(coming.repeat(log.quantity[coming]))  # a day's totals have no order
    wanted = np.searchsorted(names, log.product[units[np.argsort(log.time[units], kind="stable")]].astype(str))
    visits = visits_for(wanted, plan.stock)
    profit = margin[wanted].sum() - fleet.visit_cost * visits
    return DAYS / visits / plan.interval, DAYS / visits / outlook.interval, profit < outlook.low, profit > outlook.high


def main(folder):
    print("| Log | Trials | Real interval ÷ the plan's | ÷ the outlook's | Range held | Below it | Above it |")
    for title, fleet in fleets_in(folder).items():
        first, last = fleet.log.time.min().astype("datetime64[D]"), fleet.log.time.max().astype("datetime64[D]")
        cuts = np.arange(first + RUN_IN, last - HORIZON, STEP)
        results = [trial(fleet, name, cut) for cut in cuts for name in fleet.log.machines]
        of_plan, of_outlook, below, above = np.array([result for result in results if result]).T
        shares = (f"{share:.0%}" for share in (1 - below.mean() - above.mean(), below.mean(), above.mean()))
        cells = (title, len(below), f"{np.median(of_plan):.2f}", f"{np.median(of_outlook):.2f}", *shares)
        print("|", " | ".join(map(str, cells)), "|")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
