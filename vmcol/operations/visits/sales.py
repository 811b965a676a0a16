"""One machine's sales, added up by column over a stretch of time."""

from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol.demand.log import SalesLog, coded, covered_days_of, rows_by_machine
from vmcol.model.machine import places_of
from vmcol.operations.visits.clock import DAY
from vmcol.operations.visits.columns import Columns


class Sold(NamedTuple):
    """Units sold."""

    in_column: Counter[int]
    of_product: Counter[str]  # where the sale names no column of the machine that holds anything


class MachineSales:
    """The sales of the machine that `columns` describes. Their slots are passed over unless `by_slot`."""

    def __init__(self, log: SalesLog, name: str, columns: Columns, *, by_slot: bool) -> None:
        self.log, self.columns, self.by_slot = log, columns, by_slot
        self.rows = rows_by_machine(log)[name]
        self.time = log.time[self.rows]
        covered = covered_days_of(log)
        self.covered = None if covered is None else covered[self.rows]  # the days that each row covers
        if covered is None and _is_midnight(self.time[:1]) and _is_midnight(self.time):
            self.covered = np.ones(len(self.rows))

    def since(self, moment: np.datetime64) -> Sold:
        """Where a row is a day's total or a period's, the part of it after the moment counts."""
        if self.covered is None:
            rows = self.rows[self.time >= moment]
            units = self.log.quantity[rows]
        else:
            share = np.minimum(1 - (moment - self.time) / DAY / self.covered, 1)
            rows = self.rows[share > 0]
            units = self.log.quantity[rows] * share[share > 0]

        labels = coded(self.log)
        products = len(labels.product.names)
        slot_and_product = labels.slot.codes[rows].astype(np.int64) * products + labels.product.codes[rows]
        pairs, which = np.unique(slot_and_product, return_inverse=True)
        totals = np.rint(np.bincount(which, units)).astype(np.int64).tolist()
        places = [self._places.get(slot) for slot in (pairs // products).tolist()]

        sold = Sold(Counter(), Counter())
        for place, product, total in zip(places, (pairs % products).tolist(), totals, strict=True):
            if place is None or self.columns.layout[place] is None:
                sold.of_product[labels.product.names[product]] += total
            else:
                sold.in_column[place] += total
        return sold

    @cached_property
    def _places(self) -> dict[int, int | None]:
        """The machine's column for each slot's code in the log."""
        if not self.by_slot:
            return {}
        slots = coded(self.log).slot
        codes = np.unique(slots.codes[self.rows]).tolist()
        places = places_of(self.columns.problem.machine, [slots.names[code] for code in codes])
        return dict(zip(codes, places, strict=True))

    def splits_a_total(self, moment: np.datetime64) -> bool:
        """Whether some row covers time on both sides of the moment."""
        if self.covered is None:
            return False
        elapsed = (moment - self.time) / DAY
        return bool(((elapsed > 0) & (elapsed < self.covered)).any())


def _is_midnight(times: NDArray[np.datetime64]) -> bool:
    return bool((times == times.astype("datetime64[D]")).all())
