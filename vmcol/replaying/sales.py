"""One machine's real sales around a date."""

import math
import zlib
from collections.abc import Sequence

import numpy as np

from vmcol._core.play.trace_simulation import TraceSimulation
from vmcol.demand.history import DAY, history_of, open_time, starts_and_lengths
from vmcol.demand.log import MachineLog
from vmcol.model.checks import Floats, Ints
from vmcol.model.errors import InputError
from vmcol.model.products import Products

_MOST_UNITS = 20_000_000  # played for one machine and date
_NOT_OFFERED = -1


class RealSales:
    """Rows in order of time. A row's units came at its time, or at unknown times within the days that it covers.

    Attributes
    ----------
    first_day, end
        The day of the first row, and the day after the last on which the machine was open.
    longest
        The most days that a row covers.
    """

    def __init__(self, log: MachineLog) -> None:
        self._history = history = history_of(log)
        self._start, self._length = starts_and_lengths(history)
        names = log.product.names
        self._names = [names[code] for code in history.products.tolist()]
        self.longest = float(self._length.max())
        days = math.ceil(history.days)
        if len(history.closures) and history.closures[-1, 1] >= days:
            days = int(history.closures[-1, 0])
        self.first_day = history.first_day
        self.end = history.first_day + days * DAY

    def open_days(self, cut: np.datetime64, days: int) -> int:
        """On how many of the days from a date the machine was open."""
        moment = self._moment(cut)
        start, end = open_time(self._history, np.array([moment, min(moment + days, self._moment(self.end))]))
        return round(float(end - start))

    def units_before(self, cut: np.datetime64, days: int, names: Sequence[str]) -> Floats:
        """The units of each of these products in the days up to the machine's last sale before a date."""
        moment = self._moment(cut)
        known = np.flatnonzero((self._start < moment) & (self._start + self._length <= moment))
        last_day = math.floor(self._start[known[-1]])
        rows = known[self._start[known] >= last_day + 1 - days]
        place = self._places(rows, names)
        offered = place != _NOT_OFFERED
        return np.bincount(place[offered], self._history.quantity[rows[offered]], len(names)).astype(np.float64)

    def tape(self, cut: np.datetime64, days: int, products: Products, seed: int) -> TraceSimulation:
        """These products' sales in the days from a date on, unit by unit, on a clock that stops for closures."""
        history, moment = self._history, self._moment(cut)
        rows = np.arange(*np.searchsorted(self._start, [moment - self.longest, moment + days]))
        rows = rows[(self._start[rows] >= moment) | (self._start[rows] + self._length[rows] > moment)]
        units = history.quantity[rows]
        if units.sum() > _MOST_UNITS:
            message = f"it sold {units.sum():,} units, past the limit of {_MOST_UNITS:,}; shorten the horizon"
            raise InputError(message, code="too_many_units", units=int(units.sum()))
        time, place = np.repeat(self._start[rows], units), np.repeat(self._places(rows, products.name), units)
        if self.longest:  # each machine and date has its own draws, so that their luck is independent
            random = np.random.default_rng([seed, zlib.crc32(f"{history.name} {cut}".encode())])
            time += np.repeat(self._length[rows], units) * random.random(len(time))
        played = np.flatnonzero((time >= moment) & (time < moment + days) & (place != _NOT_OFFERED))
        played = played[np.argsort(time[played], kind="stable")]
        since_cut = open_time(history, time[played]) - open_time(history, np.array([moment]))
        return TraceSimulation(since_cut, place[played], products.margin, self.open_days(cut, days))

    def _moment(self, day: np.datetime64) -> float:
        return float((day - self.first_day) / DAY)

    def _places(self, rows: Ints, names: Sequence[str]) -> Ints:
        """Each row's product as its place among the names."""
        place_of = {name: place for place, name in enumerate(names)}
        places = np.array([place_of.get(name, _NOT_OFFERED) for name in self._names], dtype=np.int64)
        return places[self._history.product[rows]]
