"""The bound for periodic visits without substitution, f = (Σ margin·sold(T) − c) / T.

For a given T the sum is separable, so one relaxation is exact. For a free T, the range of T is cut into pieces. On
each, sold(T) is concave, so it lies under its tangent and over its chord. That bounds the sum by a straight line, and a
line less c, over T, is largest at an end of the piece. So each piece has a relaxation for each end.
"""

cimport cython
from libc.math cimport INFINITY, asinh, exp, log, sinh

from vmcol._core.bounds.bound cimport Bound
from vmcol._core.base.common cimport BLOCK, Int, fill
from vmcol._core.exact.cycle cimport Cycle
from vmcol._core.vector.kernels cimport Row
from vmcol._core.exact.periodic cimport EMPTY_DEPTH, sold_by, units_sold
from vmcol._core.base.tails cimport empty_from

cdef enum:
    MOST_RELAXATIONS = 256  # at the finest refinement; each refinement below has half as many
    FINEST = 2

cdef double FOCUS = 0.005  # pieces are shortest within this distance, in log T, of the best allocation's interval


@cython.final
cdef class ScheduleBound(Bound):
    # Even entries of `time` are the pieces' ends and odd ones their middles. Relaxations 2k and 2k + 1 belong to piece
    # k. Of the last two, one stands for every later T and the other for never visiting.
    cdef double time[MOST_RELAXATIONS]
    cdef double end_time[MOST_RELAXATIONS]

    cdef int fit(self, Cycle best, double target, Int refinement) except -1 nogil:
        cdef double revenue = 0, end = 0, start, centre, low, high
        cdef Int i, k
        if self.data.longest < INFINITY:
            self.horizon = self.data.longest
            fill(self.end_time, BLOCK, self.data.longest)
            return 0
        for i in range(self.data.products):
            if self.data.rate[i]:
                revenue += max(self.revenue(i), 0.0)
                end = max(end, empty_from(self.data.fresh[i], self.data.rate[i], EMPTY_DEPTH))
        start = end / 2
        if revenue:  # no shorter interval pays, and never visiting earns 0
            start = min(start, self.data.visit_cost / revenue)
        centre = self.horizon = min(max(best.interval, start), end)
        low, high = asinh(log(start / centre) / FOCUS), asinh(log(end / centre) / FOCUS)
        self.relaxations = MOST_RELAXATIONS >> (FINEST - refinement)
        for k in range(self.relaxations - 1):
            self.time[k] = centre * exp(FOCUS * sinh(low + (high - low) * k / (self.relaxations - 2)))
        self.time[0], self.time[self.relaxations - 1] = start, self.time[self.relaxations - 2]
        for k in range(self.relaxations):
            self.end_time[k] = self.time[self.end_of(k)]
        return 0

    cdef inline Int end_of(self, Int relaxation) noexcept nogil:
        # The entry of `time` at which a relaxation bounds the profit.
        return min(relaxation + relaxation % 2, self.relaxations - 2)

    cdef void set_values(self, Int product, Int low, Int high, double* out) noexcept nogil:
        cdef double sold[MOST_RELAXATIONS]
        cdef double alive[MOST_RELAXATIONS]
        cdef double margin = self.data.margin[product], rate = self.data.rate[product]
        cdef Int k, middle, stock = high if margin > 0 else low
        self.work += 10 * self.relaxations
        if self.data.longest < INFINITY:
            fill(out, BLOCK, margin * sold_by(stock, rate, self.data.longest, alive))
            return
        units_sold(stock, rate, self.time, self.relaxations, sold, alive)
        for k in range(self.relaxations):
            middle = k // 2 * 2 + 1
            if margin <= 0 or not stock:  # the chord
                out[k] = margin * sold[self.end_of(k)]
            elif middle < self.relaxations - 1:  # the tangent
                out[k] = margin * (sold[middle] + rate * alive[middle] * (self.end_time[k] - self.time[middle]))
            else:  # all the stock
                out[k] = margin * stock
        out[self.relaxations - 1] = 0

    cdef void take_charge(self, double charge, double* values) noexcept nogil:
        cdef Int k
        for k in range(self.relaxations):
            values[k] -= charge * self.end_time[k]

    cdef double promise(self, Row sums, double target) noexcept nogil:
        cdef double best = -INFINITY
        cdef Int k, last = self.relaxations - 1
        for k in range(self.relaxations):
            best = max(best, (sums[k] - self.data.visit_cost) / self.end_time[k])
        if self.data.longest == INFINITY:
            best = max(best, sums[last] / self.end_time[last])
        self.work += 10 + 1.5 * self.relaxations
        return best if best > target else -INFINITY
