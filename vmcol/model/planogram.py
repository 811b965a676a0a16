"""From counts of columns to the columns themselves."""

import math
import re
import zlib
from collections.abc import Iterable
from itertools import groupby, pairwise
from operator import itemgetter
from typing import TypeAlias

import numpy as np

from vmcol.model.allocation import Layout
from vmcol.model.checks import Ints
from vmcol.model.machine import Machine
from vmcol.model.problem import Problem, capacity_of, given_layout_of

_Placings: TypeAlias = list[tuple[int, str | None]]  # columns, each with its product

_TRAY_WIDTHS = range(3, 17)  # labels that suggest other rows than these are not taken for trays
_USUAL_WIDTH = 10
_FEW = 3  # newcomers in a group. Ranking more made the New Jersey advice less steady, and its first steps no better.
_CLEAR_LEAD = 0.1  # a share of earnings by which a week's more sales seldom move them
_MIXER = 0x9E3779B97F4A7C15  # 2⁶⁴ over the golden ratio, for Fibonacci hashing
_WORD = 2**64 - 1


def current_layout(problem: Problem) -> Layout | None:
    """Today's product in each column. Where only counts were given, they are laid out in the products' order."""
    if problem.current is None:
        return None
    return given_layout_of(problem) or arrange(problem, problem.current, None)


def arrange(problem: Problem, allocation: Ints, before: Layout | None) -> Layout:
    """Name each column's product. As many columns as possible keep the product that they had `before`."""
    column_group, names = problem.machine.column_group, problem.products.name
    layout: list[str | None] = [None] * len(column_group)
    had: dict[tuple[str | None, int], list[int]] = {}
    for c, held in enumerate(zip(before or (), column_group, strict=False)):
        had.setdefault(held, []).append(c)
    missing: list[tuple[int, int, str]] = []
    groups, products = np.nonzero(allocation.T)
    for g, i, count in zip(groups.tolist(), products.tolist(), allocation[products, groups].tolist(), strict=True):
        kept = had.get((names[i], g), [])
        if len(kept) > count:
            longest_first = sorted(_runs(kept), key=len, reverse=True)
            kept = [c for run in longest_first for c in run][:count]
        for c in kept:
            layout[c] = names[i]
        if len(kept) < count:
            missing.append((count - len(kept), g, names[i]))
    free: dict[int, list[int]] = {}
    for c, name in enumerate(layout):
        if name is None:
            free.setdefault(column_group[c], []).append(c)
    # Products that are in place grow sideways first. The rest go widest first, while long gaps remain.
    missing = [(_grow(layout, free[g], name, count), g, name) for count, g, name in missing]
    gaps = {g: _runs([c for c in columns if layout[c] is None]) for g, columns in free.items()}
    for count, g, name in sorted(missing, key=itemgetter(0), reverse=True):
        _fill_gaps(layout, gaps[g], name, count)
    return tuple(layout)


def place_newcomers(problem: Problem, layout: Layout, before: Layout) -> Layout:
    """The same allocation, with each group's newcomers shared out steadily among the columns that change.

    Any way of doing so earns the same. Where a few clearly differ, the best takes the column that costs least to give
    up, so that the first change brings most. A longer or closer ranking would shift with every week's sales, so there
    the names decide. Only a newcomer that stands alone moves, so that a product's columns stay side by side.
    """
    column_group, labels = problem.machine.column_group, problem.machine.labels
    beside = (None, *layout, None)
    alone: dict[int, dict[int, str]] = {}
    for c, name in enumerate(layout):
        if name is not None and name not in (before[c], beside[c], beside[c + 2]):
            alone.setdefault(column_group[c], {})[c] = name
    placed = list(layout)
    for newcomers in alone.values():
        if len(newcomers) > 1:
            by_worth = _matched_by_worth(problem, layout, before, list(newcomers))
            for place, name in by_worth or _matched_by_name(labels, newcomers):
                placed[place] = name
    return tuple(placed)


