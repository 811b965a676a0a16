"""The bound for the paper's policy, f = R − c/E, with substitution in one category. docs/theory/proof.md derives it.

There is a relaxation for each time t and multiplier μ ≥ 0, with the value μ·revenue + log G(t). If its sum is at most
A, an allocation with revenue R has log ΠG(t) ≤ A − μR. Integrating over t gives a bound Ē(R) on the interval.

With substitution every rate scales by 1/(1 − δa), which only rescales time. So f > θ exactly when the paper's
objective, with every margin lowered by θδ/Λ, passes θ(1 − δ). The relaxations are made for θ = anchor.

A charge for changes raises θ, and so counts as lost revenue, times 1 − δa. The least that this factor can be stands in.
"""

cimport cython
from libc.math cimport INFINITY, isfinite, log, pow, sqrt

from vmcol._core.base.common cimport Int, fill, padded, square
from vmcol._core.base.problem_data cimport boost
from vmcol._core.bounds.bound cimport Bound
from vmcol._core.bounds.lattice cimport MOST_NODES, Guide, Lattice, lay
from vmcol._core.bounds.lattice cimport Refinement, refinement_at, log_survival, log_survival_bound, most_units
from vmcol._core.exact.cycle cimport Cycle
from vmcol._core.vector.kernels cimport VECTOR, Row, simd

cdef double SOLD_OUT = 7  # after (√Q + 7)² customers are due, Q have come but for a chance of e^(−49)
cdef Int SWEEP_STEPS = 60  # after which, or after a step this small a share of the range, a sweep gives up
cdef double STALLED = 1e-4

# These only tune how tight the bound is.
cdef double LEAST_EASE = 0.2
cdef double EARLY_SHARE = 0.8  # of the shortest interval that a rival can have, where the nodes begin
cdef double WIDE_RANGE = 2  # of stocks, as a factor: the range itself is then far looser than Chernoff's bound
cdef double VANISHED = 1e-50  # the guide's curve has no useful slope below this,
cdef double FALLING = 0.3  # and its typical slope is the steepest above this
cdef double STEEPEST = 2  # near multipliers match up to this many times the typical slope,
cdef double FAR_SLOPE = 0.6  # and far ones this many times


cdef struct Envelope:
    # Ē(R), and the sums from which Ē(R + d) ≤ interval − fall·d + bend·d²/2.
    double interval, fall, bend


