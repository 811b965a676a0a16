"""Generated sales logs with known rates."""

from datetime import datetime

import numpy as np
import polars as pl

from vmcol import read_sales

START = datetime(2024, 1, 1)


def log_of(spells, seed=0, slots=True, bunch=1):
    """Poisson sales for each (slot, product, category, rate, first day, last day)."""
    rng = np.random.default_rng(seed)
    days = [rng.uniform(first, last, rng.poisson(rate * (last - first) / bunch)) for *_, rate, first, last in spells]
    spell = np.repeat(np.arange(len(spells)), [len(own) for own in days])
    labels = pl.DataFrame([row[:3] for row in spells], schema=["slot", "product", "category"], orient="row")
    time = np.datetime64(START, "us") + np.rint(np.concatenate(days) * 86400e6).astype("timedelta64[us]")
    columns = labels[spell].with_columns(time=time, qty=bunch, price=2.0).sort("time")
    return read_sales(columns, columns=None if slots else {"slot": None})


def day(number):
    """The moment that many days after the start."""
    return np.datetime64(START, "s") + (np.asarray(number) * 86400).astype("timedelta64[s]")


def customers(rng, rates, traffic):
    """The times and products of Poisson customers, in order. `traffic` multiplies the rates on each day."""
    counts = rng.poisson(np.reshape(traffic, (len(traffic), -1)) * rates)
    days, product = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(rates))
    time = days + rng.random(len(days))
    order = np.argsort(time)
    return time[order], product[order]


def served(time, product, loads, fills):
    """Which customers find stock, where each fill leaves `loads` units: the same at all, or a row for each fill."""
    loads = np.broadcast_to(loads, (len(fills), np.shape(loads)[-1]))
    left, latest, found = None, -1, []
    for fill, wanted in zip(np.searchsorted(fills, time, side="right") - 1, product, strict=True):
        if fill != latest:
            left, latest = loads[fill].tolist(), fill
        found.append(left[wanted] > 0)
        left[wanted] -= 1
    return np.array(found)


def table_of(time, product, machine="m", **more):
    """Sales as columns, of products named p0, p1 and so on."""
    names = [f"p{number}" for number in product]
    return {"time": day(time).astype("datetime64[us]"), "product": names, "machine": [machine] * len(names), **more}


def stacked(*tables):
    """Several tables as one."""
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def by_number(demand, field="rate"):
    """A figure for p0, p1 and so on, in that order."""
    return getattr(demand, field)[np.argsort([int(name[1:]) for name in demand.name])]
