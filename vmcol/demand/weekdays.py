"""How a machine's traffic varies through the week."""

from collections.abc import Sequence

import numpy as np

from vmcol.model.checks import Floats

WEEK = 7
_THURSDAY = 3  # the weekday of NumPy's day 0, counting from Monday


def weekday_of(day: np.datetime64) -> int:
    """0 for a Monday, to 6 for a Sunday."""
    return (int(day.astype("datetime64[D]").astype(np.int64)) + _THURSDAY) % WEEK


def daily_factors(weekdays: Sequence[float], first: np.datetime64, days: int) -> Floats:
    """The traffic on each of `days` days from `first`, as multiples of an average day's."""
    return np.asarray(weekdays, dtype=np.float64)[(weekday_of(first) + np.arange(days)) % WEEK]
