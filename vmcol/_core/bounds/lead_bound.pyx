"""The bound for a visit a lead time L after the first sell-out, without substitution. docs/theory/bounds.md derives it.

With revenue R and y = R − θ, an allocation beats θ only if

    (the margin earned by L) − θL + ∫ ΠG(t)·(y − loss(t)) dt > c,

where loss(t) is the rate at which margin will be lost at t + L if nothing has sold out by t. Like R and log ΠG it is a
sum over products. So there is a relaxation for each time t and Lagrange multipliers μ and ν, with the value μR + log ΠG
− ν·loss.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, log, pow, sqrt

from vmcol._core.base.common cimport BLOCK, Int, fill, square
from vmcol._core.base.problem_data cimport ProblemData
from vmcol._core.bounds.bound cimport Bound
from vmcol._core.bounds.lattice cimport MOST_NODES, Lattice, Refinement, lay, refinement_at, log_survival, most_units
from vmcol._core.bounds.peak cimport Line, Peak, peak_under, tightest
from vmcol._core.exact.cycle cimport Cycle
from vmcol._core.exact.periodic cimport sold_by
from vmcol._core.vector.kernels cimport Row, simd

cdef double VANISHED = 1e-50  # a ratio of chances below this is not to be trusted

# These only tune how tight the bound is.
cdef double NU_FACTOR[NUS]  # as multiples of the one that suits the best allocation
NU_FACTOR[:] = [0, 1, 3]
cdef double MOST_LOSS = 0.6  # multipliers ν follow the loss until it is this share of the surplus
cdef double EARLY_SHARE = 0.1  # of the best allocation's time to a sell-out, where the nodes begin
cdef double LOG_VANISHED = -100  # the best allocation's log ΠG has no useful slope below this,
cdef double LOG_FALLING = -1.2  # and its typical slope is the steepest above this
cdef double STEEPEST = 2  # near multipliers match up to this many times the typical slope,
cdef double FAR_SLOPE = 0.6  # and far ones this many times
cdef double FARTHEST = 1e3  # multipliers stop rising at this many times the best allocation's time


@cython.final
cdef class LeadGrid(Arena):
    def __init__(self, ProblemData data not None):
        self.data = data

    cdef int fit(self, Cycle best, Refinement refinement, double surplus, double late) except -1 nogil:
        cdef double lead = self.data.lead_time, total_rate = 0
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
        self.error, self.surplus, self.multipliers = refinement.spacing.error, surplus, refinement.near + refinement.far
        lay(&self.rule, &self.guide, refinement.spacing, most_units(self.data), EARLY_SHARE * self.guide.interval, late)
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
        self.nu, self.multiplier = self.floats(NUS * nodes), self.floats(NUS * self.multipliers * nodes)
        for row in range(NUS):
            for k in range(nodes):
                self.nu[row * nodes + k] = NU_FACTOR[row] / (surplus - min(loss[k], MOST_LOSS * surplus))
            self.set_multipliers(row, refinement, curve, loss)
        return 0

    cdef void set_multipliers(
        self, Int row, Refinement refinement, const double* curve, const double* loss
    ) noexcept nogil:
        # Where y·(L + E) is constant, log E falls by `pace` for each unit of revenue. The multiplier to match is that
        # times the slope of log ΠG − ν·loss in log t. Near multipliers match it for the best allocation, and far ones
        # for a rival as steep that first sells out at about t.
        cdef double slope[MOST_NODES]
        cdef double interval = self.guide.interval, typical = 1, fall, stretch, near, far, factor
        cdef double pace = (interval + self.data.lead_time) / interval / self.surplus
        cdef Int k, p, before, after, nodes = self.rule.nodes
        cdef double* multiplier = self.multiplier + row * self.multipliers * nodes
        cdef Row time = self.rule.time
        for k in range(nodes):
            before, after, slope[k] = max(k - 1, 0), min(k + 1, nodes - 1), INFINITY
            if curve[after] > LOG_VANISHED and time[after] > time[before]:
                fall = curve[before] - curve[after] + self.nu[row * nodes + k] * (loss[after] - loss[before])
                slope[k] = max(fall / log(time[after] / time[before]), 0.0)
                if curve[k] > LOG_FALLING:
                    typical = max(typical, slope[k])
        for k in range(nodes):
            stretch = min(time[k] / interval, FARTHEST)
            near = min(slope[k], STEEPEST * typical) * max(stretch, 1.0) * pace
            far = FAR_SLOPE * typical * stretch * pace
            for p in range(refinement.near):
                multiplier[p * nodes + k] = near * pow(refinement.near_ratio, p + (1 - refinement.near) / 2.0)
            for p in range(refinement.far):
                factor = pow(refinement.far_ratio, p + (1 - refinement.far) / 2.0)
                multiplier[(refinement.near + p) * nodes + k] = far * factor

    cdef void set_curves(self, Int product, Int low, Int high, double* log_alive, double* loss) noexcept nogil:
        # A product in stock at t is still selling at t + L with the chance G(t + L)/G(t), which falls with t and rises
        # with the stock. One that gains loses its revenue otherwise. One that loses money has no revenue here, and
        # makes its loss while it sells, so for it that chance is taken at its least.
        cdef double now[MOST_NODES]
        cdef double then[MOST_NODES]
        cdef double rate = self.data.rate[product], revenue = rate * self.data.margin[product]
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


cdef enum:
    EARLY = BLOCK - 2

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
    # Relaxations: a row of the rule's nodes for each ν and μ; the revenue and its negative; and EARLY more with
    # the margin earned by L, less a multiplier times the revenue.
    cdef LeadGrid grid
    cdef Int timed
    cdef double usual  # y of the best allocation

    def __init__(self, ProblemData data not None):
        super().__init__(data)
        self.grid = LeadGrid(data)

    cdef double revenue(self, Int product) noexcept nogil:
        return self.data.rate[product] * max(self.data.margin[product], 0.0)

    cdef int fit(self, Cycle best, double target, Int refinement) except -1 nogil:
        cdef Refinement chosen = refinement_at(refinement)
        cdef double revenue = 0, all_revenue = 0
        cdef Int i
        for i in range(self.data.products):
            all_revenue += self.revenue(i)
        for i in best.product[:best.count]:
            revenue += self.revenue(i)
        self.horizon = best.interval
        self.usual = max(revenue - target, LEAST_SURPLUS * (all_revenue + fabs(target))) or 1.0
        self.ease = max(target / (target + self.usual), LEAST_EASE) if target > 0 else LEAST_EASE
        chosen.spacing.widest *= self.ease
        self.grid.fit(best, chosen, self.usual, self.sold_out_by(target))
        self.timed = NUS * self.grid.multipliers * self.grid.rule.nodes
        self.relaxations = self.timed + BLOCK
        self.work += 20 * (best.count * self.grid.rule.nodes + self.relaxations)
        return 0

    cdef double sold_out_by(self, double target) noexcept nogil:
        # A rival's revenue is above the target, so its total rate is above the target over the highest margin.
        cdef double margin = 0, rate = INFINITY
        cdef Int i
        for i in range(self.data.products):
            if self.data.rate[i]:
                margin, rate = max(margin, self.data.margin[i]), min(rate, self.data.rate[i])
        if margin:
            rate = max(rate, target / margin)
        return square(sqrt(most_units(self.data)) + SOLD_OUT) / rate

    cdef inline double early_multiplier(self, Int relaxation) noexcept nogil:
        # From L, which suits allocations that lose nothing in the lead time, down to 0.
        return self.data.lead_time * (1 - square(relaxation / (EARLY - 1.0)))

    cdef void set_values(self, Int product, Int low, Int high, double* out) noexcept nogil:
        cdef double log_alive[MOST_NODES]
        cdef double loss[MOST_NODES]
        cdef double less_loss[MOST_NODES]
        cdef double revenue = self.revenue(product) if high else 0.0, margin = self.data.margin[product]
        cdef double earned, alive
        cdef Int j, k, row, nodes = self.grid.rule.nodes
        self.grid.set_curves(product, low, high, log_alive, loss)
        for j in range(NUS):
            for k in range(nodes):
                less_loss[k] = log_alive[k] - self.grid.nu[j * nodes + k] * loss[k]
            for row in range(j * self.grid.multipliers, (j + 1) * self.grid.multipliers):
                simd.add(less_loss, revenue * ROUNDED_UP, self.grid.multiplier + row * nodes, nodes, out + row * nodes)
        out += self.timed
        out[0], out[1] = revenue, -revenue
        earned = margin * sold_by(high if margin > 0 else low, self.data.rate[product], self.data.lead_time, &alive)
        for k in range(EARLY):
            out[2 + k] = earned - self.early_multiplier(k) * revenue
        self.work += nodes * (10 + 0.09 * min(high, 200)) + 0.5 * self.relaxations

    cdef void take_charge(self, double charge, double* values) noexcept nogil:
        # A charge acts as a higher target, so it comes off R, and is shrunk as the target is in `promise`.
        cdef double revenue = -charge * (1 - 2 * self.grid.error)
        cdef Int k
        simd.add(values, revenue / ROUNDED_UP, self.grid.multiplier, self.timed, values)
        values += self.timed
        values[0] += revenue
        values[1] -= revenue
        for k in range(EARLY):
            values[2 + k] += revenue * (self.data.lead_time - self.early_multiplier(k))
        self.work += 0.5 * self.relaxations

    cdef double promise(self, Row sums, double target) noexcept nogil:
        # The rule may overstate the interval by twice its error, and the target is charged for that time.
        cdef double threshold = target - 2 * self.grid.error * max(target, 0.0)
        cdef double most = sums[self.timed] - threshold
        cdef double least = min(max(-sums[self.timed + 1] - threshold, 0.0), most)
        if most <= 0:
            return -INFINITY
        cdef double likeliest = min(max(self.usual, least), most)
        cdef double score = self.earnings(sums, threshold, likeliest).value - self.data.visit_cost
        if score > 0 or not self.data.visit_cost or not self.sweep(sums, threshold, least, most):
            return score
        return -INFINITY

    cdef bint sweep(self, Row sums, double threshold, double y, double most) noexcept nogil:
        # Whether the earnings stay within the visit's cost all the way from this y to `most`.
        cdef Earnings here
        cdef double step
        cdef Int _step
        for _step in range(SWEEP_STEPS):
            step = self.data.visit_cost / self.longest_interval(sums, revenue_at(threshold, y)) - y  # with no loss
            if step < LONG_STEP * y:
                here = self.earnings(sums, threshold, y)
                if not here.value <= self.data.visit_cost:
                    return False
                step = max(step, safe_step(here, self.data.visit_cost - here.value))
            if y + step >= most:
                return True
            if not step >= STALLED * min(y, most - y):
                return False
            y += step
        return False

    cdef double longest_interval(self, Row sums, double revenue) noexcept nogil:
        # Of an allocation with at least this revenue, from the relaxations without a multiplier.
        cdef const Lattice* rule = &self.grid.rule
        cdef double moment[3]
        simd.envelope(sums, self.grid.multiplier, self.grid.multipliers, rule.weight, rule.nodes, revenue, moment)
        self.work += 15 + rule.nodes * (0.7 + 0.15 * self.grid.multipliers)
        return self.data.lead_time + rule.head + moment[0]

    cdef Earnings earnings(self, Row sums, double threshold, double y) noexcept nogil:
        cdef const Lattice* rule = &self.grid.rule
        cdef Earnings total = self.early_earnings(sums, threshold, y)
        cdef Line line[NUS]
        cdef Peak peak
        cdef Int k, j
        for k in range(rule.nodes):
            if not rule.weight[k]:  # padding
                break
            for j in range(NUS):
                line[j] = self.lowest_line(sums, j, k, revenue_at(threshold, y))
            peak = peak_under(tightest(line, NUS, y), y)
            peak.value *= rule.weight[k]
            total.value += peak.value
            total.slope += peak.value * peak.slope
            total.bend += peak.value * square(peak.slope)
            total.steepest = max(total.steepest, peak.slope)
            self.work += 25 + NUS * self.grid.multipliers
        return total

    cdef inline Earnings early_earnings(self, Row sums, double threshold, double y) noexcept nogil:
        # In the lead time, and in the rule's head, where nothing is taken to sell out or to be lost.
        cdef Row early = sums + self.timed + 2
        cdef double earned, least = INFINITY, multiplier = 0, head = self.grid.rule.head
        cdef Int k
        for k in range(EARLY):
            earned = early[k] + self.early_multiplier(k) * (threshold + y)
            if earned < least:
                least, multiplier = earned, self.early_multiplier(k)
        return Earnings(least - threshold * self.data.lead_time + y * head, multiplier + head, 0, 0)

    cdef inline Line lowest_line(self, Row sums, Int nu, Int node, double revenue) noexcept nogil:
        # Of this multiplier's multipliers, and of ΠG ≤ 1.
        cdef Int row, nodes = self.grid.rule.nodes
        cdef Line line = Line(0, self.grid.nu[nu * nodes + node], 0)
        cdef double multiplier, height
        for row in range(nu * self.grid.multipliers, (nu + 1) * self.grid.multipliers):
            multiplier = self.grid.multiplier[row * nodes + node]
            height = sums[row * nodes + node] - multiplier * revenue
            if height < line.height:
                line.height, line.multiplier = height, multiplier
        return line


cdef inline double revenue_at(double threshold, double y) noexcept nogil:
    # Rounded down. Far below 0 the threshold swamps a small revenue, and a large μ would magnify any excess.
    return threshold + y - 2 * DBL_EPSILON * (fabs(threshold) + y)


cdef inline double safe_step(Earnings here, double room) noexcept nogil:
    # The longest step in y over which the parabola holds and rises by no more than `room`.
    cdef double step, root = sqrt(square(here.slope) + 4 * here.bend * room)
    if not 0 < root < INFINITY:
        return 0
    step = 2 * room / (here.slope + root) if here.slope > 0 else (root - here.slope) / (2 * here.bend)
    return min(step, PARABOLA_HOLDS / here.steepest) if here.steepest > 0 else step
