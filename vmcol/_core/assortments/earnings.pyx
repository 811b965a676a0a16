"""The objective as the tree sees it. The subclasses are in tangents.pyx and surrogate.pyx."""

from libc.math cimport INFINITY, cbrt, sqrt

from vmcol._core.base.common cimport fill


cdef class Earnings(Arena):
    def __init__(self, Formulation form not None, Budget budget not None):
        cdef Int categories = form.data.categories, c
        self.form, self.budget = form, budget
        self.allowed_boost = <Range*> self.take(categories * sizeof(Range))
        for c in range(categories):
            self.allowed_boost[c] = Range(1, form.top_boost[c])
        self.target = -INFINITY
        self.boost, self.offered, self.total = self.floats(categories), self.floats(categories), self.floats(categories)
        fill(self.boost, categories, 1)
        self.stock = self.ints(form.data.products)
        self.lines = <Line*> self.take((form.highest_level + 1) * sizeof(Line))

    cdef Int enough(self, Int product, const Box* box) noexcept nogil:
        return self.form.full[product]

    cdef void tabulate(self, Int product, const Box* box, Int last, Line* lines) noexcept nogil:
        pass

    cdef int submit(self, const Int* allocation) except -1 nogil:
        return False

    cdef int note_bound(self, double bound) except -1 nogil:
        return 0

    cdef Box box(self, Range interval, Int category, Range boost) noexcept nogil:
        # Lines that touch at the best allocation value it exactly, however wide the box is. That ends the proof.
        cdef Box box = Box(boost, interval, touch_boost=self.boost[category], touch_interval=self.interval)
        if not boost.low <= box.touch_boost <= boost.high:
            box.touch_boost = sqrt(boost.low * boost.high)
        if interval.low == interval.high:
            box.touch_interval = interval.low
        elif self.interval < interval.low:  # profit is likely to be highest at the nearer end
            box.touch_interval = interval.low * cbrt(interval.high / interval.low)
        elif self.interval > interval.high:
            box.touch_interval = interval.high * cbrt(interval.low / interval.high)
        return box

    cdef Int tabulate_within(self, const Node* node, Int product, const Box* box, Line* lines) noexcept nogil:
        cdef Int last = node.level[product].high
        if last == self.form.full[product]:
            last = min(last, max(self.enough(product, box), node.level[product].low))
        self.tabulate(product, box, last, lines)
        return last

    cdef Line line(self, Int product, const Box* box, Int level) noexcept nogil:
        level = min(level, self.enough(product, box), self.form.full[product])
        self.tabulate(product, box, level, self.lines)
        return self.lines[level]

    cdef double estimate(self, const Int* allocation, Range interval) except? -1 nogil:
        cdef Int i, c, step
        cdef double per_visit = -self.form.data.visit_cost, per_time = 0, boost
        cdef Box box
        cdef Line line
        self.form.data.set_stock(allocation, self.stock)
        self.form.data.set_offered(self.stock, self.offered, self.total)
        for i in range(self.form.data.products):
            if self.stock[i]:
                c, step = self.form.data.category[i], self.form.step[i]
                boost = self.form.boost_at(c, self.offered[c])
                box = self.box(interval, c, Range(boost, boost))
                line = self.line(i, &box, (self.stock[i] + step - 1) // step)
                per_visit += line.intercept
                per_time += line.slope * boost
                if self.budget.spend(0):
                    return -INFINITY
        per_time -= self.form.data.min_gain * self.form.data.changes_in(allocation)
        return per_time + max(per_visit / interval.low, per_visit / interval.high)

    cdef void set_boosts(self, const Int* allocation) noexcept nogil:
        cdef Int c
        self.form.data.set_stock(allocation, self.stock)
        self.form.data.set_offered(self.stock, self.offered, self.total)
        for c in range(self.form.data.categories):
            self.boost[c] = self.form.boost_at(c, self.offered[c])
