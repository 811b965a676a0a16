"""The bound for the paper's policy, f = R − c/E, with substitution in one category. docs/proof.md derives it.

There is a lane for each time t and price μ ≥ 0, with the value μ·revenue + log G(t). If its sum is at most A, an
allocation with revenue R has log ΠG(t) ≤ A − μR. Integrating over t gives a bound Ē(R) on the interval.
"""

cimport cython
from libc.math cimport INFINITY, log, pow, sqrt

from vmcol._core.bounds.bound cimport Bound
from vmcol._core.base.common cimport BLOCK, Int, fill, square
from vmcol._core.exact.cycle cimport Cycle
from vmcol._core.vector.kernels cimport Row, simd
from vmcol._core.bounds.lattice cimport MOST_NODES, Guide, Lattice, Spacing, lay
from vmcol._core.base.space cimport boost, stock_of


cdef struct Level:
    Spacing spacing
    Int near, far  # prices of each kind
    double near_ratio, far_ratio  # between one price and the next


# The last level is fine enough to pass over exact ties.
cdef Level LEVELS[3]
LEVELS[:] = [
    Level(Spacing(1e-4, 1.0, 1.5, 0.5), 2, 2, 2, 3.5),
    Level(Spacing(1e-6, 1.1, 1.2, 0.15), 2, 4, 2, 2.2),
    Level(Spacing(1e-11, 1.2, 1.05, 0.05), 3, 6, 1.7, 2),
]


