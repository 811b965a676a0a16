"""The bound for a visit a lead time L after the first sell-out, without substitution. docs/bounds.md derives it.

With revenue R and y = R − θ, an allocation beats θ only if

    (the margin earned by L) − θL + ∫ ΠG(t)·(y − loss(t)) dt > c,

where loss(t) is the rate at which margin will be lost at t + L if nothing has sold out by t. Like R and log ΠG it is a
sum over products. So there is a lane for each time t, price μ and penalty ν, with the value μR + log ΠG − ν·loss.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from vmcol._core.base.common cimport BLOCK, Int, square
from vmcol._core.base.space cimport Space
from vmcol._core.bounds.bound cimport Bound
from vmcol._core.bounds.lattice cimport MOST_NODES, Lattice
from vmcol._core.bounds.lead_lanes cimport PENALTIES, LeadLanes
from vmcol._core.bounds.peak cimport Line, Peak, peak_under, tightest
from vmcol._core.bounds.rows cimport Level, level_at, most_units
from vmcol._core.exact.cycle cimport Cycle
from vmcol._core.exact.periodic cimport sold_by
from vmcol._core.vector.kernels cimport Row, simd

cdef enum:
    EARLY_LANES = BLOCK - 2

cdef double SOLD_OUT = 7  # after (√Q + 7)² customers are due, Q have come but for a chance of e^(−49)
cdef double ROUNDED_UP = 1 + 1e-13  # a factor on μR, which can be far larger than what is left of it in `promise`
cdef double PARABOLA_HOLDS = 1.79  # e^x ≤ 1 + x + x² for every x up to this
cdef Int SWEEP_STEPS = 60  # after which, or after a step this small a share of the range, a sweep gives up
cdef double STALLED = 1e-4

# These only tune how tight and how quick the bound is.
cdef double LEAST_EASE = 0.2
cdef double LEAST_SURPLUS = 1e-6  # as a share of all revenue
cdef double LONG_STEP = 0.1  # as a share of y


cdef struct Earnings:
    # At y + d, the left side of the condition is at most value + slope·d + bend·d², while steepest·d is small enough.
    double value, slope, bend, steepest


@cython.final
cdef class LeadBound(Bound):
    # Lanes: a row of the rule's nodes for each penalty and price; the revenue and its negative; and EARLY_LANES with
    # the margin earned by L, less a price times the revenue.
    cdef LeadLanes grid
    cdef Int timed_lanes
    cdef double usual  # y of the best allocation

    def __init__(self, Space space not None):
        super().__init__(space)
        self.grid = LeadLanes(space)

    cdef double revenue(self, Int product) noexcept nogil:
        return self.space.rate[product] * max(self.space.margin[product], 0.0)

    cdef int fit(self, Cycle best, double target, Int level) except -1 nogil:
        cdef Level chosen = level_at(level)
        cdef double revenue = 0, all_revenue = 0
        cdef Int i
        for i in range(self.space.products):
            all_revenue += self.revenue(i)
        for i in best.product[:best.count]:
            revenue += self.revenue(i)
        self.horizon = best.interval
        self.usual = max(revenue - target, LEAST_SURPLUS * (all_revenue + fabs(target))) or 1.0
        self.ease = max(target / (target + self.usual), LEAST_EASE) if target > 0 else LEAST_EASE
        chosen.spacing.widest *= self.ease
        self.grid.fit(best, chosen, self.usual, self.sold_out_by(target))
        self.timed_lanes = PENALTIES * self.grid.prices * self.grid.rule.nodes
        self.lanes = self.timed_lanes + BLOCK
        self.work += 20 * (best.count * self.grid.rule.nodes + self.lanes)
        return 0

    cdef double sold_out_by(self, double target) noexcept nogil:
        # A rival's revenue is above the target, so its total rate is above the target over the highest margin.
        cdef double margin = 0, rate = INFINITY
        cdef Int i
        for i in range(self.space.products):
            if self.space.rate[i]:
                margin, rate = max(margin, self.space.margin[i]), min(rate, self.space.rate[i])
        if margin:
            rate = max(rate, target / margin)
        return square(sqrt(most_units(self.space)) + SOLD_OUT) / rate

    cdef inline double early_price(self, Int lane) noexcept nogil:
        # From L, which suits allocations that lose nothing in the lead time, down to 0.
        return self.space.lead_time * (1 - square(lane / (EARLY_LANES - 1.0)))

    cdef void set_values(self, Int product, Int low, Int high, double* out) noexcept nogil:
        cdef double log_alive[MOST_NODES]
        cdef double loss[MOST_NODES]
        cdef double penalised[MOST_NODES]
        cdef double revenue = self.revenue(product) if high else 0.0, margin = self.space.margin[product]
        cdef double earned, alive
        cdef Int j, k, row, nodes = self.grid.rule.nodes
        self.grid.set_curves(product, low, high, log_alive, loss)
        for j in range(PENALTIES):
            for k in range(nodes):
                penalised[k] = log_alive[k] - self.grid.penalty[j * nodes + k] * loss[k]
            for row in range(j * self.grid.prices, (j + 1) * self.grid.prices):
                simd.add(penalised, revenue * ROUNDED_UP, self.grid.price + row * nodes, nodes, out + row * nodes)
        out += self.timed_lanes
        out[0], out[1] = revenue, -revenue
        earned = margin * sold_by(high if margin > 0 else low, self.space.rate[product], self.space.lead_time, &alive)
        for k in range(EARLY_LANES):
            out[2 + k] = earned - self.early_price(k) * revenue
        self.work += nodes * (10 + 0.09 * min(high, 200)) + 0.5 * self.lanes

    cdef void take_charge(self, double charge, double* values) noexcept nogil:
        # A charge acts as a higher target, so it comes off R, and is shrunk as the target is in `promise`.
        cdef double revenue = -charge * (1 - 2 * self.grid.error)
        cdef Int k
        simd.add(values, revenue / ROUNDED_UP, self.grid.price, self.timed_lanes, values)
        values += self.timed_lanes
        values[0] += revenue
        values[1] -= revenue
        for k in range(EARLY_LANES):
            values[2 + k] += revenue * (self.space.lead_time - self.early_price(k))
        self.work += 0.5 * self.lanes

    cdef double promise(self, Row sums, double target) noexcept nogil:
        # The rule may overstate the interval by twice its error, and the target is charged for that time.
        cdef double threshold = target - 2 * self.grid.error * max(target, 0.0)
        cdef double most = sums[self.timed_lanes] - threshold
        cdef double least = min(max(-sums[self.timed_lanes + 1] - threshold, 0.0), most)
        if most <= 0:
            return -INFINITY
        cdef double likeliest = min(max(self.usual, least), most)
        cdef double score = self.earnings(sums, threshold, likeliest).value - self.space.visit_cost
        if score > 0 or not self.space.visit_cost or not self.sweep(sums, threshold, least, most):
            return score
        return -INFINITY

    cdef bint sweep(self, Row sums, double threshold, double y, double most) noexcept nogil:
        # Whether the earnings stay within the visit's cost all the way from this y to `most`.
        cdef Earnings here
        cdef double step
        cdef Int _step
        for _step in range(SWEEP_STEPS):
            step = self.space.visit_cost / self.longest_interval(sums, threshold + y) - y  # even if nothing were lost
            if step < LONG_STEP * y:
                here = self.earnings(sums, threshold, y)
                if not here.value <= self.space.visit_cost:
                    return False
                step = max(step, safe_step(here, self.space.visit_cost - here.value))
            if y + step >= most:
                return True
            if not step >= STALLED * min(y, most - y):
                return False
            y += step
        return False

    cdef double longest_interval(self, Row sums, double revenue) noexcept nogil:
        # Of an allocation with at least this revenue, from the lanes without a penalty.
        cdef const Lattice* rule = &self.grid.rule
        cdef double moment[3]
        simd.envelope(sums, self.grid.price, self.grid.prices, rule.weight, rule.nodes, revenue, moment)
        self.work += 15 + rule.nodes * (0.7 + 0.15 * self.grid.prices)
        return self.space.lead_time + rule.head + moment[0]

    cdef Earnings earnings(self, Row sums, double threshold, double y) noexcept nogil:
        cdef const Lattice* rule = &self.grid.rule
        cdef Earnings total = self.early_earnings(sums, threshold, y)
        cdef Line line[PENALTIES]
        cdef Peak peak
        cdef Int k, j
        for k in range(rule.nodes):
            if not rule.weight[k]:  # padding
                break
            for j in range(PENALTIES):
                line[j] = self.lowest_line(sums, j, k, threshold + y)
            peak = peak_under(tightest(line, PENALTIES, y), y)
            peak.value *= rule.weight[k]
            total.value += peak.value
            total.slope += peak.value * peak.slope
            total.bend += peak.value * square(peak.slope)
            total.steepest = max(total.steepest, peak.slope)
            self.work += 25 + PENALTIES * self.grid.prices
        return total

    cdef inline Earnings early_earnings(self, Row sums, double threshold, double y) noexcept nogil:
        # In the lead time, and in the rule's head, where nothing is taken to sell out or to be lost.
        cdef Row early = sums + self.timed_lanes + 2
        cdef double earned, least = INFINITY, price = 0, head = self.grid.rule.head
        cdef Int k
        for k in range(EARLY_LANES):
            earned = early[k] + self.early_price(k) * (threshold + y)
            if earned < least:
                least, price = earned, self.early_price(k)
        return Earnings(least - threshold * self.space.lead_time + y * head, price + head, 0, 0)

    cdef inline Line lowest_line(self, Row sums, Int penalty, Int node, double revenue) noexcept nogil:
        # Of this penalty's prices, and of ΠG ≤ 1.
        cdef Int row, nodes = self.grid.rule.nodes
        cdef Line line = Line(0, self.grid.penalty[penalty * nodes + node], 0)
        cdef double price, height
        for row in range(penalty * self.grid.prices, (penalty + 1) * self.grid.prices):
            price = self.grid.price[row * nodes + node]
            height = sums[row * nodes + node] - price * revenue
            if height < line.height:
                line.height, line.price = height, price
        return line


cdef inline double safe_step(Earnings here, double room) noexcept nogil:
    # The longest step in y over which the parabola holds and rises by no more than `room`.
    cdef double step, root = sqrt(square(here.slope) + 4 * here.bend * room)
    if not 0 < root < INFINITY:
        return 0
    step = 2 * room / (here.slope + root) if here.slope > 0 else (root - here.slope) / (2 * here.bend)
    return min(step, PARABOLA_HOLDS / here.steepest) if here.steepest > 0 else step
