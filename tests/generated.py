"""Small random problems with every feature, for comparison with enumeration."""

import numpy as np

from vmcol import ColumnGroup, Machine, OnSellout, Periodic, Problem, Products
from vmcol.model.problem import capacity_of

# Names that a spreadsheet, a browser, a terminal or Matplotlib would take for an instruction.
AWKWARD = ["=1+1", "<script>alert(1)</script>", "$x$", "[bold]", "緑茶", "007", "@a", "'=b", "-5% off", "<r>_x</r>"]


def small_problem(seed, *, machines=False, policies=False, wide=False):
    """A wide problem has fewer products and more columns, so that the proof cannot list all its options."""
    rng = np.random.default_rng(seed)

    def sometimes(chance=0.3):
        return rng.random() < chance

    n, depth = int(rng.integers(2, 4) if wide else rng.integers(1, 7)), int(rng.choice([1, 2, 3, 8, 20, 60]))
    rate = rng.lognormal(0, rng.choice([0.1, 0.7, 2.5]), n) * 10.0 ** rng.integers(-3, 4)
    margin = rng.normal(50, rng.choice([0, 10, 60]), n)
    if sometimes():
        copies = rng.integers(0, min(n, 2), n)
        rate, margin = rate[copies], margin[copies] if sometimes(0.6) else margin
    if sometimes(0.2):
        rate[1:] *= rng.random(n - 1) < 0.6
    fields, options = {}, {}
    machine = Machine(int(rng.integers(1, 30 if wide else 8)), depth)
    if machines and sometimes(0.65):
        groups = []
        for g in range(rng.integers(2, 4)):
            sizes = [size for size in ("can", "bottle") if sometimes(0.75)] or ["can"]
            units = {size: depth if sometimes() else int(rng.integers(1, 2 * depth + 1)) for size in sizes}
            groups.append(ColumnGroup("ABC"[g], int(rng.integers(1, 5 if wide else 3)), units))
        machine, fields["size"] = Machine.from_groups(groups), rng.choice(["can", "bottle"], n)
    columns = machine.columns
    if machines and sometimes():
        fields["min_columns"] = rng.choice([0, 0, 0, 1, 2], n)
    if machines and sometimes():
        fields["max_columns"] = np.maximum(rng.integers(0, columns + 1, n), fields.get("min_columns", 0))
    if machines and sometimes():
        fields["shelf_life"] = rng.uniform(0.1, 3, n) * depth / rate.mean()
    if sometimes():
        options["min_products"] = int(rng.integers(0, min(n, columns) + 1))
    if sometimes():
        options["max_products"] = max(int(rng.integers(1, n + 1)), options.get("min_products", 0))
    cycle = depth * columns / rate.sum()
    cost = 50 * depth * columns * rng.choice([0, 1e-6, 0.02, 0.1, 0.1, 0.3, 0.3, 0.8, 3])
    if policies:
        options["policy"] = random_policy(rng, cycle, cost)
        if sometimes(0.5):
            options["substitution"] = rng.choice([0.3, 0.9, 1])
            fields["category"] = rng.choice(["tea", "soda"], n) if sometimes(0.4) else None
    problem = Problem(Products(rate, margin, **fields), machine, cost, **options)
    if machines and sometimes(0.4):
        current = random_allocation(problem, rng, empty=0.15)
        problem = problem.replace(current=current, max_changes=int(rng.integers(0, columns + 1)))
    return problem


def random_policy(rng, cycle, cost):
    lead = cycle * rng.choice([0, 0.05, 0.5])
    longest = lead + cycle * rng.uniform(0.1, 2) if rng.random() < 0.4 else None
    waiting = OnSellout(sellouts=int(rng.integers(1, 5)), lead_time=lead, max_interval=longest)
    choices = [OnSellout(), waiting, Periodic(cycle * rng.uniform(0.1, 2)), Periodic() if cost else waiting]
    return choices[rng.integers(4)]


def random_allocation(problem, rng, empty=0.0):
    allocation = np.zeros_like(capacity_of(problem))
    for g in problem.machine.column_group:
        fitting = np.flatnonzero(capacity_of(problem)[:, g])
        if len(fitting) and rng.random() >= empty:
            allocation[rng.choice(fitting), g] += 1
    return allocation


def slotted_problem(seed, *, deep, products=None, groups=None, category_size=None, policy=Periodic(), substitution=0):  # noqa: B008
    """Many small groups, as exports give them. Each product fits a few, with one capacity or, if `deep`, with several.

    Today's layout is random. In turn, its changes are charged, free, or limited.
    """
    rng = np.random.default_rng([seed, deep])
    n = products or int(rng.integers(50, 150))
    groups = groups or int(rng.integers(7, 17) if deep else rng.integers(13, 33))
    fits = rng.random((n, groups)) < (2.7 if deep else 1.4) / groups
    fits[np.arange(n), np.resize(rng.permutation(groups), n)] = True
    capacity = fits * (rng.integers(6, 25, fits.shape) if deep else 10)
    counts = rng.integers(1, 7, groups)
    machine = Machine.from_groups(
        [
            ColumnGroup(f"G{g}", int(count), {f"{i}": int(capacity[i, g]) for i in np.flatnonzero(fits[:, g])})
            for g, count in enumerate(counts)
        ]
    )
    rate = rng.lognormal(0, 0.9, n)
    category = rng.permutation(n) // (category_size or -(-n // rng.choice([1, 4, 6, 8])))
    goods = Products(
        rate * rng.uniform(8, 45) / rate.sum(),
        rng.lognormal(0.2, 0.3, n),
        size=[f"{i}" for i in range(n)],
        category=[f"{c}" for c in category],
    )
    current = np.column_stack([rng.multinomial(count, fits[:, g] / fits[:, g].sum()) for g, count in enumerate(counts)])
    changes = [{"min_gain": 0.04}, {}, {"max_changes": int(rng.integers(6, 12))}][seed % 3]
    return Problem(goods, machine, 15, policy=policy, substitution=substitution, current=current, **changes)
