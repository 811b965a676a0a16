"""From counts of columns to the columns themselves."""

from itertools import groupby

from vmcol.model.allocation import Layout
from vmcol.model.checks import Ints
from vmcol.model.problem import Problem, capacity_of, given_layout_of


def current_layout(problem: Problem) -> Layout | None:
    """Today's product in each column. Where only counts were given, they are laid out in the products' order."""
    if problem.current is None:
        return None
    return given_layout_of(problem) or arrange(problem, problem.current, None)


def arrange(problem: Problem, allocation: Ints, before: Layout | None) -> Layout:
    """Name each column's product. As many columns as possible keep the product that they had `before`."""
    machine, names = problem.machine, problem.products.name
    layout: list[str | None] = [None] * machine.columns
    missing: list[tuple[int, int, str]] = []
    for g in range(len(machine.groups)):
        for i in allocation[:, g].nonzero()[0]:
            had = [c for c, name in enumerate(before or ()) if name == names[i] and machine.column_group[c] == g]
            kept = [c for run in sorted(_runs(had), key=len, reverse=True) for c in run][: allocation[i, g]]
            for c in kept:
                layout[c] = names[i]
            missing.append((int(allocation[i, g]) - len(kept), g, names[i]))
    # Products that are in place grow sideways first. The rest go widest first, while long gaps remain.
    missing = [(_grow(layout, machine.column_group, g, name, count), g, name) for count, g, name in missing]
    for count, g, name in sorted(missing, key=lambda entry: -entry[0]):
        while count:
            gaps = _runs([c for c, group in enumerate(machine.column_group) if group == g and layout[c] is None])
            wide_enough = [gap for gap in gaps if len(gap) >= count]
            gap = min(wide_enough, key=len) if wide_enough else max(gaps, key=len)
            for c in gap[:count]:
                layout[c] = name
            count -= len(gap[:count])
    return tuple(layout)


def fill_levels(problem: Problem, layout: Layout, stock: Ints) -> tuple[list[int], list[int]]:
    """Each column's capacity and the units to load. Stock that a shelf life caps is spread evenly."""
    index = {name: i for i, name in enumerate(problem.products.name)}
    held = [(c, index[name]) for c, name in enumerate(layout) if name is not None]
    capacity, units = [0] * len(layout), [0] * len(layout)
    left, columns = stock.tolist(), [0] * len(index)
    for c, i in held:
        capacity[c] = int(capacity_of(problem)[i, problem.machine.column_group[c]])
        columns[i] += 1
    for c, i in sorted(held, key=lambda pair: capacity[pair[0]]):
        units[c] = min(capacity[c], -(-left[i] // columns[i]))
        left[i] -= units[c]
        columns[i] -= 1
    return capacity, units


def _grow(layout: list[str | None], column_group: tuple[int, ...], g: int, name: str, count: int) -> int:
    """Give the product up to `count` free columns next to its own. Returns how many it still needs."""
    if count and name in layout:
        for columns, side in ((range(1, len(layout)), -1), (range(len(layout) - 2, -1, -1), 1)):
            for c in columns:
                if count and layout[c] is None and column_group[c] == g and layout[c + side] == name:
                    layout[c] = name
                    count -= 1
    return count


def _runs(columns: list[int]) -> list[list[int]]:
    """Rising column numbers, cut into runs of neighbours."""
    return [[c for _, c in run] for _, run in groupby(enumerate(columns), key=lambda pair: pair[1] - pair[0])]
