"""Generated fleets whose slots have known types. A product's name starts with the type that it fits."""

import numpy as np

FIRST_DAY = np.datetime64("2024-01-01")
DAYS = 120
CATEGORIES = {"crisps": "Snack", "bar": "Snack", "drink": "Beverage"}
ANYTHING = ""  # the true type of a cooler's slots
ROWS = [("crisps", 5), ("crisps", 5), ("bar", 10), ("drink", 9)]

# Each gives the label of a row's slot, from the row and the place, both counted from 0, and the slots in the row.
STYLES = {
    "110": lambda row, place, count: str(110 + 10 * row + place),
    "A1": lambda row, place, count: f"{'ABCDEF'[row]}{place + 1}",
    "1A": lambda row, place, count: f"{row + 1}{'ABCDEFGHIJ'[place]}",
    "1-01": lambda row, place, count: f"{row + 1}-{place + 1:02}",
    "101": lambda row, place, count: str(101 + 100 * row + place),
    "11": lambda row, place, count: str(11 + 10 * row + place),
    "even": lambda row, place, count: str(10 + 10 * row + place * (2 if count == 5 else 1)),
    "odd from 1": lambda row, place, count: f"{1 + 10 * row + place * (2 if count == 5 else 1):03}",
}


def slots_in(style, rows=ROWS):
    """Each label's true type."""
    if style == "counted":
        types = [sort for sort, count in rows for _ in range(count)]
        return {str(number): sort for number, sort in enumerate(types, 1)}
    return {STYLES[style](row, place, count): sort for row, (sort, count) in enumerate(rows) for place in range(count)}


def sales_of(machines, seed=0, *, categories=False, turns=2, range_of=25, unsold=0.0, strays=0):
    """A log's columns. Each slot holds `turns` products in turn, and a share of the slots never sells."""
    rng = np.random.default_rng(seed)
    appeal = rng.gamma(2, 0.15, range_of) + 0.1
    rows = []
    for machine, slots in machines.items():
        for label, sort in slots.items():
            if rng.random() < unsold:
                continue
            for turn, number in enumerate(rng.choice(range_of, turns, replace=False)):
                days = rng.uniform(turn, turn + 1, 3 + rng.poisson(appeal[number] * DAYS / turns)) * DAYS / turns
                product = f"{sort or rng.choice(list(CATEGORIES))} {number}"
                rows += [(int(day), machine, label, product) for day in days]
    for _ in range(strays):
        (_, machine, label, _), (_, _, _, product) = (rows[k] for k in rng.integers(len(rows), size=2))
        rows.append((DAYS - 1, machine, label, product))
    days, machine, slot, product = map(list, zip(*sorted(rows, key=lambda row: row[0]), strict=True))
    table = {"date": FIRST_DAY + np.array(days), "machine": machine, "slot": slot, "product": product}
    table["price"] = [1.5 + 0.25 * (int(name.split()[1]) % 3) for name in product]
    if categories:
        table["category"] = [CATEGORIES[name.split()[0]] for name in product]
    return table


def rows_where(table, keep):
    """The rows of a dict of columns for which a function of the row holds."""
    rows = [row for row in zip(*table.values(), strict=True) if keep(dict(zip(table, row, strict=True)))]
    return {header: [row[k] for row in rows] for k, header in enumerate(table)}


def with_sales(table, count, day, **cells):
    """The log with some more sales on one day."""
    cells = {"date": FIRST_DAY + np.timedelta64(day, "D"), "price": 2.0, "category": None} | cells
    longer = {header: [*column, *[cells[header]] * count] for header, column in table.items()}
    return longer | {"date": np.array(longer["date"])}
