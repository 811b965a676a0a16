"""Grouping and counting in arrays. Things are numbered as they first occur, so that no result depends on a name."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from vmcol._core.base.grouping import factorized
from vmcol.demand.timeline import run_starts
from vmcol.model.checks import Ints

_Key = TypeVar("_Key")
_Name = TypeVar("_Name", bound=Hashable)

NONE = -1  # the number of nothing


class Groups(NamedTuple):
    """Rows that are equal in some columns."""

    number: Ints  # by row: its group
    first: Ints  # by group: its first row

    def sums(self, values: NDArray[Any]) -> Ints:
        """Of a column of whole numbers, for each group."""
        sums = np.zeros(len(self.first), dtype=np.int64)
        np.add.at(sums, self.number, values.astype(np.int64, copy=False))
        return sums

    def maxima(self, values: Ints) -> Ints:
        """Of a column, for each group."""
        maxima = values[self.first]
        np.maximum.at(maxima, self.number, values)
        return maxima


def grouped(*columns: NDArray[np.integer] | NDArray[np.bool_]) -> Groups:
    """By columns whose values fit in 32 bits."""
    keys = [column.astype(np.uint32, copy=False) for column in columns]
    number, first = factorized(*keys[-2:])
    for key in keys[:-2]:
        number, first = factorized(key, number)
    return Groups(number.astype(np.int64), first)


def numbered(names: Sequence[_Name | None]) -> tuple[Ints, list[_Name]]:
    """Each one's number, which is `NONE` for None, and the name of each number."""
    distinct = [name for name in dict.fromkeys(names) if name is not None]
    numbers = {name: number for number, name in enumerate([None, *distinct], start=NONE)}
    return np.fromiter(map(numbers.__getitem__, names), dtype=np.int64), distinct


def pair_sums(
    left: NDArray[np.integer], right: NDArray[np.integer], *values: NDArray[Any]
) -> Iterator[tuple[int, ...]]:
    """Each different pair in two columns, followed by its sum in each column of `values`."""
    pairs = grouped(left, right)
    columns = [left[pairs.first], right[pairs.first], *map(pairs.sums, values)]
    return zip(*(column.tolist() for column in columns), strict=True)


def first_largest(values: NDArray[Any], runs: Ints) -> Ints:
    """For each run of equal `runs`, where the first of its largest values is."""
    starts = run_starts(runs)
    largest = np.maximum.reduceat(values, np.flatnonzero(starts))
    found = np.flatnonzero(values == largest[np.cumsum(starts) - 1]).astype(np.int64)
    return found[run_starts(runs[found])]


def commonest(counts: Mapping[_Key, int]) -> _Key:
    """The first of those that are counted most."""
    return max(counts, key=counts.__getitem__)