@cython.final
cdef class IntervalBound(Bound):
    # Lanes: `prices` rows of `rule.nodes`, then the revenue and its negative.
    cdef Lattice rule
    cdef Int prices
    cdef double* price
    cdef double usual  # c/E of the best allocation
    cdef double anchor, total_rate, least_rate

    # Every rate scales by 1/(1 − δa), which only rescales time. So f > θ exactly when the paper's objective, with
    # every margin lowered by θδ/Λ, passes θ(1 − δ). The lanes are made for θ = anchor.

    cdef double revenue(self, Int product) noexcept nogil:
        cdef double shift = self.anchor * self.space.substitution / self.total_rate
        return self.space.rate[product] * (self.space.margin[product] - shift)

    cdef inline double threshold(self, double target) noexcept nogil:
        cdef double delta = self.space.substitution
        return target * (1 - delta) + (target - self.anchor) * delta * self.least_rate / self.total_rate

    cdef int fit(self, Cycle best, double target, Int level) except -1 nogil:
        cdef Level chosen = LEVELS[level]
        cdef double early, late
        cdef Int i
        self.release()
        self.anchor, self.total_rate, self.least_rate = target, 0, INFINITY
        self.exchanges, self.anchored = True, self.space.substitution > 0
        for i in range(self.space.products):
            self.total_rate += self.space.rate[i]
            self.least_rate = min(self.least_rate, self.space.rate[i] or INFINITY)
        cdef double* rate = self.floats(best.count)
        for i in range(best.count):
            rate[i] = self.space.rate[best.product[i]]
        self.horizon = best.interval * boost(self.space, best.offered[0], best.total[0])
        self.usual = self.space.visit_cost / self.horizon
        cdef Guide guide = Guide(best.count, best.stock, rate, self.horizon)
        cdef double kept = self.threshold(target), units = self.most_units()
        self.ease = max(kept / (kept + self.usual), 0.2) if kept > 0 else 0.2
        chosen.spacing.widest *= self.ease
        self.set_rival_times(units, &early, &late)
        lay(&self.rule, &guide, chosen.spacing, units, early, late)
        self.set_prices(&guide, chosen)
        self.lanes = self.prices * self.rule.nodes + BLOCK
        self.work += 8 * best.count * self.rule.nodes
        return 0

    cdef double most_units(self) noexcept nogil:
        cdef Int i, g, deepest, units = 0, fresh = 0
        for g in range(self.space.groups):
            deepest = 0
            for i in range(self.space.products):
                deepest = max(deepest, stock_of(self.space, i, self.space.capacity[i, g]))
            units += deepest * self.space.count[g]
        for i in range(self.space.products):
            fresh += self.space.fresh[i]
        return min(units, fresh)

    cdef void set_rival_times(self, double units, double* early, double* late) noexcept nogil:
        # An allocation that beats the anchor has R − c/E above the threshold. So E cannot be very short, and R, and
        # with it the total rate, is large enough that all the units would be sold by `late`.
        cdef double margin = 0, revenue = 0, threshold = self.threshold(self.anchor)
        cdef Int i
        for i in range(self.space.products):
            if self.space.rate[i]:
                margin = max(margin, self.revenue(i) / self.space.rate[i])
                revenue += max(self.revenue(i), 0.0)
        early[0] = 0.8 * self.space.visit_cost / (revenue - threshold) if revenue > threshold else INFINITY
        late[0] = square(sqrt(units) + 7) / max(self.least_rate, threshold / margin if margin else 0.0)

    cdef int set_prices(self, const Guide* guide, Level level) except -1 nogil:
        # Along R − c/E = constant, log ΠG(t) falls by (E/c)·t·hazard(t) for each unit of revenue: the price to match.
        # Near prices match it for the best allocation, and far ones for a rival as steep whose interval is about t.
        cdef double curve[MOST_NODES]
        cdef double slope[MOST_NODES]  # t·hazard(t)
        cdef double typical = 1, cost = self.space.visit_cost or INFINITY, price
        cdef Int k, p, early, late, nodes = self.rule.nodes
        cdef Row time = self.rule.time
        self.prices = level.near + level.far
        self.price = self.floats(self.prices * nodes)
        simd.joint_survival(guide.stock, guide.rate, guide.count, time, nodes, curve)
        for k in range(nodes):
            early, late, slope[k] = max(k - 1, 0), min(k + 1, nodes - 1), INFINITY
            if curve[late] > 1e-50 and time[late] > time[early]:
                slope[k] = max(log(curve[early] / curve[late]) / log(time[late] / time[early]), 0.0)
            if curve[k] > 0.3 and slope[k] < INFINITY:
                typical = max(typical, slope[k])
        for k in range(nodes):
            price = min(slope[k], 2 * typical) * max(time[k], guide.interval) / cost
            price *= pow(level.near_ratio, (1 - level.near) / 2.0)
            for p in range(level.near):
                self.price[p * nodes + k], price = price, price * level.near_ratio
            price = 0.6 * typical * time[k] / cost * pow(level.far_ratio, (1 - level.far) / 2.0)
            for p in range(level.near, self.prices):
                self.price[p * nodes + k], price = price, price * level.far_ratio
        return 0

    cdef void set_values(self, Int product, Int low, Int high, double* out) noexcept nogil:
        cdef double row[MOST_NODES]
        cdef double revenue = self.revenue(product) if high else 0.0
        cdef Int p, nodes = self.rule.nodes
        cdef Row time = self.rule.time
        simd.survival(high, self.space.rate[product], time, nodes, row)
        simd.log(row, nodes, row)
        p = nodes - 1
        while p >= 0 and row[p] < -130:  # the kernel stops near here; Chernoff's bound goes on falling
            row[p] = min(row[p], -square(sqrt(self.space.rate[product] * time[p]) - sqrt(high)))
            p -= 1
        for p in range(self.prices):
            simd.add(row, revenue, self.price + p * nodes, nodes, out + p * nodes)
        out += self.prices * nodes
        fill(out, BLOCK, 0)
        out[0], out[1] = revenue, -revenue
        self.work += nodes * (3 + 0.03 * min(high, 200)) + 0.5 * self.lanes

    cdef double promise(self, Row sums, double target) noexcept nogil:
        # With y = R − threshold, an allocation beats the target only if y·Ē(R) > c. Sweep y upward to rule that out.
        cdef double threshold = self.threshold(target), cost = self.space.visit_cost
        cdef double most = sums[self.prices * self.rule.nodes] - threshold
        cdef double least = min(max(-sums[self.prices * self.rule.nodes + 1] - threshold, 0.0), most)
        cdef double moment[3]
        cdef double y = min(max(self.usual, least), most), score, room, linear, quadratic, root, step
        cdef Int _step
        if most <= 0 or not cost:
            return most if most > 0 else -INFINITY
        self.bound_interval(sums, threshold + y, moment)
        score = y - cost / moment[0]
        if score > 0:
            return score
        y = least
        for _step in range(60):
            self.bound_interval(sums, threshold + y, moment)
            room = cost - y * moment[0]
            if room < 0:
                break
            # Ē(R + d) ≤ m₀ − m₁d + m₂d²/2, and Ē(R + d) ≤ m₀. Each gives a step that skips no rival.
            # With d ≤ y, the first makes (y + d)·Ē − c at most a quadratic in d.
            linear, quadratic = moment[0] - y * moment[1], y * moment[2] - moment[1]
            root = square(linear) + 4 * quadratic * room
            step = min(y, 2 * room / (linear + sqrt(root))) if root >= 0 and linear + sqrt(root) > 0 else y
            step = max(step, room / moment[0])
            if y + step >= most:
                return -INFINITY
            if step < 1e-4 * min(y, most - y):
                break
            y += step
        return score

    cdef inline void bound_interval(self, Row sums, double revenue, double* moment) noexcept nogil:
        simd.envelope(sums, self.price, self.prices, self.rule.weight, self.rule.nodes, revenue, moment)
        moment[0] += self.rule.head
        self.work += 15 + self.rule.nodes * (0.7 + 0.15 * self.prices)
