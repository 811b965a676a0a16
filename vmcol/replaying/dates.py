"""The past dates at which a replay plans."""

from collections.abc import Iterable
from datetime import date
from numbers import Real
from typing import TypeAlias

import numpy as np

from vmcol.demand.history import DAY
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.text import counted

Date: TypeAlias = date | np.datetime64 | str
Cuts: TypeAlias = int | Date | Iterable[Date] | None

USUAL_CUTS = 12
LEAST_HISTORY = 28  # days of sales before the first date that is chosen


def cut_dates(cuts: Cuts, *, first: np.datetime64, end: np.datetime64, horizon: int) -> list[np.datetime64]:
    """Rising days within a log that starts on the day `first`, and ends before the day `end`."""
    if cuts is None:
        return _latest(USUAL_CUTS, first=first, end=end, horizon=horizon)
    if isinstance(cuts, Real):
        return _latest(checks.count("cuts", cuts, least=1), first=first, end=end, horizon=horizon)
    given = cuts if isinstance(cuts, Iterable) and not isinstance(cuts, str) else [cuts]
    days = sorted({checks.moment("a date in cuts", cut).astype("datetime64[D]") for cut in given})
    if not days:
        raise InputError("cuts is empty; give dates, or how many to choose", code="no_cuts")
    for day in days:
        if not first < day < end:
            message = f"cuts has {day}; give dates from {first + DAY} to {end - DAY}, with sales on both sides"
            raise InputError(message, code="cut_outside_log", day=str(day))
    return days


def _latest(most: int, *, first: np.datetime64, end: np.datetime64, horizon: int) -> list[np.datetime64]:
    """Dates a horizon apart, so that no sale is played twice, counted back from the end of the log."""
    days = int((end - first) / DAY)
    count = min(most, (days - LEAST_HISTORY) // horizon)
    if count < 1:
        raise InputError(
            f"the log covers {counted(days, 'day')}, and a replay needs {LEAST_HISTORY} to plan from and {horizon} to "
            "play; give a longer log, a shorter horizon, or the dates themselves as cuts",
            code="log_too_short",
            days=days,
        )
    return [end - k * horizon * DAY for k in range(count, 0, -1)]
