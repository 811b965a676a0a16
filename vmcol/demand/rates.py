"""The statistics of rate estimation, on plain arrays."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vmcol.demand.history import History, Spells
from vmcol.model.checks import Floats, Ints

_Z = 1.959964  # of a 95% interval
_WEAKEST, _STRONGEST = 0.5, 20.0  # the prior's weight, in sales


class Dispersion(NamedTuple):
    """The variance of weekly sales as a multiple of Poisson's; 1 where the log cannot tell it from that."""

    product: float
    machine: float


def totals(index: Ints, amounts: ArrayLike, count: int) -> Floats:
    """The sum of the amounts for each index below `count`."""
    return np.asarray(np.bincount(index, np.asarray(amounts, dtype=np.float64), count), dtype=np.float64)


def weighted_evidence(history: History, spells: Spells, half_life: float) -> tuple[Floats, Floats]:
    """Each product's units and days, with recent ones weighing more.

    Age counts back from when the product was last in the machine, so a poor seller that was taken out stays known as
    one. Both are scaled so that the units have a Poisson count's variance.
    """
    count = len(history.products)
    latest, decay = np.zeros(count), math.log(2) / half_life
    np.maximum.at(latest, spells.product, spells.end)

    def days(rate: float) -> Floats:
        length, age = np.maximum(spells.end - spells.start, 1e-9), latest[spells.product] - spells.end
        return totals(spells.product, np.exp(-rate * age) * -np.expm1(-rate * length) / rate, count)

    age = np.maximum(latest[history.product] - history.time, 0)
    units = totals(history.product, history.quantity * np.exp(-decay * age), count)
    once, twice = days(decay), days(2 * decay)
    return units * once / twice, np.maximum(once * once / twice, min(1.0, history.days))


def dispersion_of(history: History, spells: Spells) -> Dispersion:
    """Pearson's statistic over the weeks, with each product's rate constant while it is in the machine."""
    count, width = len(history.products), 7 * math.ceil(history.days / 3500)
    weeks = math.ceil(history.days / width)
    edges = width * np.arange(weeks + 1)
    days = np.zeros((count, weeks))
    np.add.at(days, spells.product, np.diff(np.clip(edges, spells.start[:, None], spells.end[:, None])))
    cell = history.product * weeks + np.minimum(history.time / width, weeks - 1).astype(np.int64)
    sold = totals(cell, history.quantity, count * weeks).reshape(count, weeks)
    expected = days * (sold.sum(axis=1) / np.maximum(days.sum(axis=1), 1e-9))[:, None]
    return Dispersion(_pearson(sold, expected), _pearson(sold.sum(axis=0)[None], expected.sum(axis=0)[None]))


def _pearson(sold: Floats, expected: Floats) -> float:
    usable = expected >= 0.5
    freedom = int(usable.sum() - usable.any(axis=1).sum())
    if freedom < 4:
        return 1.0
    ratio = float(((sold[usable] - expected[usable]) ** 2 / expected[usable]).sum()) / freedom
    return ratio if ratio > 1 + 4 * math.sqrt(2.5 / freedom) else 1.0


def shrink(units: Floats, days: Floats) -> tuple[Floats, Floats, Floats]:
    """Posterior mean rates and their 95% limits, under a gamma prior fitted to all the products by its moments."""
    raw, mean, variance = units / days, units.sum() / days.sum(), 0.0
    for _ in range(20):  # each product weighs by the inverse of its estimate's variance, which depends on the fit
        weight = 1 / (variance + mean / days)
        mean = weight @ raw / weight.sum()
        excess = weight**2 @ ((raw - mean) ** 2 - mean / days) / (weight @ weight)
        variance = min(max(excess, mean**2 / min(_STRONGEST, len(units) / 2)), mean**2 / _WEAKEST)
    shape, exposure = units + mean**2 / variance, days + mean / variance
    rate = shape / exposure
    # Wilson and Hilferty: the cube root of a gamma variable is nearly normal.
    low, high = (rate * np.maximum(1 - 1 / (9 * shape) + z / (3 * np.sqrt(shape)), 0) ** 3 for z in (-_Z, _Z))
    return rate, low, high
