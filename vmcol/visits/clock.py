"""The day that a list of visits is for, and which of the days before it the log covers."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol._core.forecast.timeline import coverage
from vmcol.demand.history import DAY, UNLIKELY
from vmcol.demand.log import SalesLog, before, covered_days_of, gaps_of, span_of
from vmcol.demand.weekdays import WEEK
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.notes import warning
from vmcol.model.option_names import option
from vmcol.model.text import counted

# Sales that a silence of under a week must have missed, to be no accident. Days vary more than Poisson's law allows.
MISSED_SALES = 20

FURTHEST = 3650  # days from the log, beyond which nothing is forecast
_SECOND = np.timedelta64(1, "s")
_FRESH = 2 * DAY  # by which a log may lag behind the calendar without being called stale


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


def export_gaps(log: SalesLog) -> dict[str, list[Period]]:
    """By machine, the gaps that were seen between the exports when they were read."""
    gaps = defaultdict(list)
    for gap in gaps_of(log):
        for machine in gap.machines:
            gaps[machine].append(Period(gap.first, gap.last + DAY))
    return gaps


def silent_gaps(log: SalesLog, end: np.datetime64) -> tuple[Period, ...]:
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
        runs = _runs(coverage(time, time + covered, np.ones(len(time)), days) == 0)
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


class Clock(NamedTuple):
    """Stock is judged at the start of `today`."""

    until: np.datetime64 | None  # where the log is cut, if it is
    log_start: np.datetime64
    log_end: np.datetime64
    gaps: tuple[Period, ...]  # between exports
    today: np.datetime64
    looks_back: bool  # the log goes on past the cut
    notes: tuple[str, ...]

    @property
    def last_news(self) -> np.datetime64:
        """The latest time of a fill or a count that is known. Unless we look back, one this morning is known."""
        return self.today if self.looks_back else self.today + DAY - _SECOND

    def with_gaps(self, others: Sequence[Period]) -> "Clock":
        """With more gaps, which are joined to any that they touch."""
        gaps: list[Period] = []
        for gap in sorted([*self.gaps, *others]):
            if gaps and gap.start <= gaps[-1].end:
                gaps[-1] = Period(gaps[-1].start, max(gaps[-1].end, gap.end))
            else:
                gaps.append(gap)
        return self._replace(gaps=tuple(gaps))


def clock_for(log: SalesLog, today: object, until: object) -> Clock:
    """The clock for a caller's dates. Either may be None."""
    cut = None if until is None else checks.moment("until", until)
    known = log if cut is None else before(log, cut)
    end = _end_of(known)
    day = end if today is None else checks.moment("today", today).astype("datetime64[D]")
    first_sale = span_of(known)[0].astype("datetime64[D]")
    if day <= first_sale:
        text = f"today is {day}, but the log starts on {first_sale}; give a later date"
        raise InputError(text, code="today_before_log", today=str(day))
    if day > end + FURTHEST * DAY:
        text = f"today is {day}, years after the log ends on {end - DAY}; check the date"
        raise InputError(text, code="today_long_after_log", today=str(day))

    notes = []
    if day < end:
        cut, known = day, before(known, day)
        text = f"The sales from {day} on were left out, since stock is judged at the start of today."
        notes.append(warning(text, code="later_sales", today=str(day)))
        end = day if covered_days_of(known) is None else _end_of(known)  # a total that spans today is left out whole
    if day > end:
        days = int((day - end) / DAY)
        text = f"The log is stale: it ends on {end - DAY}, so {counted(days, 'day')} of sales had to be estimated."
        notes.append(warning(text, code="stale_log", last_day=str(end - DAY), days=days))
    elif today is None and until is None and np.datetime64(date.today()) - day > _FRESH:
        text = f"The log is stale: it ends on {end - DAY}. Export it again, or give {option('today')}."
        notes.append(warning(text, code="stale_log", last_day=str(end - DAY), days=0))
    return Clock(
        until=cut,
        log_start=first_sale,
        log_end=end,
        gaps=silent_gaps(known, end),
        today=day,
        looks_back=len(known) < len(log),
        notes=tuple(notes),
    )


def date_of(day: np.datetime64) -> date:
    """A NumPy day as a date."""
    return date.fromisoformat(str(day))


def _end_of(log: SalesLog) -> np.datetime64:
    """The day after the last that the log covers."""
    last, covered = span_of(log)[1], covered_days_of(log)
    if covered is not None:
        last = (log.time + covered * (DAY / _SECOND) * _SECOND).max() - _SECOND
    end: np.datetime64 = last.astype("datetime64[D]") + DAY
    return end


class Week:
    """A machine's traffic through the week, with time in days from the start of today."""

    def __init__(self, weekdays: Sequence[float], today: date) -> None:
        self.today = np.datetime64(today)
        self.factors = [*weekdays[today.weekday() :], *weekdays[: today.weekday()]]

    def traffic_until(self, time: float) -> float:
        """The average days' worth of customers who come from the start of today to this time. Before it, negative."""
        weeks, rest = divmod(time, WEEK)
        day = min(int(rest), WEEK - 1)
        return weeks * WEEK + sum(self.factors[:day]) + self.factors[day] * (rest - day)

    def traffic_in(self, period: Period) -> float:
        """The average days' worth of customers who come in a period."""
        start, end = (float((moment - self.today) / DAY) for moment in period)
        return self.traffic_until(end) - self.traffic_until(start)
