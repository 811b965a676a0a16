"""Generates the example logs in vmcol/examples.

sales.csv has 120 days of Poisson sales from two combination machines, with product changes. fills.csv has restockings
that make those sales possible from slots of 10 units. Only since the last fills has a slot run out.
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
LAST_FILL = {"Library": "2025-06-20 08:00", "Station": "2025-06-22 08:00"}  # so that only Station ends up due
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


def in_stock(rows):
    """Since the last fill, customers who meet an empty slot buy nothing."""
    sold = Counter()
    for row in rows:
        time, machine, slot = row[:3]
        if time >= LAST_FILL[machine]:
            sold[machine, slot] += 1
        if sold[machine, slot] <= CAPACITY:
            yield row


def fills(machine, rows):
    """Going back from the last, each fill is on the earliest morning from which no slot runs out."""
    earlier = [row for row in reversed(rows) if row[1] == machine and row[0] < LAST_FILL[machine]]
    times, sold = [FIRST_DAY], Counter()
    for day, of_day in groupby(earlier, key=lambda row: (datetime.strptime(row[0], TIME) - FIRST_DAY - MORNING).days):
        today = Counter(row[2] for row in of_day)
        sold += today
        if max(sold.values()) >= CAPACITY:
            times.append(FIRST_DAY + MORNING + timedelta(days=day + 1))
            sold = today
    return [*((machine, time.strftime(TIME)) for time in sorted(times)), (machine, LAST_FILL[machine])]


def write(name, header, rows):
    with open(FOLDER / name, "w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    snacks = vmcol.read_products(FOLDER / "snacks.csv")
    rows = list(in_stock(sorted(row for machine in TRAFFIC for row in sales(machine, snacks, rng))))
    write("sales.csv", ("time", "machine", "slot", "product", "category", "price"), rows)
    write("fills.csv", ("machine", "time"), [row for machine in TRAFFIC for row in fills(machine, rows)])
