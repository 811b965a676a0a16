"""The default advice, scored on generated fleets whose true demand is known: python bench/known_truth.py

No real log shows what a change would have earned. Here vmcol sees only an export, and SciPy scores each layout at its
own best fixed interval. The operator of a neglected fleet stocks what is popular in general. That of a tended fleet
knows what sells in each machine.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy import optimize, stats

import vmcol

OPTIONS = {"visit_cost": 15, "margin": 0.55, "capacity": 10}
CHANGE_COST = 15  # a year
WEEKLY_TURNOVER = 0.025  # the chance that a slot gets another product at a fill
WEEKDAYS = np.array([1.16] * 5 + [0.6] * 2)
RANGES = [  # a category, the width of its packs, its number of products and its usual price
    ("Crisps", "wide", 28, 1.5),
    ("Pastry", "wide", 12, 2.0),
    ("Bars", "narrow", 28, 1.75),
    ("Gum", "narrow", 8, 1.25),
    ("Soda", "drink", 20, 2.0),
    ("Tea", "drink", 10, 2.5),
    ("Energy", "drink", 10, 3.25),
]
CABINETS = [  # the rows of each: a width, and the labels
    [("wide", range(110, 115)), ("wide", range(120, 125)), ("narrow", range(130, 140)), ("drink", range(140, 149))],
    [*(("wide", [f"{row}{k}" for k in range(1, 6)]) for row in "ABC"), ("narrow", [f"D{k}" for k in range(10)])],
    [("drink", [f"{row}{k}" for k in range(1, 9)]) for row in "ABC"],
    [("wide", range(1, 13)), ("narrow", range(13, 25)), ("drink", range(25, 35))],
    [("shelf", range(1, 41))],
]


class Site(NamedTuple):
    labels: list[str]
    fits: np.ndarray  # slots by products
    rate: np.ndarray  # of first choices
    layout: np.ndarray  # on the last day


class GeneratedFleet:
    def __init__(self, seed, *, weeks, machines=20, traffic=10, substitution=0.5, tended=False):
        self.rng, self.substitution, self.tended = np.random.default_rng(seed), substitution, tended
        self.category = np.repeat(np.arange(len(RANGES)), [count for _, _, count, _ in RANGES])
        names, widths, _, prices = (np.array(column)[self.category] for column in zip(*RANGES, strict=True))
        self.width = widths
        self.price = (4 * prices * self.rng.lognormal(0, 0.25, len(prices))).round() / 4
        self.popularity = self.rng.lognormal(0, 0.6, len(prices))
        self.sites, logs = {}, []
        for number in range(machines):
            self.sites[f"Site {number}"], log = self._trade(weeks, traffic * self.rng.lognormal(0, 0.6))
            logs.append(log.with_columns(machine=pl.lit(f"Site {number}")))
        log = pl.concat(logs).sort("date")
        product = log["product"].to_numpy()
        self.export = log.with_columns(
            product=pl.format("Item {}", "product"), category=pl.Series(names)[product], price=self.price[product]
        )

    def _trade(self, weeks, traffic):
        """A machine that is filled every week, and its sales."""
        rng = self.rng
        slots = [(width, str(label)) for width, labels in CABINETS[rng.integers(len(CABINETS))] for label in labels]
        fits = np.array([(self.width == width) | (width == "shelf") for width, _ in slots])
        rate = self.popularity * rng.lognormal(0, 0.4, len(self.price)) * fits.any(axis=0)
        rate *= traffic / rate.sum() / 0.6  # about that share of it is on offer
        layout, sold, held = np.full(len(slots), -1), [], []
        for week in range(weeks):
            for slot in np.flatnonzero(rng.random(len(slots)) < (WEEKLY_TURNOVER if week else 1)):
                layout[slot] = self._operators_pick(fits[slot], layout, rate)
            columns = np.bincount(layout, minlength=len(rate))
            by_slot = self.demand(rate, columns)[layout] / columns[layout]
            wanted = rng.poisson(np.outer(WEEKDAYS * rng.gamma(8, 1 / 8, 7), by_slot))
            sold.append(np.diff(np.minimum(wanted.cumsum(axis=0), OPTIONS["capacity"]), axis=0, prepend=0))
            held.append(layout.copy())
        units = np.vstack(sold)
        day, slot = (np.repeat(index.ravel(), units.ravel()) for index in np.indices(units.shape))
        labels = [label for _, label in slots]
        columns = {"date": np.datetime64("2025-01-06") + day, "slot": pl.Series(labels)[slot]}
        return Site(labels, fits, rate, layout), pl.DataFrame(columns | {"product": np.array(held)[day // 7, slot]})

    def _operators_pick(self, fits, layout, rate):
        liking, for_a_second_slot = ((rate * self.price) ** 4, 0.003) if self.tended else (self.popularity**0.7, 0.15)
        weight = fits * liking * for_a_second_slot ** np.bincount(layout[layout >= 0], minlength=len(rate))
        return self.rng.choice(len(weight), p=weight / weight.sum())

    def demand(self, rate, columns):
        whole = np.bincount(self.category, rate)[self.category]
        absent = np.bincount(self.category, rate * (columns == 0))[self.category] / np.maximum(whole, 1e-300)
        return (columns > 0) * rate / (1 - self.substitution * absent)

    def yearly_profit(self, site, layout):
        """A slot earns nothing from a product that does not fit it."""
        columns = np.bincount(layout[site.fits[np.arange(len(layout)), layout]], minlength=len(self.price))
        offered = columns > 0
        stock, rate = OPTIONS["capacity"] * columns[offered], self.demand(site.rate, columns)[offered]

        def loss(log_days):
            mean = np.exp(log_days) * rate
            sold = mean * stats.poisson.cdf(stock - 1, mean) + stock * stats.poisson.sf(stock, mean)
            return (OPTIONS["visit_cost"] - OPTIONS["margin"] * sold @ self.price[offered]) / np.exp(log_days)

        return -365 * optimize.minimize_scalar(loss, bounds=(0, 5.3), options={"xatol": 1e-2}).fun


def tally(fleet, *, categories=True):
    """A year's profit today, and what the advice adds to it."""
    found = Counter()
    for outcome in vmcol.plan_sales(fleet.export if categories else fleet.export.drop("category"), **OPTIONS):
        site = fleet.sites[outcome.name]
        layout, today = site.layout.copy(), fleet.yearly_profit(site, site.layout)
        for step in outcome.plan.steps:
            slot, product = site.labels.index(step.column), int(step.after.split()[1])
            layout[slot] = product
            found.update(changes=1, misfits=int(not site.fits[slot, product]))
        found.update(profit=today, true=fleet.yearly_profit(site, layout) - today, stated=365 * outcome.cautious_gain)
    return found


def scores(weeks, *, tended):
    """Over fleets whose customers switch rarely, half the time and mostly, with and without categories."""
    found = Counter()
    for number, substitution in enumerate((0.2, 0.5, 0.8) * 2):
        fleet = GeneratedFleet([weeks, number], weeks=weeks, substitution=substitution, tended=tended)
        found.update(tally(fleet, categories=number < 3))
    net = found["true"] - CHANGE_COST * found["changes"]
    gains = {"stated": found["stated"], "true": found["true"], "net": net}
    shares = ", ".join(f"{name} {gain / found['profit']:.1%}" for name, gain in gains.items())
    return f"{shares} of profit; {found['misfits']} misfits in {found['changes']} changes"


if __name__ == "__main__":
    for tended in (False, True):
        for weeks in (2, 6, 52):
            print("tended" if tended else "neglected", weeks, "weeks:", scores(weeks, tended=tended), flush=True)
