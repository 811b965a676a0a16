"""Exact evaluation of one allocation.

With F the chance that fewer than j products are sold out, and F₋ᵢ the same without product i:

    E          = L + ∫₀^(T−L) F(u) du
    soldᵢ      = λᵢ ∫₀^L Gᵢ + λᵢ ∫₀^(T−L) Gᵢ(u + L) F₋ᵢ(u) du
    sold outᵢ  = 1 − Gᵢ(L) − ∫₀^(T−L) Gᵢ'(u + L) F₋ᵢ(u) du

A periodic visit is the case L = T.
"""

cimport cython
from libc.math cimport INFINITY, fabs, log

from vmcol._core.base.common cimport BLOCK, fill, square
from vmcol._core.vector.kernels cimport simd
from vmcol._core.exact.periodic cimport best_interval, sold_by
from vmcol._core.exact.quadrature cimport DEPTH, Panel, all_over, next_panel
from vmcol._core.base.problem_data cimport best_interval_wanted, boost, never_short
from vmcol._core.base.tails cimport empty_from, full_until

import numpy as np

cdef double NOTHING = 1e-14  # relative: what is left of an integral when it ends early
cdef double GONE = 1e-18  # a chance of being in stock that counts as none
cdef double FLUSH = 1e-130  # adding and removing this stops denormal numbers


