"""The lanes of the bound for a lead time."""

cimport cython
from libc.math cimport INFINITY, log, pow

from vmcol._core.base.common cimport fill
from vmcol._core.bounds.lattice cimport MOST_NODES, lay
from vmcol._core.bounds.rows cimport log_survival, most_units
from vmcol._core.vector.kernels cimport Row, simd

cdef double VANISHED = 1e-50  # a ratio of chances below this is not to be trusted

# These only tune how tight the bound is.
cdef double PENALTY[PENALTIES]  # as multiples of the one that suits the best allocation
PENALTY[:] = [0, 1, 3]
cdef double MOST_LOSS = 0.6  # penalties follow the loss until it is this share of the surplus
cdef double EARLY_SHARE = 0.1  # of the best allocation's time to a sell-out, where the nodes begin
cdef double LOG_VANISHED = -100  # the best allocation's log ΠG has no useful slope below this,
cdef double LOG_FALLING = -1.2  # and its typical slope is the steepest above this
cdef double STEEPEST = 2  # near prices match up to this many times the typical slope,
cdef double FAR_SLOPE = 0.6  # and far ones this many times
cdef double FARTHEST = 1e3  # prices stop rising at this many times the best allocation's time


@cython.final
cdef class LeadLanes(Arena):
    def __init__(self, Space space not None):
        self.space = space

    cdef int fit(self, Cycle best, Level level, double surplus, double late) except -1 nogil:
        cdef double lead = self.space.lead_time, total_rate = 0
        cdef double curve[MOST_NODES]
        cdef double loss[MOST_NODES]
        cdef double own_curve[MOST_NODES]
        cdef double own_loss[MOST_NODES]
        cdef Int k, row, nodes
        self.release()
        for k in range(best.count):
            total_rate += best.rate[k]
        # A sell-out takes at least one customer, even where that is lost in the rounding of a long lead time.
        self.guide = Guide(best.count, best.stock, best.rate, max(best.interval - lead, 1 / total_rate))
        self.error, self.surplus, self.prices = level.spacing.error, surplus, level.near + level.far
        lay(&self.rule, &self.guide, level.spacing, most_units(self.space), EARLY_SHARE * self.guide.interval, late)
        nodes = self.rule.nodes
        self.later, self.beyond, self.beyond_later = self.floats(nodes), self.floats(nodes), self.floats(nodes)
        for k in range(nodes):  # weights are in proportion to the stretches of time, and the head's starts at 0
            self.later[k] = self.rule.time[k] + lead
            self.beyond[k] = self.rule.time[k] + self.rule.weight[k] * (self.rule.time[0] / self.rule.head)
            self.beyond_later[k] = self.beyond[k] + lead
        fill(curve, nodes, 0)
        fill(loss, nodes, 0)
        for k in range(best.count):
            self.set_curves(best.product[k], best.stock[k], best.stock[k], own_curve, own_loss)
            simd.add(curve, 1, own_curve, nodes, curve)
            simd.add(loss, 1, own_loss, nodes, loss)
        self.penalty, self.price = self.floats(PENALTIES * nodes), self.floats(PENALTIES * self.prices * nodes)
        for row in range(PENALTIES):
            for k in range(nodes):
                self.penalty[row * nodes + k] = PENALTY[row] / (surplus - min(loss[k], MOST_LOSS * surplus))
            self.set_prices(row, level, curve, loss)
        return 0

    cdef void set_prices(self, Int row, Level level, const double* curve, const double* loss) noexcept nogil:
        # Where y·(L + E) is constant, log E falls by `pace` for each unit of revenue. The price to match is that
        # times the slope of log ΠG − ν·loss in log t. Near prices match it for the best allocation, and far ones for
        # a rival as steep that first sells out at about t.
        cdef double slope[MOST_NODES]
        cdef double interval = self.guide.interval, typical = 1, fall, stretch, near, far
        cdef double pace = (interval + self.space.lead_time) / interval / self.surplus
        cdef Int k, p, before, after, nodes = self.rule.nodes
        cdef double* price = self.price + row * self.prices * nodes
        cdef Row time = self.rule.time
        for k in range(nodes):
            before, after, slope[k] = max(k - 1, 0), min(k + 1, nodes - 1), INFINITY
            if curve[after] > LOG_VANISHED and time[after] > time[before]:
                fall = curve[before] - curve[after] + self.penalty[row * nodes + k] * (loss[after] - loss[before])
                slope[k] = max(fall / log(time[after] / time[before]), 0.0)
                if curve[k] > LOG_FALLING:
                    typical = max(typical, slope[k])
        for k in range(nodes):
            stretch = min(time[k] / interval, FARTHEST)
            near = min(slope[k], STEEPEST * typical) * max(stretch, 1.0) * pace
            far = FAR_SLOPE * typical * stretch * pace
            for p in range(level.near):
                price[p * nodes + k] = near * pow(level.near_ratio, p + (1 - level.near) / 2.0)
            for p in range(level.far):
                price[(level.near + p) * nodes + k] = far * pow(level.far_ratio, p + (1 - level.far) / 2.0)

    cdef void set_curves(self, Int product, Int low, Int high, double* log_alive, double* loss) noexcept nogil:
        # A product in stock at t is still selling at t + L with the chance G(t + L)/G(t), which falls with t and rises
        # with the stock. One that gains loses its revenue otherwise. One that loses money has no revenue here, and
        # makes its loss while it sells, so for it that chance is taken at its least.
        cdef double now[MOST_NODES]
        cdef double then[MOST_NODES]
        cdef double rate = self.space.rate[product], revenue = rate * self.space.margin[product]
        cdef Int k, nodes = self.rule.nodes
        log_survival(high, rate, self.rule.time, nodes, log_alive)
        fill(loss, nodes, 0)
        if revenue > 0:
            simd.survival(high, rate, self.rule.time, nodes, now)
            simd.survival(high, rate, self.later, nodes, then)
            for k in range(nodes):
                loss[k] = revenue * max(1 - then[k] / now[k], 0.0)
        elif revenue < 0 and low:
            simd.survival(low, rate, self.beyond, nodes, now)
            simd.survival(low, rate, self.beyond_later, nodes, then)
            for k in range(nodes):
                if then[k] > VANISHED:
                    loss[k] = -revenue * (1 - 2 * self.error) * then[k] / now[k]
