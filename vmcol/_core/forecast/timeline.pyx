"""Loops over the days and rows of a `Timeline`. Rows are in order of time."""

import numpy as np

cimport cython
from libc.math cimport pow

from vmcol._core.base.common cimport Int

cdef double ROUNDING = 1e-12  # what a running sum may keep of the amounts that it has added and taken away again


def faded(const double[::1] values, const Int[::1] edges, double keep, bint backward=False):
    """sᵢ = valuesᵢ + keep · sᵢ₋₁, begun anew in each stretch between two edges. `backward` has i + 1 for i − 1."""
    result = np.empty(len(values))
    cdef double[::1] sums = result
    cdef double total
    cdef Int stretch, step, i
    with nogil:
        for stretch in range(edges.shape[0] - 1):
            total = 0
            for step in range(edges[stretch + 1] - edges[stretch]):
                i = edges[stretch + 1] - 1 - step if backward else edges[stretch] + step
                total = values[i] + keep * total
                sums[i] = total
    return result


@cython.boundscheck(True)
def faded_within(
    const double[::1] values,
    const Int[::1] edges,
    double keep,
    const Int[::1] stretch,
    const double[::1] start,
    const double[::1] end,
):
    """The `faded` sum over each period, which lies in one stretch. A part of a day has that part of its value."""
    cdef double[::1] so_far = faded(values, edges, keep)
    result = np.empty(len(start))
    cdef double[::1] sums = result
    cdef double by_start, by_end
    cdef Int k, first, last, final_day
    for k in range(start.shape[0]):
        final_day = edges[stretch[k] + 1] - 1  # to which the stretch's very end belongs
        first, last = min(<Int> start[k], final_day), min(<Int> end[k], final_day)
        by_start = so_far[first] - values[first] * (first + 1 - start[k])
        by_end = so_far[last] - values[last] * (last + 1 - end[k])
        sums[k] = max(by_end - by_start * pow(keep, last - first), 0.0)
    return result


@cython.boundscheck(True)
def coverage(const double[:] start, const double[:] end, const double[:] height, Int count):
    """For each unit interval from 0 to `count`, the area over it of boxes with these starts, ends and heights."""
    result = np.zeros(count + 2)
    cdef double[::1] area = result
    cdef double largest = 0
    cdef Int i
    # First comes each interval's difference from the one before, and then their running sum.
    for i in range(start.shape[0]):
        add_step(area, min(start[i], count), height[i])
        add_step(area, min(end[i], count), -height[i])
    for i in range(count):
        area[i + 1] += area[i]
        largest = max(largest, area[i])
    for i in range(count):
        if area[i] <= ROUNDING * largest:
            area[i] = 0
    return result[:count]


@cython.boundscheck(True)
cdef inline int add_step(double[::1] differences, double time, double rise) except -1:
    cdef Int whole = <Int> time
    differences[whole] += rise * (whole + 1 - time)
    differences[whole + 1] += rise * (time - whole)
    return 0


@cython.boundscheck(True)
def daily_squares(const Int[::1] day, const Int[::1] item, const double[::1] units, Int days, Int items):
    """For each day, the sum over the items of the square of each one's units on it."""
    result = np.zeros(days)
    cdef double[::1] squares = result, so_far = np.zeros(items)
    cdef Int[::1] latest_day = np.zeros(items, dtype=np.int64)
    cdef double earlier
    cdef Int row, i, today
    for row in range(day.shape[0]):
        i, today = item[row], day[row]
        earlier = so_far[i] * (latest_day[i] == today)
        squares[today] += units[row] * (units[row] + 2 * earlier)
        so_far[i], latest_day[i] = earlier + units[row], today
    return result


@cython.boundscheck(True)
def latest_priced(
    const Int[::1] item, const double[::1] time, const double[::1] price, Int items, double days, Int least
):
    """Which of each item's rows with a price are less than `days` before its last, or among its `least` last."""
    result = np.zeros(len(item), dtype=bool)
    cdef unsigned char[::1] chosen = result.view(np.uint8)
    cdef Int[::1] later_rows = np.zeros(items, dtype=np.int64)
    cdef double[::1] last_time = np.empty(items)
    cdef Int row, i
    for row in reversed(range(item.shape[0])):
        if price[row] > 0:
            i = item[row]
            if later_rows[i] == 0:
                last_time[i] = time[row]
            chosen[row] = time[row] > last_time[i] - days or later_rows[i] < least
            later_rows[i] += 1
    return result