@cython.final
cdef class Cycle(Arena):
    def __init__(self, ProblemData data not None, Budget budget not None):
        cdef Int most = min(data.products, data.columns)
        self.data, self.budget = data, budget
        self.product, self.stock = self.ints(most), self.ints(most)
        self.rate, self.margin = self.floats(most), self.floats(most)
        self.sold, self.sold_out = self.floats(most), self.floats(most)
        self.offered, self.total = self.floats(data.categories), self.floats(data.categories)
        self.alive = self.floats(most * BLOCK)
        self.after = self.floats((most + 2) * data.sellouts * BLOCK)

    cdef void gather(self, const Int* stock) noexcept nogil:
        cdef Int i, c
        self.data.set_offered(stock, self.offered, self.total)
        self.count = 0
        for i in range(self.data.products):
            if stock[i]:
                c = self.data.category[i]
                self.product[self.count], self.stock[self.count] = i, stock[i]
                self.rate[self.count] = self.data.rate[i] * boost(self.data, self.offered[c], self.total[c])
                self.margin[self.count] = self.data.margin[i]
                self.count += 1

    cdef int evaluate(self, const Int* stock, bint in_detail) except -1 nogil:
        cdef double cost = self.data.visit_cost, gross = 0
        cdef Int k
        self.gather(stock)
        if best_interval_wanted(self.data):
            self.interval = best_interval(self.stock, self.rate, self.margin, self.count, cost, self.budget)
        elif self.data.periodic or not self.count:
            self.interval = self.data.longest
        else:
            self.interval = self.data.lead_time
        self.sell_until_interval()
        self.budget.spend(100 * self.count + 5 * self.data.products)
        if self.count and not self.data.periodic:
            self.wait_for_sellouts(in_detail)
        for k in range(self.count):
            if never_short(self.data):
                self.sold[k] = self.rate[k] * self.interval
            gross += self.margin[k] * self.sold[k]
        self.profit, self.scale = (gross - cost) / self.interval, (fabs(gross) + cost) / self.interval
        return 0

    cdef void sell_until_interval(self) noexcept nogil:
        cdef double alive
        cdef Int k
        for k in range(self.count):
            if self.interval == 0:
                self.sold[k], alive = 0, 1
            elif self.interval == INFINITY:
                self.sold[k], alive = self.stock[k], 0
            else:
                self.sold[k] = sold_by(self.stock[k], self.rate[k], self.interval, &alive)
            self.sold_out[k] = 1 - alive

    cdef int wait_for_sellouts(self, bint in_detail) except -1 nogil:
        # Adds the integrals from 0 to T − L.
        cdef Int k, sellouts = min(self.data.sellouts, self.count)
        cdef double depth = DEPTH + log(self.count), lead = self.data.lead_time, quiet = INFINITY, total_rate, waiting
        cdef double end = min(self.data.longest - lead, all_over(self.stock, self.rate, self.count, sellouts, depth))
        cdef Panel panel
        for k in range(self.count):
            quiet = min(quiet, full_until(self.stock[k], self.rate[k], depth) - lead)
        panel.end = min(max(quiet, 0.0), end)  # nothing sells out until then
        self.interval += panel.end
        for k in range(self.count):
            self.sold[k] += self.rate[k] * panel.end
        while True:
            total_rate = 0
            for k in range(self.count):  # a product that is surely gone no longer shapes the curves
                if empty_from(self.stock[k], self.rate[k], depth) > panel.end:
                    total_rate += self.rate[k]
            if not next_panel(&panel, end, total_rate):
                return 0
            for k from 0 <= k < panel.order by BLOCK:
                waiting = self.add_block(panel.time + k, panel.weight + k, sellouts, in_detail)
                self.budget.spend(60 * self.count)
                if waiting * end < NOTHING * self.interval:  # F only falls, and no integrand is above it
                    return 0

    cdef double add_block(self, Row time, Row weight, Int sellouts, bint in_detail) noexcept nogil:
        # F₋ᵢ comes from the products before i and those after it, so nothing is divided by a G near 0.
        cdef Int k, s, t, left, gone = 0, size = sellouts * BLOCK
        cdef double* before = self.after + (self.count + 1) * size  # [s]: the chance of s sell-outs before k
        cdef double* after  # [s]: the chance of at most s sell-outs from k on
        cdef double* waiting = self.after + size - BLOCK  # F
        cdef double others[BLOCK]
        if never_short(self.data) and not in_detail:
            simd.joint_survival(self.stock, self.rate, self.count, time, BLOCK, waiting)
            self.interval += dot(weight, waiting)
            return waiting[BLOCK - 1]
        for k in range(self.count):
            simd.survival(self.stock[k], self.rate[k], time, BLOCK, self.alive + k * BLOCK)
        if self.surely_waiting(sellouts):  # F and every F₋ᵢ are 1, which spares the tallies
            fill(waiting, BLOCK, 1)
            self.interval += dot(weight, waiting)
            for k in range(self.count):
                self.add_sales(k, time, weight, in_detail)
            return 1
        # Products that are surely gone earn nothing more, and only lower the number of sell-outs to wait for.
        for k in range(self.count):
            gone += self.alive[k * BLOCK] < GONE
        if gone >= sellouts:
            return 0
        sellouts -= gone
        size, left = sellouts * BLOCK, self.count - gone
        waiting = self.after + size - BLOCK
        self.budget.work += 20 * left * sellouts
        after = self.after + left * size
        fill(after, size, 1)
        for k in range(self.count - 1, -1, -1):
            if self.alive[k * BLOCK] >= GONE:
                after -= size
                add_product(after + size, self.alive + k * BLOCK, sellouts, after)
        self.interval += dot(weight, waiting)
        fill(before, size, 0)
        fill(before, BLOCK, 1)
        for k in range(self.count):
            if self.alive[k * BLOCK] < GONE:
                continue
            after += size
            fill(others, BLOCK, 0)
            for s in range(sellouts):
                for t in range(BLOCK):
                    others[t] += weight[t] * before[s * BLOCK + t] * after[(sellouts - 1 - s) * BLOCK + t]
            self.add_sales(k, time, others, in_detail)
            add_product(before, self.alive + k * BLOCK, sellouts, before)
        return waiting[BLOCK - 1]

    cdef bint surely_waiting(self, Int sellouts) noexcept nogil:
        # By Bernstein's inequality, the number sold out at the block's last node passes its mean by d or more with a
        # chance of at most exp(−d² / 2(variance + d/3)).
        cdef double alive, excess = sellouts, variance = 0
        cdef Int k
        for k in range(self.count):
            alive = self.alive[k * BLOCK + BLOCK - 1]
            excess -= 1 - alive
            variance += alive * (1 - alive)
        return excess > 0 and square(excess) > 2 * DEPTH * (variance + excess / 3)

    cdef void add_sales(self, Int entry, Row time, Row weight, bint in_detail) noexcept nogil:
        # `weight` includes F₋ᵢ.
        cdef Int t, stock = self.stock[entry]
        cdef double rate = self.rate[entry]
        cdef Row selling = self.alive + entry * BLOCK
        cdef double later[BLOCK]
        cdef double alive_later[BLOCK]
        cdef double last_unit[BLOCK]
        if self.data.lead_time:
            for t in range(BLOCK):
                later[t] = time[t] + self.data.lead_time
            simd.survival(stock, rate, later, BLOCK, alive_later)
            time, selling = later, alive_later
        self.sold[entry] += rate * dot(weight, selling)
        if in_detail:  # −G' is λ times the chance that exactly one unit is left
            if stock > 1:
                simd.survival(stock - 1, rate, time, BLOCK, last_unit)
                simd.add(selling, -1, last_unit, BLOCK, last_unit)
                selling = last_unit
            self.sold_out[entry] += rate * dot(weight, selling)