def _matched_by_worth(problem: Problem, layout: Layout, before: Layout, columns: list[int]) -> _Placings | None:
    """The best newcomer in the column that costs least to give up, and so on, if a few are clearly ranked both ways."""
    if len(columns) > _FEW:
        return None
    # A product that stays still serves its customers when it gives up a column.
    given_up = [0.0 if before[c] in layout else _column_worth(problem, before, c) for c in columns]
    will_earn = [_column_worth(problem, layout, c) for c in columns]
    if not (_clearly_ranked(given_up) and _clearly_ranked(will_earn)):
        return None
    worst_first = sorted(zip(given_up, columns, strict=True))
    best_first = sorted(zip(will_earn, columns, strict=True), reverse=True)
    return [(place, layout[c]) for (_, place), (_, c) in zip(worst_first, best_first, strict=True)]


def _column_worth(problem: Problem, layout: Layout, column: int) -> float:
    """The column's share of what its product earns."""
    products, name = problem.products, layout[column]
    if name is None:
        return 0.0
    i = products.name.index(name)
    return float(products.margin[i] * products.rate[i]) / layout.count(name)


def _clearly_ranked(worth: list[float]) -> bool:
    return all(high - low > _CLEAR_LEAD * abs(high) for low, high in pairwise(sorted(worth)))


def _matched_by_name(labels: tuple[str, ...], newcomers: dict[int, str]) -> _Placings:
    """The newcomers' columns, by rendezvous hashing: each name in turn takes the free label that scores best with it.

    One more or one fewer of either then leaves most of the other pairs as they are.
    """
    free = dict(zip(newcomers, name_keys([labels[c] for c in newcomers]), strict=True))
    matched: _Placings = []
    for key, name in sorted(zip(name_keys(newcomers.values()), newcomers.values(), strict=True)):
        # A score looks random. Squaring keeps like keys from having like scores.
        _, place = max([((label ^ key) * (label ^ key) * _MIXER & _WORD, c) for c, label in free.items()])
        matched.append((place, name))
        del free[place]
    return matched


def name_keys(names: Iterable[str]) -> list[int]:
    """A number for each name, the same in every run. Ties that are broken by these stay broken the same way."""
    return [zlib.crc32(name.encode("utf-8", "surrogatepass")) for name in names]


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
        even_share = math.ceil(left[i] / columns[i])
        units[c] = min(capacity[c], even_share)
        left[i] -= units[c]
        columns[i] -= 1
    return capacity, units


def picture_rows(machine: Machine) -> list[tuple[list[int], int]]:
    """Each row's columns, and the places across it. Labels such as A1, A2, B1 or 110, 111, 120 show the trays."""
    columns = range(machine.columns)
    if machine.row_width is None and any(group.labels for group in machine.groups):
        trays = [list(row) for _, row in groupby(columns, key=lambda c: _tray(machine.labels[c]))]
        if all(len(row) in _TRAY_WIDTHS for row in trays):
            return [(row, len(row)) for row in trays]
    width = min(machine.row_width or _even_width(machine.columns), machine.columns)
    return [(list(columns[first : first + width]), width) for first in columns[::width]]


def _tray(label: str) -> str:
    return label[:-1] if label.isdecimal() else re.sub(r"\d+$", "", label)


def _even_width(columns: int) -> int:
    """A width that makes rows of about equal length. A very large machine is drawn square."""
    rows = math.ceil(columns / max(_USUAL_WIDTH, math.sqrt(columns)))
    return math.ceil(columns / rows)


def _grow(layout: list[str | None], columns: list[int], name: str, count: int) -> int:
    """Give the product up to `count` of these columns that are free and next to its own. Returns how many it lacks."""
    if name not in layout:
        return count
    for side, in_turn in ((-1, columns), (1, columns[::-1])):
        for c in in_turn:
            if count and layout[c] is None and 0 <= c + side < len(layout) and layout[c + side] == name:
                layout[c] = name
                count -= 1
    return count


def _fill_gaps(layout: list[str | None], gaps: list[list[int]], name: str, count: int) -> None:
    """Give the product `count` columns out of the gaps: the tightest that holds them all, or else the widest."""
    while count:
        wide_enough = [gap for gap in gaps if len(gap) >= count]
        gap = min(wide_enough, key=len) if wide_enough else max(gaps, key=len)
        while gap and count:
            layout[gap.pop(0)] = name
            count -= 1


def _runs(columns: list[int]) -> list[list[int]]:
    """Rising column numbers, cut into runs of neighbours."""
    runs: list[list[int]] = []
    for c in columns:
        if runs and runs[-1][-1] == c - 1:
            runs[-1].append(c)
        else:
            runs.append([c])
    return runs
