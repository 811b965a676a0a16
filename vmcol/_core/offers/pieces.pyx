"""Each category's range of boosts, cut into pieces."""

from libc.math cimport pow

from vmcol._core.base.common cimport fill

cdef double POINT = 1e-9  # a range of boosts that is narrower than this, relatively, is not cut


cdef class Pieces(Arena):
    def __init__(self, Options options not None, const double[:, ::1] boosts, double fixed_cost):
        """`boosts` has the low and the high end of each category's range."""
        cdef Int c, place, load, categories = options.data.categories
        cdef double* rows = self.floats(options.loads * LANES)
        self.options, self.fixed_cost = options, fixed_cost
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
                        options.budget.spend(LANES)

    cdef void cut(self, Int category, double low, double high) noexcept nogil:
        cdef double* edge = self.edge + category * (PIECES + 1)
        cdef Int p
        if high < low:
            fill(edge, PIECES + 1, 1)
            return
        self.count[category] = PIECES if high > low * (1 + POINT) else 1
        for p in range(PIECES + 1):
            edge[p] = low * pow(high / low, <double> p / PIECES) if p < self.count[category] else high

    # Cython has no abstract methods. Each kind of earnings overrides these.

    cdef void tabulate(self, Int category, Int place, Int load, double* out) noexcept nogil:
        pass

    cdef double value_at(self, Int place, Int load, double boost) noexcept nogil:
        return 0

    cdef double most_at(self, Int place, double boost) noexcept nogil:
        return 0
