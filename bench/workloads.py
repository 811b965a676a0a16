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


def write_fleet(path, machines):
    """A year of dated sales, shaped like the public New Jersey log: about 1,900 rows and 75 products a machine."""
    rng = np.random.default_rng(0)
    rows_of_slots = {"Crisps": [*range(110, 115), *range(120, 126)], "Bar": range(130, 140), "Drink": range(140, 149)}
    slots = np.concatenate(list(rows_of_slots.values()))
    sort = np.concatenate([np.full(len(row), k) for k, row in enumerate(rows_of_slots.values())])
    range_of, turns = 60, 4  # products of each sort, and products that a slot holds in the year
    appeal = rng.lognormal(0, 0.6, 3 * range_of)
    shape = (machines, len(slots), turns)
    product = range_of * sort[:, None] + (range_of * rng.random(shape) ** 1.6).astype(int)
    edges = np.sort(rng.integers(0, 365, (*shape[:2], turns + 1)), axis=2)
    edges[..., 0], edges[..., -1] = 0, 365
    rate = 0.11 * rng.lognormal(0, 0.6, (machines, 1, 1)) * appeal[product] * rng.lognormal(0, 0.4, shape)
    sold = rng.poisson(rate * np.diff(edges)).ravel()
    machine, slot, _ = (np.repeat(index.ravel(), sold) for index in np.indices(shape))
    first, length = np.repeat(edges[..., :-1].ravel(), sold), np.repeat(np.diff(edges).ravel(), sold)
    product = np.repeat(product.ravel(), sold)
    names = [f"{name} {k}" for name in rows_of_slots for k in range(range_of)]
    columns = {
        "date": np.datetime64("2024-01-01") + first + (length * rng.random(len(first))).astype(int),
        "machine": pl.Series([f"Machine {m}" for m in range(machines)])[machine],
        "slot": slots[slot],
        "product": pl.Series(names)[product],
        "category": pl.Series(["Food", "Food", "Drinks"])[sort[slot]],
        "price": 1 + product % 7 / 4,
        "quantity": 1 + (rng.random(len(first)) < 0.015),
    }
    pl.DataFrame(columns).sort("date").write_csv(path, date_format="%m/%d/%Y")
