"""Generated machines and sales logs."""

import numpy as np
import polars as pl

from vmcol import ColumnGroup, Machine, Problem, Products


def plain(products, columns, seed=0, capacity=20):
    """Log-normal rates and margins, and a visit that costs from 4% to 30% of a full load's margin."""
    rng = np.random.default_rng(seed)
    rate = rng.lognormal(0, rng.uniform(0.4, 1.1), products)
    cost = 60 * capacity * columns * rng.uniform(0.04, 0.3)
    return Problem(
        Products(100 * rate / rate.sum(), rng.lognormal(4.1, 0.15, products)), Machine(columns, capacity), cost
    )


def grouped(products, counts, seed=0):
    """The same with column groups of different depths, of which every other one takes no bottles."""
    problem, rng = plain(products, sum(counts), seed), np.random.default_rng([seed, 1])
    depths = rng.integers(12, 27, len(counts))
    capacities = [{"can": k} if g % 2 else {"can": k, "bottle": k * 3 // 5} for g, k in enumerate(depths)]
    groups = [ColumnGroup(f"G{g}", count, capacities[g]) for g, count in enumerate(counts)]
    sizes = rng.choice(["can", "bottle"], products, p=[0.65, 0.35])
    goods = Products(problem.products.rate, problem.products.margin, size=sizes)
    return Problem(goods, Machine.from_groups(groups), problem.visit_cost)


def write_log(path, rows, machines=20):
    """A year of timed sales from machines of 30 slots, in each of which the product changes three times."""
    rng = np.random.default_rng(0)
    second, machine = np.sort(rng.integers(0, 365 * 86400, rows)), rng.integers(0, machines, rows)
    slot = (30 * rng.random(rows) ** 1.5).astype(int)
    product = 6 * slot + (machine + second // (92 * 86400)) % 6
    columns = {
        "time": np.datetime64("2024-01-01", "ms") + second * 1000,
        "machine": pl.Series([f"Machine {m}" for m in range(machines)])[machine],
        "slot": 110 + slot,
        "product": pl.Series([f"Product number {p}" for p in range(180)])[product],
        "price": 1 + product % 8 / 4,
        "quantity": 1 + (rng.random(rows) < 0.02),
    }
    pl.DataFrame(columns).write_csv(path, datetime_format="%Y-%m-%d %H:%M:%S")
