"""What many stocks earn in many scenarios.

The inner loops run over the scenarios, so that the compiler can put them in vectors.
"""

cimport cython
from libc.math cimport INFINITY

import numpy as np

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport BLOCK, Int, fill
from vmcol._core.base.problem_data cimport ProblemData
from vmcol._core.base.tails cimport empty_from, full_until
from vmcol._core.exact.cycle cimport Cycle
from vmcol._core.exact.periodic cimport best_interval, sold_by
from vmcol._core.exact.quadrature cimport Panel, set_panel
from vmcol._core.vector.kernels cimport simd

# The time to the first sell-out is found to about three digits, which is far finer than the scenarios differ.
cdef double DEPTH = 7  # chances below e^(−DEPTH) are left out
cdef Int NEWTON_STEPS = 3  # toward the time by which something has surely sold out


@cython.final
cdef class Scenarios(Arena):
    """`rates` has a row for each scenario. Each result has one too, with a column for each row of `stocks`.

    A product that never sells counts as unstocked, and must then never sell in any scenario.
    """

    cdef Int size, products, categories
    cdef double visit_cost
    cdef const double[::1] substitution, margins
    cdef const Int[::1] category
    cdef Budget budget
    # Each of these has a row of `size` scenarios: for each product, and for each category.
    cdef double* rates
    cdef double* total
    cdef double* boost
    # One entry for each product that the stock in hand sells.
    cdef Int count
    cdef Int* product
    cdef Int* stock
    cdef double* margin
    cdef double* demand  # a row of rates with substitution
    cdef double* rate  # those of one scenario
    # For each scenario.
    cdef double* start
    cdef double* end
    cdef double* excess
    cdef double* slope

    def __init__(self, const double[:, :] rates, substitution, category, margins, visit_cost, Budget budget not None):
        cdef Int i, s, n = rates.shape[1], size = rates.shape[0]
        self.size, self.products, self.budget = size, n, budget
        self.substitution, self.category, self.margins, self.visit_cost = substitution, category, margins, visit_cost
        for i in range(n):
            self.categories = max(self.categories, self.category[i] + 1)
        self.rates, self.demand = self.floats(n * size), self.floats(n * size)
        self.total, self.boost = self.floats(self.categories * size), self.floats(self.categories * size)
        self.product, self.stock, self.margin, self.rate = self.ints(n), self.ints(n), self.floats(n), self.floats(n)
        self.start, self.end = self.floats(size), self.floats(size)
        self.excess, self.slope = self.floats(size), self.floats(size)
        fill(self.total, self.categories * size, 0)
        for i in range(n):
            for s in range(size):
                self.rates[i * size + s] = rates[s, i]
                self.total[self.category[i] * size + s] += rates[s, i]

    def best_intervals(self, const Int[:, ::1] stocks):
        """The best time between scheduled visits for each stock, in the first scenario."""
        result = np.empty(stocks.shape[0])
        cdef double[::1] intervals = result
        cdef Int row
        with nogil:
            for row in range(stocks.shape[0]):
                self.gather(&stocks[row, 0])
                self.choose(0)
                intervals[row] = best_interval(
                    self.stock, self.rate, self.margin, self.count, self.visit_cost, self.budget
                )
        return result

    def on_schedules(self, const Int[:, ::1] stocks, const double[::1] intervals):
        """The profit rates when each stock is visited at its interval, which may be infinite."""
        result = np.zeros((self.size, stocks.shape[0]))
        cdef double[:, ::1] profits = result
        cdef double gross, alive
        cdef Int row, s, k
        with nogil:
            for row in range(stocks.shape[0]):
                if intervals[row] == INFINITY:
                    continue
                self.gather(&stocks[row, 0])
                for s in range(self.size):
                    self.choose(s)
                    gross = 0
                    for k in range(self.count):
                        gross += self.margin[k] * sold_by(self.stock[k], self.rate[k], intervals[row], &alive)
                    profits[s, row] = (gross - self.visit_cost) / intervals[row]
        return result

    def at_first_sellout(self, const Int[:, ::1] stocks):
        """The profit rates with a visit at each sell-out."""
        result = np.zeros((self.size, stocks.shape[0]))
        cdef double[:, ::1] profits = result
        cdef Int row, s
        with nogil:
            for row in range(stocks.shape[0]):
                self.gather(&stocks[row, 0])
                if not self.count:
                    continue
                self.bracket_first_sellout()
                for s in range(self.size):
                    profits[s, row] = self.first_sellout_profit(s)
        return result

    def under_policy(self, const Int[:, ::1] stocks, ProblemData data not None, double[::1] rates):
        """The profit rates under the policy of `data`. It must have no substitution, and `rates` as its own rates."""
        result = np.empty((self.size, stocks.shape[0]))
        cdef double[:, ::1] profits = result
        cdef Cycle cycle = Cycle(data, self.budget)
        cdef Int* selling = self.ints(self.products)
        cdef Int row, s, i, k
        with nogil:
            for row in range(stocks.shape[0]):
                self.gather(&stocks[row, 0])
                for i in range(self.products):
                    selling[i] = stocks[row, i] if self.sells(i) else 0
                for s in range(self.size):
                    for k in range(self.count):
                        rates[self.product[k]] = self.demand[k * self.size + s]
                    cycle.evaluate(selling, False)
                    profits[s, row] = cycle.profit
        return result

    cdef inline bint sells(self, Int product) noexcept nogil:
        return self.rates[product * self.size] > 0

    cdef int gather(self, const Int* stock) except -1 nogil:
        # Takes a stock in hand. Each category's boost starts as the rate that it offers.
        cdef Int i, k, c, s, size = self.size
        cdef const double* substitution = &self.substitution[0]
        cdef double* boost
        cdef double* total
        fill(self.boost, self.categories * size, 0)
        self.count = 0
        for i in range(self.products):
            if stock[i] and self.sells(i):
                self.product[self.count], self.stock[self.count], self.margin[self.count] = i, stock[i], self.margins[i]
                self.count += 1
                boost = self.boost + self.category[i] * size
                for s in range(size):
                    boost[s] += self.rates[i * size + s]
        for c in range(self.categories):
            boost, total = self.boost + c * size, self.total + c * size
            if boost[0]:
                for s in range(size):
                    boost[s] = total[s] / ((1 - substitution[s]) * total[s] + substitution[s] * boost[s])
        for k in range(self.count):
            i = self.product[k]
            boost = self.boost + self.category[i] * size
            for s in range(size):
                self.demand[k * size + s] = self.rates[i * size + s] * boost[s]
        self.budget.spend(50 * size * self.count + self.products)
        return 0

    cdef void choose(self, Int scenario) noexcept nogil:
        cdef Int k
        for k in range(self.count):
            self.rate[k] = self.demand[k * self.size + scenario]

    cdef void bracket_first_sellout(self) noexcept nogil:
        # Nothing sells out before `start`, and something has by `end`. quadrature.all_over explains Newton's steps.
        cdef Int k, s, _step, size = self.size
        cdef double* start = self.start
        cdef double* end = self.end
        cdef double* excess = self.excess
        cdef double* slope = self.slope
        cdef double full, empty, stock, x, beyond, wait
        fill(start, size, INFINITY)
        fill(end, size, INFINITY)
        for k in range(self.count):
            full, empty = full_until(self.stock[k], 1, DEPTH), empty_from(self.stock[k], 1, DEPTH)
            for s in range(size):
                wait = 1 / self.demand[k * size + s]
                start[s], end[s] = min(start[s], full * wait), min(end[s], empty * wait)
        for _step in range(NEWTON_STEPS):
            fill(excess, size, -DEPTH)
            fill(slope, size, 0)
            for k in range(self.count):
                stock = self.stock[k]
                for s in range(size):
                    x = max(self.demand[k * size + s] * end[s], stock)
                    beyond = (x - stock) / (2 * x)
                    excess[s] += beyond * (x - stock)
                    slope[s] += beyond * (x + stock)
            for s in range(size):
                end[s] *= 1 - excess[s] / slope[s]

    cdef double first_sellout_profit(self, Int scenario) noexcept nogil:
        cdef double revenue = 0, interval = self.start[scenario]
        cdef double waiting[BLOCK]
        cdef Panel panel
        cdef Int k
        self.choose(scenario)
        for k in range(self.count):
            revenue += self.margin[k] * self.rate[k]
        set_panel(&panel, interval, self.end[scenario], BLOCK)
        simd.joint_survival(self.stock, self.rate, self.count, panel.time, BLOCK, waiting)
        for k in range(BLOCK):
            interval += panel.weight[k] * waiting[k]
        return revenue - self.visit_cost / interval
