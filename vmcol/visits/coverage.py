"""The stretches of time that a log does not cover, whose sales have to be estimated."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol.demand.history import DAY, UNLIKELY
from vmcol.demand.log import SalesLog, covered_days_of, span_of
from vmcol.demand.timeline import coverage
from vmcol.demand.weekdays import WEEK

# Sales that a silence of under a week must have missed, to be no accident. Days vary more than Poisson's law allows.
MISSED_SALES = 20


class Period(NamedTuple):
    """From `start` up to `end`, which is not part of it."""

    start: np.datetime64
    end: np.datetime64

    @property
    def days(self) -> float:
        return float((self.end - self.start) / DAY)

    def since(self, moment: np.datetime64) -> "Period":
        """What is left of it from a moment on, which may have no length."""
        return Period(min(max(self.start, moment), self.end), self.end)

    def __str__(self) -> str:
        first, last = self.start.astype("datetime64[D]"), self.end.astype("datetime64[D]") - DAY
        return str(first) if first == last else f"{first} to {last}"


def gaps_in(log: SalesLog, end: np.datetime64) -> tuple[Period, ...]:
    """The runs of days between the log's first and `end` for which an export seems to be missing.

    Totals say which days they cover. In a log of sales, a gap is a silence of all the machines that neither chance
    nor the weekday explains.
    """
    first_day = span_of(log)[0].astype("datetime64[D]")
    days = int((end - first_day) / DAY)
    time, covered = (log.time - first_day) / DAY, covered_days_of(log)
    if covered is None:
        sales = np.bincount(time.astype(np.int64), minlength=days)
        runs = _unexplained_silences(sales)
    else:
        runs = _runs(coverage(time, time + covered, 1.0, days) == 0)
    return tuple(Period(first_day + start * DAY, first_day + stop * DAY) for start, stop in runs)


def _unexplained_silences(sales: NDArray[np.intp]) -> list[tuple[int, int]]:
    """The runs of days without sales, on whose weekdays there are usually many."""
    silences = _runs(sales == 0)
    ordinary = np.ones(len(sales), dtype=bool)
    for start, stop in silences:
        ordinary[start:stop] = stop - start < WEEK
    weekday = np.arange(len(sales)) % WEEK
    usual = np.zeros(WEEK)
    for day in np.unique(weekday[ordinary]):
        usual[day] = np.median(sales[ordinary & (weekday == day)])

    def is_gap(start: int, stop: int) -> bool:
        least = MISSED_SALES if stop - start < WEEK else UNLIKELY
        return bool(usual[weekday[start:stop]].sum() >= least)

    return [(start, stop) for start, stop in silences if is_gap(start, stop)]


def _runs(flags: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Where each run of true flags starts and stops."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
