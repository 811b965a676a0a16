"""One machine's sales, added up by column over a stretch of time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol.demand.history import DAY
from vmcol.demand.log import Labels, MachineLog
from vmcol.model.checks import Ints
from vmcol.model.machine import places_of
from vmcol.visits.columns import Columns

_NO_COLUMN = -1


class Sold(NamedTuple):
    """Units sold."""

    in_column: list[int]
    of_product: dict[str, int]  # where the sale names no column of the machine that holds anything


class MachineSales:
    """The sales of the machine that `columns` describes. Their slots are passed over unless `by_slot`."""

    def __init__(self, log: MachineLog, columns: Columns, *, by_slot: bool) -> None:
        self.by_slot = by_slot
        self.time, self._quantity = log.time, log.quantity
        self.covered = log.covered_days  # the days that each row covers
        if self.covered is None and _is_midnight(self.time[:1]) and _is_midnight(self.time):
            self.covered = np.ones(len(log.time))

        # Each row is counted in one bin: its column's, or else its product's, which follow those of the columns.
        self._columns, self._names = len(columns.layout), log.product.names
        self._bin = self._columns + log.product.codes.astype(np.int64)
        if by_slot:
            column = _columns_of(log.slot, columns)
            self._bin = np.where(column == _NO_COLUMN, self._bin, column)

    def since(self, moment: np.datetime64) -> Sold:
        """Where a row is a day's total or a period's, the part of it after the moment counts."""
        if self.covered is None:
            share = self.time >= moment
        else:
            share = (1 - (moment - self.time) / DAY / self.covered).clip(0, 1)
        units = np.bincount(self._bin, self._quantity * share, self._columns).round().astype(np.int64)
        in_column, of_product = units[: self._columns], units[self._columns :]
        by_name = {self._names[code]: int(of_product[code]) for code in of_product.nonzero()[0].tolist()}
        return Sold(in_column.tolist(), by_name)

    def splits_a_total(self, moment: np.datetime64) -> bool:
        """Whether some row covers time on both sides of the moment."""
        if self.covered is None:
            return False
        elapsed = (moment - self.time) / DAY
        return bool(((elapsed > 0) & (elapsed < self.covered)).any())


def _columns_of(slots: Labels, columns: Columns) -> Ints:
    """The column of each row's slot, if the machine has it and it holds anything."""
    codes = slots.codes
    used = np.flatnonzero(np.bincount(codes)).tolist()
    places = places_of(columns.problem.machine, [slots.names[code] for code in used])
    by_code = np.full(used[-1] + 1, _NO_COLUMN)
    for code, place in zip(used, places, strict=True):
        if place is not None and columns.layout[place] is not None:
            by_code[code] = place
    return by_code[codes]


def _is_midnight(times: NDArray[np.datetime64]) -> bool:
    return bool((times == times.astype("datetime64[D]")).all())
