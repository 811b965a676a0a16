"""How a machine's traffic varies through the week."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

WEEK = 7
_THURSDAY = 3  # the weekday of NumPy's day 0, counting from Monday


def weekdays_of(days: NDArray[np.datetime64]) -> NDArray[np.int64]:
    """0 for a Monday, to 6 for a Sunday."""
    return (days.astype("datetime64[D]").astype(np.int64) + _THURSDAY) % WEEK


def window_variance(weekdays: Sequence[float], days: float) -> float:
    """The variance of the traffic in a window of this many days that starts on any weekday alike, in days squared."""
    excess = [factor - 1 for factor in weekdays] * 2
    whole, part = int(days % WEEK), days % 1  # whole weeks add nothing to it
    windows = [sum(excess[day : day + whole]) + part * excess[day + whole] for day in range(WEEK)]
    return sum(window**2 for window in windows) / WEEK
