"""Straight lines that bound a product's earnings."""

cimport cython
from libc.math cimport pow

from vmcol._core.base.common cimport BLOCK, fill
from vmcol._core.exact.periodic cimport sold_by, units_sold

cdef double POINT = 1e-9  # a range of boosts that is narrower than this, relatively, is not cut
cdef double GONE = 1e-30  # below this chance of being in stock, `units_sold` counts the whole stock as sold


cdef inline double tangent(double sold, double alive, double further_demand) noexcept nogil:
    return sold + alive * further_demand if alive >= GONE else sold


@cython.final
cdef class Pieces(Arena):
    def __init__(self, Options options not None, const double[:, ::1] boosts, double touch, double interval):
        """`boosts` has the low and the high end of each category's range."""
        cdef Int c, place, load, categories = options.space.categories
        cdef double* rows = self.floats(options.loads * LANES)
        self.options, self.touch, self.interval = options, touch, interval
        self.count, self.edge = self.ints(categories), self.floats(categories * (PIECES + 1))
        self.value = <Row*> self.take(options.loads * sizeof(Row))
        with nogil:
            for c in range(categories):
                self.cut(c, boosts[c, 0], boosts[c, 1])
                for place in range(options.first_member[c], options.first_member[c + 1]):
                    if not self.count[c] or options.budget.stopped:
                        break
                    for load in range(options.first_load[place], options.first_load[place + 1]):
                        self.value[load] = rows + load * LANES
                        self.tabulate(c, place, load, rows + load * LANES)
                        options.budget.spend(BLOCK * (10 + 0.06 * min(options.load[load].high, 1000)))

    cdef void cut(self, Int category, double low, double high) noexcept nogil:
        cdef double* edge = self.edge + category * (PIECES + 1)
        cdef Int p
        if high < low:
            fill(edge, PIECES + 1, 1)
            return
        self.count[category] = PIECES if high > low * (1 + POINT) else 1
        for p in range(PIECES + 1):
            edge[p] = low * pow(high / low, <double> p / PIECES) if p < self.count[category] else high

    cdef void tabulate(self, Int category, Int place, Int load, double* out) noexcept nogil:
        cdef const double* edge = self.edge + category * (PIECES + 1)
        cdef Int p, end, i = self.options.member[place]
        cdef double rate = self.options.space.rate[i], worth = self.options.space.margin[i] / self.interval, further
        cdef double middle[PIECES]
        cdef double sold[PIECES]
        cdef double alive[PIECES]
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
        cdef double rate = self.options.space.rate[i] * boost, worth = self.options.space.margin[i] / self.interval
        cdef double sold, alive
        self.options.budget.work += BLOCK * (6 + 0.06 * min(self.options.load[load].high, 1000))
        if worth <= 0:
            return worth * sold_by(self.options.load[load].low, rate, self.interval, &alive)
        sold = sold_by(self.options.load[load].high, rate, self.touch, &alive)
        return worth * tangent(sold, alive, rate * (self.interval - self.touch))

    cdef double most_at(self, Int place, double boost) noexcept nogil:
        cdef Int i = self.options.member[place]
        cdef double demand = self.options.space.rate[i] * boost * max(self.touch, self.interval)
        return max(self.options.space.margin[i], 0.0) * demand / self.interval
