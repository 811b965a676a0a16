"""Straight lines above what a stock earns between scheduled visits.

With N customers, who have the mean m, a stock of q sells E[min(N, q)] = q·P(N > q) + m·P(N < q). That is concave in m,
and its slope is P(N < q). So the same expression, with the chances taken at one mean, is the tangent there. A product
that loses money needs a line under its sales instead, which is the chord.
"""

cimport cython
from libc.math cimport INFINITY, exp, expm1, sqrt

from vmcol._core.assortments.formulation cimport Formulation
from vmcol._core.base.common cimport fill
from vmcol._core.base.problem_data cimport stock_of
from vmcol._core.exact.poisson cimport Window, sales_chances
from vmcol._core.search.engine cimport Engine

# A stock of m + DEVIATIONS·√m + SPARE_UNITS serves all but 1e-12 of the customers, whatever their mean m is.
cdef double DEVIATIONS = 7.5, SPARE_UNITS = 8
cdef double SMALL_MEAN = 0.1  # below this, 1 − e^(−m) loses digits
cdef double LARGE_MEAN = 600  # above this, e^(−m) is close to underflow
cdef double TABLE_WORK = 100, UNIT_WORK = 5


@cython.final
cdef class Tangents(Earnings):
    def __init__(self, Formulation form not None, Engine engine not None, double revenue):
        cdef Int i, most_stock = 0
        super().__init__(form, engine.budget)
        self.incumbent, self.revenue = engine.incumbent, revenue
        for i in range(form.data.products):
            most_stock = max(most_stock, form.stock_at(i, form.full[i]))
        self.chance = self.floats(most_stock + 2)
        self.far_lines = <Line*> self.take((form.highest_level + 1) * sizeof(Line))
        self.catch_up()

    cdef int catch_up(self) except -1 nogil:
        if self.incumbent.target > self.target:
            self.incumbent.evaluate(self.incumbent.allocation)
            self.note_best()
        return 0

    cdef int submit(self, const Int* allocation) except -1 nogil:
        if not self.incumbent.submit(allocation):
            return False
        self.note_best()
        return True

    cdef int note_bound(self, double bound) except -1 nogil:
        self.budget.steps += 1
        self.budget.record(self.incumbent.profit, self.incumbent.with_rounding(max(bound, self.target)))
        return self.budget.report()

    cdef void note_best(self) noexcept nogil:
        self.target, self.interval = self.incumbent.target, self.incumbent.cycle.interval
        self.scale = self.incumbent.scale
        if self.scale == 0 or self.interval == INFINITY:
            self.scale = max(self.scale, self.revenue)
        self.set_boosts(self.incumbent.allocation)

    cdef Int enough(self, Int product, const Box* box) noexcept nogil:
        if self.earns_nothing(product, box):
            return 1
        cdef double mean = self.form.data.rate[product]
        if self.form.data.margin[product] > 0:
            mean *= box.touch_boost * box.touch_interval
        else:
            mean *= box.boost.high * box.interval.high
        cdef double ample = mean + DEVIATIONS * sqrt(mean) + SPARE_UNITS
        if ample >= self.stock_at(product, self.form.full[product]):
            return self.form.full[product] + 1
        return <Int> (ample / self.form.step[product]) + 1

    cdef bint earns_nothing(self, Int product, const Box* box) noexcept nogil:
        return self.form.data.rate[product] == 0 or box.interval.low == INFINITY

    cdef void tabulate(self, Int product, const Box* box, Int last, Line* lines) noexcept nogil:
        cdef double rate = self.form.data.rate[product], margin = self.form.data.margin[product]
        cdef Int level
        if self.earns_nothing(product, box):
            for level in range(last + 1):
                lines[level] = Line(0, 0)
            return
        if margin > 0:
            self.set_tangents(product, rate * box.touch_boost * box.touch_interval, last, lines)
            for level in range(self.enough(product, box), last + 1):
                lines[level] = Line(0, 1)  # every customer is served, which no stock can better
        else:
            self.set_chords(
                product, rate * box.boost.low * box.interval.low, rate * box.boost.high * box.interval.high, last, lines
            )
        for level in range(last + 1):
            lines[level].intercept *= margin
            lines[level].slope *= margin * rate

    cdef inline Int stock_at(self, Int product, Int level) noexcept nogil:
        return stock_of(self.form.data, product, level * self.form.step[product])

    cdef void set_tangents(self, Int product, double mean, Int last, Line* lines) noexcept nogil:
        # In units sold, against the mean number of customers.
        cdef Int level, stock = 0, wanted, step = self.form.step[product], most = self.stock_at(product, last)
        cdef double fewer = 0, more = self.set_chances(mean, most)
        cdef const double* chance = self.chance
        lines[0] = Line(0, 0)
        for level in range(1, last + 1):
            wanted = min(level * step, most)
            while stock < wanted:
                fewer += chance[stock]
                stock += 1
                more -= chance[stock]
            lines[level] = Line(stock * max(more, 0.0), fewer)
        self.budget.work += TABLE_WORK + UNIT_WORK * stock

    cdef void set_chords(self, Int product, double least, double most, Int last, Line* lines) noexcept nogil:
        cdef Int level
        cdef double first, second, slope = 0
        self.set_tangents(product, least, last, lines)
        self.set_tangents(product, most, last, self.far_lines)
        for level in range(1, last + 1):
            first = lines[level].intercept + lines[level].slope * least
            second = self.far_lines[level].intercept + self.far_lines[level].slope * most
            if most > least:
                slope = min(max((second - first) / (most - least), 0.0), 1.0)  # only rounding takes it outside
            lines[level] = Line(first - slope * least, slope)

    cdef double set_chances(self, double mean, Int most) noexcept nogil:
        # The chances of 0 to `most` customers. Returns the chance of any, with all its digits.
        cdef Window window
        cdef Int count
        cdef double term
        if mean > LARGE_MEAN:
            window = sales_chances(most + 1, mean, self.chance)
            fill(self.chance, window.first, 0)
            fill(self.chance + window.last + 1, most - window.last, 0)
            return 1
        self.chance[0] = term = exp(-mean)
        for count in range(1, most + 1):
            term *= mean / count
            self.chance[count] = term
        return -expm1(-mean) if mean < SMALL_MEAN else 1 - self.chance[0]