@cython.final
cdef class IntervalBound(Bound):
    # Relaxations: `multipliers` rows of `nodes`, then the revenue and its negative, and then padding.
    cdef Lattice rule
    cdef Int multipliers, nodes  # the rule's, with less of its padding
    cdef double* multiplier
    cdef double usual  # c/E of the best allocation
    cdef double anchor, total_rate, least_rate
    cdef double least_staying  # 1 − δa of any rival
    cdef double least_revenue  # R of any rival

    cdef double revenue(self, Int product) noexcept nogil:
        cdef double shift = self.anchor * self.data.substitution / self.total_rate
        return self.data.rate[product] * (self.data.margin[product] - shift)

    cdef inline double threshold(self, double target) noexcept nogil:
        # What R − c/E must pass. Above the anchor the margins should be lower still, on at least the slowest product.
        cdef double delta = self.data.substitution
        return target * (1 - delta) + (target - self.anchor) * delta * self.least_rate / self.total_rate

    cdef int fit(self, Cycle best, double target, Int refinement) except -1 nogil:
        cdef Refinement chosen = refinement_at(refinement)
        cdef Int i
        if refinement == 0:  # a second near multiplier seldom pays for its relaxations
            chosen.near = 1
        self.release()
        self.anchor, self.total_rate, self.least_rate = target, 0, INFINITY
        self.least_revenue = -INFINITY
        self.exchanges, self.anchored = True, self.data.substitution > 0
        for i in range(self.data.products):
            if self.data.rate[i]:
                self.total_rate += self.data.rate[i]
                self.least_rate = min(self.least_rate, self.data.rate[i])
        cdef double* rate = self.floats(best.count)
        for i in range(best.count):
            rate[i] = self.data.rate[best.product[i]]
        self.horizon = best.interval * boost(self.data, best.offered[0], best.total[0])
        self.usual = self.data.visit_cost / self.horizon
        cdef Guide guide = Guide(best.count, best.stock, rate, self.horizon)
        cdef double kept = self.threshold(target), units = most_units(self.data)
        self.ease = max(kept / (kept + self.usual), LEAST_EASE) if kept > 0 else LEAST_EASE
        chosen.spacing.widest *= self.ease
        cdef double slowest = self.slowest_rival(), sold_out_by = square(sqrt(units) + SOLD_OUT) / slowest
        self.least_staying = 1 / boost(self.data, min(slowest, self.total_rate), self.total_rate)
        lay(&self.rule, &guide, chosen.spacing, units, EARLY_SHARE * self.shortest(), sold_out_by)
        self.nodes = (self.rule.used + VECTOR - 1) // VECTOR * VECTOR
        self.set_multipliers(&guide, chosen)
        self.relaxations = padded(self.multipliers * self.nodes + 2)
        self.work += 8 * best.count * self.nodes
        return 0

    cdef double shortest(self) noexcept nogil:
        # The shortest interval that a rival can have, even with every product's revenue.
        cdef double room = -self.threshold(self.anchor)
        cdef Int i
        for i in range(self.data.products):
            room += max(self.revenue(i), 0.0)
        return self.data.visit_cost / room if room > 0 else INFINITY

    cdef double slowest_rival(self) noexcept nogil:
        # A rival's revenue is above the threshold, so its total rate is at least this.
        cdef double best_margin = 0, slowest = self.least_rate
        cdef Int i
        for i in range(self.data.products):
            if self.data.rate[i]:
                best_margin = max(best_margin, self.revenue(i) / self.data.rate[i])
        if best_margin:
            slowest = max(slowest, self.threshold(self.anchor) / best_margin)
        return slowest

    cdef int set_multipliers(self, const Guide* guide, Refinement refinement) except -1 nogil:
        # Along R − c/E = constant, log ΠG(t) falls by (E/c)·t·hazard(t) for each unit of revenue: the multiplier to
        # match. Near multipliers match it for the best allocation, and far ones for a rival as steep whose interval is
        # about t.
        cdef double curve[MOST_NODES]
        cdef double slope[MOST_NODES]  # t·hazard(t)
        cdef double typical = 1, multiplier, per_cost = 1 / self.data.visit_cost if self.data.visit_cost else 0.0
        cdef double lowest_near = pow(refinement.near_ratio, (1 - refinement.near) / 2.0)
        cdef double lowest_far = pow(refinement.far_ratio, (1 - refinement.far) / 2.0)
        cdef Int k, p, before, after, nodes = self.nodes
        cdef Row time = self.rule.time
        self.multipliers = refinement.near + refinement.far
        self.multiplier = self.floats(self.multipliers * nodes)
        simd.joint_survival(guide.stock, guide.rate, guide.count, time, self.rule.nodes, curve)
        for k in range(nodes):
            before, after = max(k - 1, 0), min(k + 1, nodes - 1)
            slope[k] = INFINITY
            if curve[after] > VANISHED and time[after] > time[before]:
                slope[k] = max(log(curve[before] / curve[after]) / log(time[after] / time[before]), 0.0)
                if curve[k] > FALLING:
                    typical = max(typical, slope[k])
        for k in range(nodes):
            multiplier = lowest_near * min(slope[k], STEEPEST * typical) * max(time[k], guide.interval) * per_cost
            for p in range(refinement.near):
                self.multiplier[p * nodes + k] = multiplier
                multiplier *= refinement.near_ratio
            multiplier = lowest_far * FAR_SLOPE * typical * time[k] * per_cost
            for p in range(refinement.near, self.multipliers):
                self.multiplier[p * nodes + k] = multiplier
                multiplier *= refinement.far_ratio
        return 0

    cdef void set_values(self, Int product, Int low, Int high, double* out) noexcept nogil:
        cdef double row[MOST_NODES]
        cdef double revenue = self.revenue(product)
        cdef Int p, nodes = self.nodes, timed = self.multipliers * self.nodes
        if not high:
            fill(out, self.relaxations, 0)
            return
        if high > WIDE_RANGE * low:
            log_survival_bound(high, self.data.rate[product], self.rule.time, nodes, row)
            self.work += nodes
        else:
            log_survival(high, self.data.rate[product], self.rule.time, self.rule.nodes, row)
            self.work += nodes * (3 + 0.03 * min(high, 200))
        for p in range(self.multipliers):
            simd.add(row, revenue, self.multiplier + p * nodes, nodes, out + p * nodes)
        fill(out + timed, self.relaxations - timed, 0)
        out[timed], out[timed + 1] = revenue, -revenue
        self.work += 0.5 * self.relaxations

    cdef void take_charge(self, double charge, double* values) noexcept nogil:
        cdef double revenue = -charge * self.least_staying
        cdef Int timed = self.multipliers * self.nodes
        simd.add(values, revenue, self.multiplier, timed, values)
        values[timed] += revenue
        values[timed + 1] -= revenue
        self.work += 0.5 * self.relaxations

    cdef double promise(self, Row sums, double target) noexcept nogil:
        # With y = R − threshold, an allocation beats the target only if y·Ē(R) > c.
        cdef Row revenues = sums + self.multipliers * self.nodes
        cdef double threshold = self.threshold(target), cost = self.data.visit_cost
        cdef double most = revenues[0] - threshold
        cdef double least = min(max(-revenues[1] - threshold, 0.0), most)
        if most <= 0:
            return -INFINITY
        if not cost:
            return most
        least = max(least, self.least_revenue - threshold)
        if least > most or self.sweep(sums, threshold, least, most) == INFINITY:
            return -INFINITY
        cdef double likeliest = min(max(self.usual, least), most)
        return likeliest - cost / self.envelope(sums, threshold + likeliest).interval

    cdef void confine(self, Row sums, double target) noexcept nogil:
        # No rival has a revenue that this sweep passes, so later sweeps can start where it ends. It starts from y = 0,
        # whatever the sums say of the least revenue, since a coarse option overstates its own by the charge it omits.
        cdef double threshold = self.threshold(target)
        cdef double least = max(self.least_revenue - threshold, 0.0)
        cdef double most = sums[self.multipliers * self.nodes] - threshold
        if self.data.visit_cost and least < most:
            self.least_revenue = threshold + min(self.sweep(sums, threshold, least, most), most)

    cdef double sweep(self, Row sums, double threshold, double y, double most) noexcept nogil:
        # From this y, y·Ē ≤ c holds until just before the one that is returned, or all the way to `most` if that is ∞.
        cdef Envelope here
        cdef double room, step
        cdef Int _step
        for _step in range(SWEEP_STEPS):
            here = self.envelope(sums, threshold + y)
            room = self.data.visit_cost - y * here.interval
            if not room >= 0:
                break
            step = safe_step(here, y, room)
            if y + step >= most:
                return INFINITY
            if not step >= STALLED * min(y, most - y):
                break
            y += step
        return y

    cdef inline Envelope envelope(self, Row sums, double revenue) noexcept nogil:
        cdef double moment[3]
        simd.envelope(sums, self.multiplier, self.multipliers, self.rule.weight, self.nodes, revenue, moment)
        self.work += 15 + self.nodes * (0.7 + 0.15 * self.multipliers)
        return Envelope(moment[0] + self.rule.head, moment[1], moment[2])


cdef inline double safe_step(Envelope here, double y, double room) noexcept nogil:
    # A step d that skips no rival, where y·Ē is `room` below c. One follows from Ē(R + d) ≤ Ē(R). The other follows
    # from the envelope's parabola, which for d ≤ y makes (y + d)·Ē − c at most quadratic·d² + linear·d − room.
    cdef double flat_step = room / here.interval, curved_step = y
    cdef double linear = here.interval - y * here.fall, quadratic = y * here.bend - here.fall
    cdef double discriminant = square(linear) + 4 * quadratic * room
    if not isfinite(discriminant):
        return flat_step
    if discriminant >= 0 and linear + sqrt(discriminant) > 0:  # it has a positive root
        curved_step = min(y, 2 * room / (linear + sqrt(discriminant)))
    return max(flat_step, curved_step)
