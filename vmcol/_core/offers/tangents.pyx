"""Straight lines that bound what a product earns under a schedule.

Sales are concave in boost × interval. So a product that gains is bounded by their tangent, and one that loses by their
chord. Tangents touch at the middle boost of a piece and the interval `touch`, and are read off at `interval`.
"""

cimport cython

from vmcol._core.base.common cimport BLOCK, Int
from vmcol._core.exact.periodic cimport sold_by, units_sold
from vmcol._core.offers.options cimport Options
from vmcol._core.offers.pieces cimport PIECES, Pieces

cdef double GONE = 1e-30  # below this chance of being in stock, `units_sold` counts the whole stock as sold


cdef inline double tangent(double sold, double alive, double further_demand) noexcept nogil:
    return sold + alive * further_demand if alive >= GONE else sold


@cython.final
cdef class Tangents(Pieces):
    cdef double touch, interval

    def __init__(self, Options options not None, boosts, double touch, double interval):
        self.touch, self.interval = touch, interval
        super().__init__(options, boosts, options.data.visit_cost / interval)

    cdef void tabulate(self, Int category, Int place, Int load, double* out) noexcept nogil:
        cdef const double* edge = self.edge + category * (PIECES + 1)
        cdef Int p, end, i = self.options.member[place]
        cdef double rate = self.options.data.rate[i], worth = self.options.data.margin[i] / self.interval, further
        cdef double middle[PIECES]
        cdef double sold[PIECES]
        cdef double alive[PIECES]
        self.options.budget.work += BLOCK * (10 + 0.06 * min(self.options.load[load].high, 1000))
        if worth <= 0:
            for end in range(2):
                units_sold(self.options.load[load].low, rate * self.interval, edge + end, PIECES, sold, alive)
                for p in range(PIECES):
                    out[end * PIECES + p] = worth * sold[p]
            return
        for p in range(PIECES):
            middle[p] = (edge[p] + edge[p + 1]) / 2
        units_sold(self.options.load[load].high, rate * self.touch, middle, PIECES, sold, alive)
        for end in range(2):
            for p in range(PIECES):
                further = rate * (edge[p + end] * self.interval - middle[p] * self.touch)
                out[end * PIECES + p] = worth * tangent(sold[p], alive[p], further)

    cdef double value_at(self, Int place, Int load, double boost) noexcept nogil:
        cdef Int i = self.options.member[place]
        cdef double rate = self.options.data.rate[i] * boost, worth = self.options.data.margin[i] / self.interval
        cdef double sold, alive
        self.options.budget.work += BLOCK * (6 + 0.06 * min(self.options.load[load].high, 1000))
        if worth <= 0:
            return worth * sold_by(self.options.load[load].low, rate, self.interval, &alive)
        sold = sold_by(self.options.load[load].high, rate, self.touch, &alive)
        return worth * tangent(sold, alive, rate * (self.interval - self.touch))

    cdef double most_at(self, Int place, double boost) noexcept nogil:
        cdef Int i = self.options.member[place]
        cdef double demand = self.options.data.rate[i] * boost * max(self.touch, self.interval)
        return max(self.options.data.margin[i], 0.0) * demand / self.interval
