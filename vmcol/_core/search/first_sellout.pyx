"""The move gains of the paper's policy."""

cimport cython
from libc.math cimport INFINITY

from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int, fill
from vmcol._core.base.space cimport Space
from vmcol._core.exact.quadrature cimport MAX_ORDER
from vmcol._core.search.gains cimport Gains, entering, profit_rate
from vmcol._core.vector.kernels cimport Row, simd


@cython.final
cdef class FirstSellout(Gains):
    """The paper's policy. A move's interval is one dot product: Σ (w·ΠG·G'ₐ/Gₐ) · (G'ᵦ/Gᵦ). A row is G."""

    cdef double revenue, interval
    cdef double* weighted  # w·ΠG
    cdef double* ratios
    cdef double* gained  # the revenue that each candidate adds

    def __init__(self, Space space, Budget budget, Int nodes, double reach):
        self.allocate(space, budget, nodes, reach, nodes)
        self.weighted, self.gained = self.floats(nodes), self.floats(space.products)
        self.ratios = self.floats(min(space.products, space.columns) * nodes)
        self.pair_work = 1.5 + nodes / 16.0

    cdef void tabulate(self, double rate, Int stock, double* row) noexcept nogil:
        simd.survival(stock, rate, self.grid.time, self.nodes, row)

    cdef double load(self) noexcept nogil:
        cdef Int k
        fill(self.curve, self.nodes, 1)
        self.revenue = self.interval = 0
        for k in range(self.held):
            simd.multiply(self.curve, self.held_rows + k * self.nodes, self.nodes, self.curve)
            self.revenue += self.rate[self.holder[k]] * self.space.margin[self.holder[k]]
        for k in range(self.nodes):
            self.weighted[k] = self.grid.weight[k] * self.curve[k]
            self.interval += self.weighted[k]
        return self.revenue + profit_rate(0, self.space.visit_cost, self.interval)

    cdef inline double revenue_change(self, Int i, Int stock) noexcept nogil:
        return entering(self, i, stock) * self.rate[i] * self.space.margin[i]

    cdef void prepare(self) noexcept nogil:
        cdef Int k, i, at
        for k in range(self.candidates):
            i = self.candidate[k]
            self.gained[k] = self.revenue_change(i, self.candidate_stock[k])
            if self.stock[i]:
                at = self.place[i] * self.nodes
                simd.divide(self.candidate_row[k], self.held_rows + at, self.nodes, self.ratios + at)
                self.candidate_row[k] = self.ratios + at

    cdef inline void weigh(self, Int product, Row row, double* out) noexcept nogil:
        # out = w·ΠG after the product has changed to this row.
        if self.stock[product]:
            simd.divide(row, self.held_rows + self.place[product] * self.nodes, self.nodes, out)
            row = out
        simd.multiply(self.weighted, row, self.nodes, out)

    cdef void combine(self, Int product, Int stock, Row row, double* profit) noexcept nogil:
        cdef double changed[MAX_ORDER]
        self.weigh(product, row, changed)
        self.add_candidates(changed, self.revenue + self.revenue_change(product, stock), profit)

    cdef void set_ceilings(self, Int count, const Int* product, const Int* stock, double* ceiling) noexcept nogil:
        # A stocked candidate multiplies ΠG by no more than the largest ratio of any. A new one can only lower it, so
        # the interval is at most what the newcomer alone would leave, plus whatever the other change adds to it now.
        # The cost of visits lies over its tangent at the present interval, which makes those two parts a sum.
        cdef double ones[MAX_ORDER]
        cdef double largest[MAX_ORDER]
        cdef double changed[MAX_ORDER]
        cdef double intervals[2]
        cdef Row rows[2]
        cdef double cost = self.space.visit_cost, newcomer, with_stocked, with_new
        cdef double per_time = cost / (self.interval * self.interval)
        cdef Int k
        if self.space.substitution or not self.interval:
            fill(ceiling, count, INFINITY)
            return
        fill(ones, self.nodes, 1)
        rows[0], rows[1] = ones, largest
        newcomer = self.survey_candidates(per_time, largest) - 2 * cost / self.interval
        for k in range(count):
            self.weigh(product[k], self.row(product[k], stock[k]), changed)
            simd.dots(changed, rows, 2, self.nodes, intervals)
            with_stocked = profit_rate(0, cost, intervals[1])
            with_new = newcomer + per_time * max(intervals[0] - self.interval, 0.0)
            ceiling[k] = self.revenue + self.revenue_change(product[k], stock[k]) + max(with_stocked, with_new)
        self.budget.work += 40 * count + 10 * self.candidates

    cdef double survey_candidates(self, double per_time, double* largest) noexcept nogil:
        # Sets the largest ratio of the stocked candidates at each node. Of the others, returns the most revenue
        # plus `per_time` times the interval.
        cdef double interval, best = -INFINITY
        cdef Row row
        cdef Int k, node
        fill(largest, self.nodes, 0)
        for k in range(self.candidates):
            row = self.candidate_row[k]
            if self.stock[self.candidate[k]]:
                for node in range(self.nodes):
                    largest[node] = max(largest[node], row[node])
            else:
                simd.dots(self.weighted, &row, 1, self.nodes, &interval)
                best = max(best, self.gained[k] + per_time * interval)
        return best

    cdef void combine_alone(self, double* profit) noexcept nogil:
        self.add_candidates(self.weighted, self.revenue, profit)

    cdef inline void add_candidates(self, Row weighted, double revenue, double* profit) noexcept nogil:
        cdef double cost = self.space.visit_cost
        cdef const double* gained = self.gained
        cdef Int k
        simd.dots(weighted, self.candidate_row, self.candidates, self.nodes, profit)
        for k in range(self.candidates):
            profit[k] = revenue + gained[k] + profit_rate(0, cost, profit[k])

    cdef double with_extra(self, double rate, double margin, Row row) noexcept nogil:
        cdef double interval
        simd.dots(self.weighted, &row, 1, self.nodes, &interval)
        return self.revenue + rate * margin + profit_rate(0, self.space.visit_cost, interval)