@cython.final
cdef class Evaluation(Arena):
    def __init__(self, Cycle cycle not None, allocation):
        cdef Int n = cycle.data.products
        figures = np.empty((3, n))  # `zeros` would release the GIL
        self.allocation, self.stock = np.array(allocation, dtype=np.int64, order="C"), np.empty(n, dtype=np.int64)
        self.demand, self.sales, self.sellout_chance = figures[0], figures[1], figures[2]
        self.cells, self.loaded, self.figure = self.allocation, self.stock, figures
        self.cycle, self.selling = cycle, self.ints(n)

    def measure(self):
        """Sets each product's stock, demand, sales and chance of being sold out at a visit; and the interval."""
        with nogil:
            self.run()

    cdef int run(self) except -1 nogil:
        cdef Int i, k, g, units
        for i in range(self.cycle.data.products):  # a product that never sells is loaded all the same
            units = 0
            for g in range(self.cycle.data.groups):
                units += self.cells[i, g] * self.cycle.data.capacity[i, g]
            self.loaded[i] = min(units, self.cycle.data.fresh[i])
        self.cycle.data.set_stock(&self.cells[0, 0], self.selling)
        self.cycle.evaluate(self.selling, True)
        self.interval = self.cycle.interval
        cdef const double* rate = self.cycle.rate
        fill(&self.figure[0, 0], 3 * self.cycle.data.products, 0)
        for k in range(self.cycle.count):
            i = self.cycle.product[k]
            self.figure[0, i] = rate[k]
            self.figure[1, i] = rate[k] * min(self.cycle.sold[k] / (rate[k] * self.interval), 1.0)
            self.figure[2, i] = min(max(self.cycle.sold_out[k], 0.0), 1.0)
        return 0


cdef inline double dot(Row a, Row b) noexcept nogil:
    cdef double total
    simd.dots(a, &b, 1, BLOCK, &total)
    return total


cdef inline void add_product(const double* chance, const double* alive, Int sellouts, double* out) noexcept nogil:
    # One step of the Poisson-binomial recursion, which may be in place.
    cdef Int s, t
    cdef double row[BLOCK]
    for s in range(sellouts - 1, 0, -1):
        for t in range(BLOCK):
            row[t] = chance[s * BLOCK + t] * alive[t] + chance[(s - 1) * BLOCK + t] * (1 - alive[t]) + FLUSH - FLUSH
        for t in range(BLOCK):
            out[s * BLOCK + t] = row[t]
    simd.multiply(chance, alive, BLOCK, out)
