"""One machine's real sales around a date."""

import math
from collections.abc import Sequence

import numpy as np

from vmcol._core.play.tape import Tape
from vmcol.demand.log import SalesLog, coded, covered_days_of, once_per_log, rows_by_machine
from vmcol.model.checks import Floats, Ints
from vmcol.model.errors import InputError
from vmcol.model.products import Products
from vmcol.operations.replaying.dates import DAY

_MOST_UNITS = 20_000_000  # played for one machine and date
_NOT_OFFERED = -1


class RealSales:
    """Rows in order of time. A row's units came at its time, or at unknown times within the days that it covers."""

    def __init__(self, log: SalesLog, machine: str) -> None:
        rows = rows_by_machine(log)[machine]
        rows = rows[np.argsort(log.time[rows], kind="stable")]
        self.origin = log.time[rows[0]].astype("datetime64[D]")
        self.start: Floats = (log.time[rows] - self.origin) / DAY
        self.product = coded(log).product.codes[rows]
        self.quantity = log.quantity[rows]
        self.codes = _codes_by_name(log)
        covered = covered_days_of(log)
        if covered is None:
            dates_alone = (self.start == np.floor(self.start)).all()
            self.length = np.full(len(rows), 1.0 if dates_alone else 0.0)
        else:
            self.length = covered[rows]
        self.longest = float(self.length.max())
        last_day = max(math.floor(self.start[-1]) + 1, math.ceil((self.start + self.length).max()))
        self.end = self.origin + last_day * DAY

    def units_before(self, cut: np.datetime64, days: int, names: Sequence[str]) -> Floats:
        """The units of each of these products in the rows that end in the days before a date."""
        moment = float((cut - self.origin) / DAY)
        rows = self._rows(moment - days, moment)
        rows = rows[self.start[rows] + self.length[rows] <= moment]
        place = self._places(rows, names)
        offered = place != _NOT_OFFERED
        return np.bincount(place[offered], self.quantity[rows][offered], len(names)).astype(np.float64)

    def tape(self, cut: np.datetime64, days: int, products: Products, seed: int) -> Tape | None:
        """These products' sales in the days from a date on, unit by unit. None if the machine sold nothing at all."""
        moment = float((cut - self.origin) / DAY)
        rows = self._rows(moment, moment + days)
        units = self.quantity[rows]
        if units.sum() > _MOST_UNITS:
            raise InputError(f"it sold {units.sum():,} units, past the limit of {_MOST_UNITS:,}; shorten the horizon")
        rows = np.repeat(rows, units)
        time = self.start[rows] - moment
        if self.longest:
            time += self.length[rows] * np.random.default_rng(seed).random(len(rows))
        inside = (time >= 0) & (time < days)
        if not inside.any():
            return None
        place = self._places(rows, products.name)
        played = np.flatnonzero(inside & (place != _NOT_OFFERED))
        played = played[np.argsort(time[played], kind="stable")]
        return Tape(time[played], place[played], products.margin, days)

    def _rows(self, start: float, end: float) -> Ints:
        """The rows that may have units between two times."""
        first, last = np.searchsorted(self.start, [start - self.longest, end])
        rows = np.arange(first, last)
        overlaps = (self.start[rows] >= start) | (self.start[rows] + self.length[rows] > start)
        return np.compress(overlaps, rows)

    def _places(self, rows: Ints, names: Sequence[str]) -> Ints:
        """Each row's product as its place among the names."""
        places = np.full(len(self.codes), _NOT_OFFERED, dtype=np.int64)
        for place, name in enumerate(names):
            if name in self.codes:
                places[self.codes[name]] = place
        return places[self.product[rows]]


@once_per_log
def _codes_by_name(log: SalesLog) -> dict[str, int]:
    return {name: code for code, name in enumerate(coded(log).product.names)}
