"""The bound for periodic visits without substitution, f = (Σ margin·sold(T) − c) / T.

For a given T the sum is separable, so one lane is exact. For a free T, the range of T is cut into pieces. On each,
sold(T) is concave, so it lies under its tangent and over its chord. That bounds the sum by a straight line, and a line
less c, over T, is largest at an end of the piece. So each piece has a lane for each end.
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
    MOST_LANES = 256  # at the finest level; each level below has half as many
    FINEST_LEVEL = 2

cdef double FOCUS = 0.005  # pieces are shortest within this distance, in log T, of the best allocation's interval


@cython.final
cdef class ScheduleBound(Bound):
    # Even entries of `time` are the pieces' ends and odd ones their middles. Lanes 2k and 2k + 1 belong to piece k.
    # Of the last two, one stands for every later T and the other for never visiting.
    cdef double time[MOST_LANES]
    cdef double lane_time[MOST_LANES]

    cdef int fit(self, Cycle best, double target, Int level) except -1 nogil:
        cdef double revenue = 0, end = 0, start, centre, low, high
        cdef Int i, k
        if self.space.longest < INFINITY:
            self.horizon = self.space.longest
            fill(self.lane_time, BLOCK, self.space.longest)
            return 0
        for i in range(self.space.products):
            if self.space.rate[i]:
                revenue += max(self.revenue(i), 0.0)
                end = max(end, empty_from(self.space.fresh[i], self.space.rate[i], EMPTY_DEPTH))
        start = end / 2
        if revenue:  # no shorter interval pays, and never visiting earns 0
            start = min(start, self.space.visit_cost / revenue)
        centre = self.horizon = min(max(best.interval, start), end)
        low, high = asinh(log(start / centre) / FOCUS), asinh(log(end / centre) / FOCUS)
        self.lanes = MOST_LANES >> (FINEST_LEVEL - level)
        for k in range(self.lanes - 1):
            self.time[k] = centre * exp(FOCUS * sinh(low + (high - low) * k / (self.lanes - 2)))
        self.time[0], self.time[self.lanes - 1] = start, self.time[self.lanes - 2]
        for k in range(self.lanes):
            self.lane_time[k] = self.time[self.end_of(k)]
        return 0

    cdef inline Int end_of(self, Int lane) noexcept nogil:
        # The entry of `time` at which a lane bounds the profit.
        return min(lane + lane % 2, self.lanes - 2)

    cdef void set_values(self, Int product, Int low, Int high, double* out) noexcept nogil:
        cdef double sold[MOST_LANES]
        cdef double alive[MOST_LANES]
        cdef double margin = self.space.margin[product], rate = self.space.rate[product]
        cdef Int k, middle, stock = high if margin > 0 else low
        self.work += 10 * self.lanes
        if self.space.longest < INFINITY:
            fill(out, BLOCK, margin * sold_by(stock, rate, self.space.longest, alive))
            return
        units_sold(stock, rate, self.time, self.lanes, sold, alive)
        for k in range(self.lanes):
            middle = k // 2 * 2 + 1
            if margin <= 0 or not stock:  # the chord
                out[k] = margin * sold[self.end_of(k)]
            elif middle < self.lanes - 1:  # the tangent
                out[k] = margin * (sold[middle] + rate * alive[middle] * (self.lane_time[k] - self.time[middle]))
            else:  # all the stock
                out[k] = margin * stock
        out[self.lanes - 1] = 0

    cdef void take_charge(self, double charge, double* values) noexcept nogil:
        cdef Int k
        for k in range(self.lanes):
            values[k] -= charge * self.lane_time[k]

    cdef double promise(self, Row sums, double target) noexcept nogil:
        cdef double best = -INFINITY
        cdef Int k, last = self.lanes - 1
        for k in range(self.lanes):
            best = max(best, (sums[k] - self.space.visit_cost) / self.lane_time[k])
        if self.space.longest == INFINITY:
            best = max(best, sums[last] / self.lane_time[last])
        self.work += 10 + 1.5 * self.lanes
        return best if best > target else -INFINITY
