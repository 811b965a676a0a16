"""Generated sales logs with known rates."""

from datetime import datetime, timedelta

import numpy as np

from vmcol import read_sales

START = datetime(2024, 1, 1)


def log_of(spells, seed=0, slots=True, bunch=1):
    """Poisson sales for each (slot, product, category, rate, first day, last day)."""
    rng = np.random.default_rng(seed)
    rows = sorted(
        (START + timedelta(days=day), slot, product, category, bunch, 2.0)
        for slot, product, category, rate, first, last in spells
        for day in rng.uniform(first, last, rng.poisson(rate * (last - first) / bunch))
    )
    columns = dict(zip(("time", "slot", "product", "category", "qty", "price"), zip(*rows, strict=True), strict=True))
    return read_sales(columns, columns=None if slots else {"slot": None})
