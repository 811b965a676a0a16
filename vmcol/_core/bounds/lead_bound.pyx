"""The bound for a visit a lead time L after the first sell-out, without substitution. docs/bounds.md derives it.

With revenue R, an allocation beats θ only if, for y = R − θ,

    y·L − (the margin lost by L) + ∫ ΠG(t)·(y − loss(t)) dt > c,

where loss(t) is the rate at which margin will be lost at t + L if nothing has sold out by t. Like R and log ΠG it is a
sum over products. So there is a lane for each time t, price μ and penalty ν, with the value μR + log ΠG − ν·loss.
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs, log, pow, sqrt

from vmcol._core.base.common cimport BLOCK, Int, fill, square
from vmcol._core.base.space cimport stock_of
from vmcol._core.bounds.bound cimport Bound
from vmcol._core.bounds.lattice cimport MOST_NODES, Guide, Lattice, Spacing, lay
from vmcol._core.exact.cycle cimport Cycle
from vmcol._core.exact.periodic cimport sold_by
from vmcol._core.vector.kernels cimport Row, simd

cdef enum:
    PENALTIES = 3
    EARLY_LANES = 14


cdef struct Level:
    Spacing spacing
    Int near, far  # prices of each kind
    double near_ratio, far_ratio  # between one price and the next


cdef Level LEVELS[3]
LEVELS[:] = [
    Level(Spacing(1e-4, 1.0, 1.5, 0.5), 2, 2, 2, 3.5),
    Level(Spacing(1e-5, 1.1, 1.2, 0.15), 2, 4, 2, 2.2),
    Level(Spacing(1e-11, 1.2, 1.05, 0.05), 3, 6, 1.7, 2),
]
cdef double PENALTY[PENALTIES]
PENALTY[:] = [0, 1, 3]


cdef struct Line:
    double height, penalty, price


cdef struct Growth:
    double value, slope, curvature, steepest


@cython.final
cdef class LeadBound(Bound):
    cdef Lattice rule
    cdef Int prices, rows
    cdef double* price
    cdef double* penalty
    cdef double* later
    cdef double* beyond
    cdef double usual, error

    cdef double revenue(self, Int product) noexcept nogil:
        return self.space.rate[product] * max(self.space.margin[product], 0.0)

    cdef int fit(self, Cycle best, double target, Int level) except -1 nogil:
        cdef Level chosen = LEVELS[level]
        cdef double total = 0, margin = 0, least_rate = INFINITY, revenue = 0, rate = 0, early, late
        cdef double lead = self.space.lead_time
        cdef Int i, k
        self.release()
        for i in range(self.space.products):
            if self.space.rate[i]:
                total += self.revenue(i)
                margin, least_rate = max(margin, self.space.margin[i]), min(least_rate, self.space.rate[i])
        for k in range(best.count):
            revenue += self.revenue(best.product[k])
            rate += best.rate[k]
        cdef Guide guide = Guide(best.count, best.stock, best.rate, max(best.interval - lead, 1 / rate))
        cdef double units = self.most_units()
        self.horizon, self.error = best.interval, chosen.spacing.error
        self.usual = max(revenue - target, 1e-6 * (total + fabs(target))) or 1.0
        self.ease = max(target / (target + self.usual), 0.2) if target > 0 else 0.2
        chosen.spacing.widest *= self.ease
        early = 0.1 * guide.interval
        late = square(sqrt(units) + 7) / max(least_rate, target / margin if margin else 0.0)
        lay(&self.rule, &guide, chosen.spacing, units, early, late)
        cdef Int nodes = self.rule.nodes
        self.later, self.beyond = self.floats(nodes), self.floats(nodes)
        for k in range(nodes):
            self.later[k] = self.rule.time[k] + lead
            self.beyond[k] = self.rule.time[k] + self.rule.weight[k] * (self.rule.time[0] / self.rule.head)
        self.set_prices(best, &guide, chosen)
        self.lanes = self.rows * nodes + BLOCK
        self.work += 20 * best.count * nodes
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

    cdef int set_prices(self, Cycle best, const Guide* guide, Level level) except -1 nogil:
        cdef Int k, p, j, early, late, nodes = self.rule.nodes
        cdef double* curve = self.floats(nodes)
        cdef double* loss = self.floats(nodes)
        cdef double* own_curve = self.floats(nodes)
        cdef double* own_loss = self.floats(nodes)
        cdef double* slope = self.floats(nodes)
        cdef double* out
        cdef Row time = self.rule.time
        cdef double typical, price, stretch, rise
        cdef double pace = (guide.interval + self.space.lead_time) / (self.usual * guide.interval)
        self.prices = level.near + level.far
        self.rows = PENALTIES * self.prices
        self.price, self.penalty = self.floats(self.rows * nodes), self.floats(PENALTIES * nodes)
        fill(curve, nodes, 0)
        fill(loss, nodes, 0)
        for k in range(best.count):
            self.set_curves(best.product[k], best.stock[k], best.stock[k], own_curve, own_loss)
            simd.add(curve, 1, own_curve, nodes, curve)
            simd.add(loss, 1, own_loss, nodes, loss)
        for j in range(PENALTIES):
            typical = 1
            for k in range(nodes):
                self.penalty[j * nodes + k] = PENALTY[j] / max(self.usual - loss[k], 0.4 * self.usual)
                early, late, slope[k] = max(k - 1, 0), min(k + 1, nodes - 1), INFINITY
                if curve[late] > -100 and time[late] > time[early]:
                    rise = curve[early] - curve[late] + self.penalty[j * nodes + k] * (loss[late] - loss[early])
                    slope[k] = max(rise / log(time[late] / time[early]), 0.0)
                if curve[k] > -1.2 and slope[k] < INFINITY:
                    typical = max(typical, slope[k])
            out = self.price + j * self.prices * nodes
            for k in range(nodes):
                stretch = min(time[k] / guide.interval, 1e3)
                price = min(slope[k], 2 * typical) * max(stretch, 1.0) * pace
                price *= pow(level.near_ratio, (1 - level.near) / 2.0)
                for p in range(level.near):
                    out[p * nodes + k], price = price, price * level.near_ratio
                price = 0.6 * typical * stretch * pace * pow(level.far_ratio, (1 - level.far) / 2.0)
                for p in range(level.near, self.prices):
                    out[p * nodes + k], price = price, price * level.far_ratio
        return 0

    cdef void set_curves(self, Int product, Int low, Int high, double* curve, double* loss) noexcept nogil:
        cdef double now[MOST_NODES]
        cdef double then[MOST_NODES]
        cdef double rate = self.space.rate[product], revenue = rate * self.space.margin[product]
        cdef Int k, nodes = self.rule.nodes
        simd.survival(high, rate, self.rule.time, nodes, now)
        simd.log(now, nodes, curve)
        for k in range(nodes):
            if curve[k] < -130:
                curve[k] = min(curve[k], -square(sqrt(rate * self.rule.time[k]) - sqrt(high)))
        if revenue >= 0 or not high:
            simd.survival(high, rate, self.later, nodes, then)
            for k in range(nodes):
                loss[k] = revenue * max(1 - then[k] / now[k], 0.0)
            return
        for k in range(nodes):
            loss[k] = self.beyond[k] + self.space.lead_time
        simd.survival(low, rate, self.beyond, nodes, now)
        simd.survival(low, rate, loss, nodes, then)
        for k in range(nodes):
            loss[k] = -revenue * (1 - 2 * self.error) * then[k] / now[k] if then[k] > 1e-50 else 0.0

    cdef void set_values(self, Int product, Int low, Int high, double* out) noexcept nogil:
        cdef double curve[MOST_NODES]
        cdef double loss[MOST_NODES]
        cdef double row[MOST_NODES]
        cdef double revenue = self.revenue(product) if high else 0.0, margin = self.space.margin[product], alive
        cdef double lead = self.space.lead_time
        cdef Int j, k, p, nodes = self.rule.nodes
        self.set_curves(product, low, high, curve, loss)
        for j in range(PENALTIES):
            for k in range(nodes):
                row[k] = curve[k] - self.penalty[j * nodes + k] * loss[k]
            for p in range(j * self.prices, (j + 1) * self.prices):
                simd.add(row, revenue * (1 + 1e-13), self.price + p * nodes, nodes, out + p * nodes)
        out += self.rows * nodes
        out[0], out[1] = revenue, -revenue
        cdef double earned = margin * sold_by(high if margin > 0 else low, self.space.rate[product], lead, &alive)
        for k in range(EARLY_LANES):
            out[2 + k] = earned - self.early_price(k) * revenue
        self.work += nodes * (8 + 0.06 * min(high, 200)) + 0.5 * self.lanes

    cdef inline double early_price(self, Int k) noexcept nogil:
        return self.space.lead_time * (1 - square(k / (EARLY_LANES - 1.0)))

    cdef double promise(self, Row sums, double target) noexcept nogil:
        cdef double threshold = target - 2 * self.error * max(target, 0.0), cost = self.space.visit_cost
        cdef Row tail = sums + self.rows * self.rule.nodes
        cdef double most = tail[0] - threshold
        cdef double y = min(max(-tail[1] - threshold, 0.0), most), score, room, step, moment[3]
        cdef Growth growth
        cdef Int _step
        if most <= 0:
            return -INFINITY
        score = self.surplus(sums, threshold, min(max(self.usual, y), most)).value - cost
        if score > 0 or not cost:
            return score
        for _step in range(60):
            simd.envelope(sums, self.price, self.prices, self.rule.weight, self.rule.nodes, threshold + y, moment)
            self.work += 15 + self.rule.nodes * (0.7 + 0.15 * self.prices)
            step = cost / (self.space.lead_time + self.rule.head + moment[0]) - y
            if step < 0.1 * y:
                growth = self.surplus(sums, threshold, y)
                room = cost - growth.value
                if room < 0:
                    break
                step = max(step, longest_step(growth, room))
            if y + step >= most:
                return -INFINITY
            if step < 1e-4 * min(y, most - y):
                break
            y += step
        return score

    cdef Growth surplus(self, Row sums, double threshold, double y) noexcept nogil:
        cdef Int k, j, p, at, nodes = self.rule.nodes
        cdef double revenue = threshold + y, height, value, slope
        cdef Row early = sums + self.rows * nodes + 2
        cdef Line line[PENALTIES + 1]
        cdef Growth growth = Growth(INFINITY, 0, 0, 0)
        for k in range(EARLY_LANES):
            value = early[k] + self.early_price(k) * revenue - threshold * self.space.lead_time
            if value < growth.value:
                growth.value, growth.slope = value, self.early_price(k)
        growth.value += y * self.rule.head
        growth.slope += self.rule.head
        for k in range(nodes):
            if not self.rule.weight[k]:
                break
            for j in range(PENALTIES):
                line[j] = Line(0, self.penalty[j * nodes + k], 0)
                for p in range(j * self.prices, (j + 1) * self.prices):
                    at = p * nodes + k
                    height = sums[at] - self.price[at] * revenue
                    if height < line[j].height:
                        line[j].height, line[j].price = height, self.price[at]
            value = self.rule.weight[k] * peak(line, y, &slope)
            growth.value += value
            growth.slope += value * slope
            growth.curvature += value * slope * slope
            growth.steepest = max(growth.steepest, slope)
        self.work += 40 + nodes * (25 + self.rows)
        return growth


cdef inline double peak(const Line* line, double y, double* slope) noexcept nogil:
    cdef Int j, now = 0, before, following
    cdef double loss = 0, wanted, crossing, first, weight
    for j in range(1, PENALTIES):
        if line[j].height < line[now].height:
            now = j
    before = now
    while now:
        wanted = y - 1 / line[now].penalty
        if wanted <= loss:
            break
        first, following = wanted, now
        for j in range(now):
            crossing = (line[j].height - line[now].height) / (line[now].penalty - line[j].penalty)
            if crossing < first:
                first, following = crossing, j
        loss, before, now = max(first, loss), now, following
        if now == before:
            break
    cdef double penalty = 1 / (y - loss)
    weight = 0 if now == before else (penalty - line[now].penalty) / (line[before].penalty - line[now].penalty)
    slope[0] = penalty - (line[now].price + weight * (line[before].price - line[now].price))
    return (y - loss) * exp(max(line[now].height + line[now].penalty * loss, -400.0))


cdef inline double longest_step(Growth growth, double room) noexcept nogil:
    # e^x ≤ 1 + x + x² for x up to 1.79.
    cdef double root = growth.slope + sqrt(square(growth.slope) + 4 * growth.curvature * room)
    return min(2 * room / root if root > 0 else INFINITY, 1.79 / growth.steepest if growth.steepest else INFINITY)
