"""Generates vmcol/examples/sales.csv: 120 days of Poisson sales from two combination machines, with product changes."""

import csv
from datetime import datetime, timedelta

import numpy as np

import vmcol
from vmcol.examples import FOLDER

DAYS = 120
SLOTS = {"Snack": [f"{row}{k}" for row in "ABC" for k in range(1, 5)], "Drink": [f"D{k}" for k in range(1, 6)]}


def sales(machine, traffic, products, rng):
    rates = products.rate * traffic * rng.lognormal(0, 0.35, len(products))
    for category, slots in SLOTS.items():
        members = [i for i, own in enumerate(products.category) if (own == "drink") == (category == "Drink")]
        first, later = np.split(rng.permutation(members), [len(slots)])
        for k, (slot, i) in enumerate(zip(slots, first, strict=True)):
            change = rng.uniform(40, 80) if k < len(later) else DAYS
            for product, start, end in [(i, 0, change), *((j, change, DAYS) for j in later[k : k + 1])]:
                price = round(products.margin[product] / 0.55 * 4) / 4
                for day in rng.uniform(start, end, rng.poisson(rates[product] * (end - start))):
                    time = datetime(2025, 3, 1) + timedelta(days=day)
                    yield f"{time:%Y-%m-%d %H:%M}", machine, slot, products.name[product], category, f"{price:.2f}"


if __name__ == "__main__":
    rng, snacks = np.random.default_rng(0), vmcol.read_products(FOLDER / "snacks.csv")
    rows = sorted([*sales("Library", 0.6, snacks, rng), *sales("Station", 1.3, snacks, rng)])
    with open(FOLDER / "sales.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(
            [("time", "machine", "slot", "product", "category", "price"), *rows]
        )
