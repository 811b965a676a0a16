"""One generated week of sales, to be written in many forms."""

import io
from collections import Counter
from datetime import datetime, timedelta

import numpy as np

from vmcol import read_sales

PRICES = {"Fizz Cola": 2.0, "Oat Bar": 1.5, "Nut Mix": 3.0}


def _sales():
    rng = np.random.default_rng(0)
    for day in range(7):
        for machine in range(2):
            for k, (name, price) in enumerate(PRICES.items()):
                moment = datetime(2025, 3, 13 + day, 8) + timedelta(seconds=int(rng.integers(0, 12 * 3600)))
                units = int(rng.choice([1, 1, 1, 2]))
                yield {
                    "at": moment,
                    "day": moment.date(),
                    "m": machine,
                    "name": name,
                    "k": k + 1,
                    "price": price,
                    "units": units,
                    "total": price * units,
                    "n": int(rng.integers(0, 10**6)),
                }


SALES = list(_sales())
UNITS = {name: sum(sale["units"] for sale in SALES if sale["name"] == name) for name in PRICES}
ROWS = dict(Counter(sale["name"] for sale in SALES))


def form(header, row, *others, **columns):
    """The sales as text. `row` is a pattern of a sale's fields and of `columns`, which are functions of a sale."""
    rows = [row.format(**sale, **{name: cell(sale) for name, cell in columns.items()}) for sale in SALES]
    return "\n".join([header, *rows, *others]) + "\n"


def of_machine(*cells):
    return lambda sale: cells[sale["m"]]


def of_product(*cells):
    return lambda sale: cells[sale["k"] - 1]


def any_of(*cells):
    return lambda sale: cells[sale["n"] % len(cells)]


def read(text, **options):
    return read_sales(io.StringIO(text), **options)


def units(log):
    return dict(Counter(np.repeat(log.product, log.quantity).tolist()))


def prices(log):
    return {name: round(float(np.nanmedian(log.price[log.product == name])), 6) for name in set(log.product)}


def codes(log):
    return [note.code for note in log.notes]
