"""From counts of columns to the columns themselves."""

import math
import re
import zlib
from collections import Counter
from collections.abc import Iterable
from itertools import groupby, pairwise

import numpy as np

from vmcol.model.allocation import Layout
from vmcol.model.checks import Ints
from vmcol.model.machine import Machine
from vmcol.model.problem import Problem, capacity_of, given_layout_of

_TRAY_WIDTHS = range(3, 17)  # labels that suggest other rows than these are not taken for trays
_USUAL_WIDTH = 10
_FEW = 3  # newcomers in a group. Ranking more made the New Jersey advice less steady, and its first steps no better.
_CLEAR_LEAD = 0.1  # a share of earnings by which a week's more sales seldom move them
_MIXER = 0x9E3779B97F4A7C15  # 2⁶⁴ over the golden ratio, for Fibonacci hashing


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
    for c, old in enumerate(before or ()):
        had.setdefault((old, column_group[c]), []).append(c)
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
    # Products that are in place grow sideways first. The rest go widest first, while long gaps remain.
    missing = [(_grow(layout, column_group, g, name, count), g, name) for count, g, name in missing]
    for count, g, name in sorted(missing, key=lambda entry: -entry[0]):
        _fill_gaps(layout, column_group, g, name, count)
    return tuple(layout)


def place_newcomers(problem: Problem, layout: Layout, before: Layout) -> Layout:
    """The same allocation, with each group's newcomers shared out steadily among the columns that change.

    Any way of doing so earns the same. Where a few clearly differ, the best takes the column that costs least to give
    up, so that the first change brings most. A longer or closer ranking would shift with every week's sales, so there
    the names decide. Only a newcomer that stands alone moves, so that a product's columns stay side by side.
    """
    earnings = dict(zip(problem.products.name, (problem.products.margin * problem.products.rate).tolist(), strict=True))
    staying = set(layout)  # whose customers are still served when they give up a column
    given_up = _by_column(earnings, tuple(None if name in staying else name for name in before))
    will_earn = _by_column(earnings, layout)
    alone: dict[int, list[int]] = {}
    for c, name in enumerate(layout):
        if name is not None and name != before[c] and name not in layout[max(c - 1, 0) : c] + layout[c + 1 : c + 2]:
            alone.setdefault(problem.machine.column_group[c], []).append(c)
    placed = list(layout)
    for columns in alone.values():
        worst_first = sorted(columns, key=given_up.__getitem__)
        best_first = sorted(columns, key=will_earn.__getitem__, reverse=True)
        newcomers = [str(layout[c]) for c in best_first]
        if not (_clearly_ranked(given_up, columns) and _clearly_ranked(will_earn, columns)):
            newcomers = _matched_by_name([problem.machine.labels[c] for c in worst_first], newcomers)
        for place, name in zip(worst_first, newcomers, strict=True):
            placed[place] = name
    return tuple(placed)


def _clearly_ranked(worth: list[float], columns: list[int]) -> bool:
    if len(columns) > _FEW:
        return False
    rising = sorted(worth[c] for c in columns)
    return all(high - low > _CLEAR_LEAD * abs(high) for low, high in pairwise(rising))


def _matched_by_name(labels: list[str], names: list[str]) -> list[str]:
    """A name for each label, by rendezvous hashing: each name in turn takes the free label that scores best with it.

    One more or one fewer of either then leaves most of the other pairs as they are.
    """
    free = dict(enumerate(name_keys(labels)))
    matched = list(names)
    for key, name in sorted(zip(name_keys(names), names, strict=True)):
        _, place = max((_score(label_key ^ key), place) for place, label_key in free.items())
        matched[place] = name
        del free[place]
    return matched


def _score(key: int) -> int:
    """A number that looks random. Squaring keeps like keys from having like scores."""
    return key * key * _MIXER % 2**64


def name_keys(names: Iterable[str]) -> list[int]:
    """A number for each name, the same in every run. Ties that are broken by these stay broken the same way."""
    return [zlib.crc32(name.encode(errors="surrogatepass")) for name in names]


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


def _by_column(earnings: dict[str, float], layout: Layout) -> list[float]:
    """Each column's share of what its product earns."""
    columns = Counter(layout)
    return [0.0 if name is None else earnings[name] / columns[name] for name in layout]


def _grow(layout: list[str | None], column_group: tuple[int, ...], g: int, name: str, count: int) -> int:
    """Give the product up to `count` free columns next to its own. Returns how many it still needs."""
    if name not in layout:
        return count
    rightwards = [(c, c - 1) for c in range(1, len(layout))]
    leftwards = [(c, c + 1) for c in reversed(range(len(layout) - 1))]
    for c, neighbour in rightwards + leftwards:
        if count and layout[c] is None and column_group[c] == g and layout[neighbour] == name:
            layout[c] = name
            count -= 1
    return count


def _fill_gaps(layout: list[str | None], column_group: tuple[int, ...], g: int, name: str, count: int) -> None:
    """Give the product `count` free columns: the tightest gap that holds them all, or else the widest gaps."""
    while count:
        gaps = _runs([c for c, group in enumerate(column_group) if group == g and layout[c] is None])
        wide_enough = [gap for gap in gaps if len(gap) >= count]
        gap = min(wide_enough, key=len) if wide_enough else max(gaps, key=len)
        taken = gap[:count]
        for c in taken:
            layout[c] = name
        count -= len(taken)


def _runs(columns: list[int]) -> list[list[int]]:
    """Rising column numbers, cut into runs of neighbours."""
    runs: list[list[int]] = []
    for c in columns:
        if runs and runs[-1][-1] == c - 1:
            runs[-1].append(c)
        else:
            runs.append([c])
    return runs
