"""Generates the example logs in vmcol/examples.

sales.csv has 120 days of Poisson sales from two combination machines, with product changes. fills.csv has restockings
that come before any slot of 10 units would have run out, so that every one of those sales was possible.
"""

import csv
from collections import Counter
from datetime import datetime, timedelta
from itertools import groupby

import numpy as np

import vmcol
from vmcol.examples import FOLDER

FIRST_DAY = datetime(2025, 3, 1)
DAYS = 120
TRAFFIC = {"Library": 0.6, "Station": 1.3}
SLOTS = {"Snack": [f"{row}{k}" for row in "ABC" for k in range(1, 5)], "Drink": [f"D{k}" for k in range(1, 6)]}
TASTE = 0.35  # the standard deviation of the logarithm of a product's rate, from one machine to another
CHANGE_DAYS = (40, 80)  # between which a slot gets its second product
MARGIN = 0.55  # of the price
COIN = 0.25  # prices are multiples of this
CAPACITY = 10
MOST_SINCE_LAST_FILL = {"Library": 8, "Station": CAPACITY}  # units from one slot, so that only Station ends up due
MORNING = timedelta(hours=8)
TIME = "%Y-%m-%d %H:%M"


def sales(machine, products, rng):
    rates = products.rate * TRAFFIC[machine] * rng.lognormal(0, TASTE, len(products))
    for category, slots in SLOTS.items():
        members = [i for i, own in enumerate(products.category) if (own == "drink") == (category == "Drink")]
        first, later = np.split(rng.permutation(members), [len(slots)])
        for k, slot in enumerate(slots):
            spells = [(first[k], 0, DAYS)]
            if k < len(later):
                change = rng.uniform(*CHANGE_DAYS)
                spells = [(first[k], 0, change), (later[k], change, DAYS)]
            for product, start, end in spells:
                price = round(products.margin[product] / MARGIN / COIN) * COIN
                for day in rng.uniform(start, end, rng.poisson(rates[product] * (end - start))):
                    time = FIRST_DAY + timedelta(days=day)
                    yield time.strftime(TIME), machine, slot, products.name[product], category, f"{price:.2f}"


def fills(machine, rows):
    """Going back from the end, each fill is on the earliest morning that its cycle's limit allows."""
    own = [(datetime.strptime(row[0], TIME), row[2]) for row in reversed(rows) if row[1] == machine]
    times, sold, most = [], Counter(), MOST_SINCE_LAST_FILL[machine]
    for day, of_day in groupby(own, key=lambda sale: (sale[0] - FIRST_DAY - MORNING).days):
        today = Counter(slot for _, slot in of_day)
        sold += today
        if max(sold.values()) > most:
            times.append(FIRST_DAY + MORNING + timedelta(days=day + 1))
            sold, most = today, CAPACITY - 1
    return [(machine, time.strftime(TIME)) for time in sorted([FIRST_DAY, *times])]


def write(name, header, rows):
    with open(FOLDER / name, "w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    snacks = vmcol.read_products(FOLDER / "snacks.csv")
    rows = sorted(row for machine in TRAFFIC for row in sales(machine, snacks, rng))
    write("sales.csv", ("time", "machine", "slot", "product", "category", "price"), rows)
    write("fills.csv", ("machine", "time"), [row for machine in TRAFFIC for row in fills(machine, rows)])
