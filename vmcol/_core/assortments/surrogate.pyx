"""A surrogate for any policy of sell-outs, in which products affect one another only through substitution.

A stock is taken to earn what it would add to a full machine as one more product: its margin, less the harm of the
visits that it calls. That bounds nothing. But the tree can maximise it, and the result is a good start for a search.
"""

cimport cython
from libc.math cimport log, pow, sqrt
from libc.string cimport memcpy, memset

from vmcol._core.assortments.earnings cimport Box, Earnings, Line
from vmcol._core.assortments.formulation cimport Formulation, Range
from vmcol._core.base.common cimport Int
from vmcol._core.search.gains cimport Gains

import numpy as np

cdef enum:
    POINTS = 17  # boosts at which a category's products are valued. Between them values are interpolated.
    MOST_VALUES = 4_000_000  # that are kept: 32 MB

# With m the mean demand of the longest cycle, stock past m + DEVIATIONS·√m + SPARE_UNITS adds little.
cdef double DEVIATIONS = 4, SPARE_UNITS = 4
cdef double TOLERANCE = 1e-4  # of the scale, within which the surrogate's optimum is near enough
cdef double WORST_LOSS = 0.3  # of the scale. An allocation that falls this far short of the best is no use as a start.
cdef double LEVEL_WORK = 5


@cython.final
cdef class Surrogate(Earnings):
    cdef Gains gains
    cdef double** row  # by product and point: the value of each level, or NULL if they are not known
    cdef double* values
    cdef Int used
    cdef Int* allocation
    cdef bint found

    def __init__(
        self, Formulation form not None, Gains gains not None, const Int[::1] stock, const double[:, ::1] boosts,
        const Int[:, ::1] best, double scale,
    ):
        """The full machine has this stock, and each category's boost must lie in its range. Visits must be free in
        `form`. The gains must be left alone while this is in use."""
        cdef Int c
        super().__init__(form, gains.budget)
        self.gains, self.scale, self.interval = gains, scale, 1
        self.row = <double**> self.take(form.data.products * POINTS * sizeof(double*))
        self.values = self.floats(MOST_VALUES)
        self.allocation = self.ints(form.data.products * form.data.groups)
        for c in range(form.data.categories):
            self.allowed_boost[c] = Range(max(boosts[c, 0], 1), min(boosts[c, 1], form.top_boost[c]))
        with nogil:
            gains.reset(&stock[0])
            self.forget()
            self.set_boosts(&best[0, 0])
            if not self.submit(&best[0, 0]):
                self.target = self.estimate(&best[0, 0], Range(1, 1)) - WORST_LOSS * scale

    def best(self):
        """The best allocation so far, or None."""
        array = np.empty((self.form.data.products, self.form.data.groups), dtype=np.int64)
        cdef Int[:, ::1] cells = array
        memcpy(&cells[0, 0], self.allocation, cells.shape[0] * cells.shape[1] * sizeof(Int))
        return array if self.found else None

    cdef int submit(self, const Int* allocation) except -1 nogil:
        cdef double value = self.estimate(allocation, Range(1, 1)), boost
        cdef Int c
        for c in range(self.form.data.categories):
            boost = self.form.boost_at(c, self.offered[c])
            if not self.allowed_boost[c].low <= boost <= self.allowed_boost[c].high:
                return False
        self.target, self.found = value + TOLERANCE * self.scale, True
        self.set_boosts(allocation)
        memcpy(self.allocation, allocation, self.form.data.products * self.form.data.groups * sizeof(Int))
        return True

    cdef Int enough(self, Int product, const Box* box) noexcept nogil:
        return self.levels_at(product, self.point_below(product, box.touch_boost))

    cdef void tabulate(self, Int product, const Box* box, Int last, Line* lines) noexcept nogil:
        cdef Int point = self.point_below(product, box.touch_boost), known = self.levels_at(product, point), level
        cdef double low = self.boost_at(product, point), high = self.boost_at(product, point + 1), slope = 0
        if self.used + 2 * (self.form.full[product] + 1) > MOST_VALUES:
            self.forget()
        cdef const double* at_low = self.row_at(product, point)
        cdef const double* at_high = self.row_at(product, point + 1) if high > low else at_low
        for level in range(min(last, known) + 1):
            if high > low:
                slope = (at_high[level] - at_low[level]) / (high - low)
            lines[level] = Line(at_low[level] - slope * low, slope)
        for level in range(known + 1, last + 1):
            lines[level] = lines[known]
        self.budget.work += LEVEL_WORK * (last + POINTS)

    cdef double boost_at(self, Int product, Int point) noexcept nogil:
        return pow(self.form.top_boost[self.form.data.category[product]], point / (POINTS - 1.0))

    cdef Int point_below(self, Int product, double boost) noexcept nogil:
        cdef double top = self.form.top_boost[self.form.data.category[product]]
        if boost <= 1 or top <= 1:
            return 0
        return <Int> min((POINTS - 1) * log(boost) / log(top), POINTS - 2.0)

    cdef Int levels_at(self, Int product, Int point) noexcept nogil:
        cdef double cycle = self.gains.grid.end + self.form.data.lead_time
        cdef double mean = self.form.data.rate[product] * self.boost_at(product, point) * cycle
        cdef double levels = (mean + DEVIATIONS * sqrt(mean) + SPARE_UNITS) / self.form.step[product]
        return <Int> min(levels + 1, <double> self.form.full[product])

    cdef const double* row_at(self, Int product, Int point) noexcept nogil:
        cdef double** row = &self.row[product * POINTS + point]
        if row[0] != NULL:
            return row[0]
        cdef double rate = self.form.data.rate[product] * self.boost_at(product, point)
        cdef Int levels = self.levels_at(product, point), level, stock
        row[0] = self.values + self.used
        self.used += levels + 1
        for level in range(levels + 1):
            stock = self.form.stock_at(product, level)
            row[0][level] = self.gains.gain_of_extra(rate, self.form.data.margin[product], stock) if stock else 0
        return row[0]

    cdef void forget(self) noexcept nogil:
        self.used = 0
        memset(self.row, 0, self.form.data.products * POINTS * sizeof(double*))
