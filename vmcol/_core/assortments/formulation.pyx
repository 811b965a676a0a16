"""A problem as the variables and rows of the relaxation."""

cimport cython
from libc.math cimport fabs, log

from vmcol._core.base.common cimport fill
from vmcol._core.base.problem_data cimport boost, stock_of

# A pivot takes time in the square of the rows. Later categories get no row, and only probing ties their boosts.
cdef Int MOST_ROWS = 200


@cython.final
cdef class Formulation(Arena):
    def __init__(self, ProblemData data not None):
        self.data = data
        self.list_pairs()
        self.list_categories()
        self.list_rows()

    cdef int list_pairs(self) except -1:
        cdef ProblemData data = self.data
        cdef Int i, g, step, deepest, most_stock, size
        self.step, self.full = self.ints(data.products), self.ints(data.products)
        self.first_pair = self.ints(data.products + 1)
        self.pair = <Pair*> self.take(data.products * data.groups * sizeof(Pair))
        for i in range(data.products):
            step = deepest = 0
            for g in range(data.groups):
                step = greatest_common_divisor(step, data.capacity[i, g])
                deepest = max(deepest, data.capacity[i, g])
            self.step[i] = step = max(step, 1)
            most_stock = stock_of(data, i, deepest * data.most[i])
            self.full[i] = max((most_stock + step - 1) // step, 1)
            self.highest_level = max(self.highest_level, self.full[i])
            for g in range(data.groups):
                if data.capacity[i, g] and data.most[i]:
                    size = min(data.capacity[i, g] // step, self.full[i])
                    self.pair[self.pairs] = Pair(product=i, group=g, size=size, current=data.current[i, g])
                    self.pairs += 1
            self.first_pair[i + 1] = self.pairs
        return 0

    cdef int list_categories(self) except -1:
        cdef ProblemData data = self.data
        cdef Int i, c
        cdef Int* listed = self.ints(data.categories)
        self.member, self.first_member = self.ints(data.products), self.ints(data.categories + 1)
        self.total_rate, self.top_boost = self.floats(data.categories), self.floats(data.categories)
        self.share = self.floats(data.products)
        fill(self.total_rate, data.categories, 0)
        fill(self.top_boost, data.categories, 1)
        fill(self.share, data.products, 0)
        for i in range(data.products):
            self.first_member[data.category[i] + 1] += 1
            self.total_rate[data.category[i]] += data.rate[i]
        for c in range(data.categories):
            self.first_member[c + 1] += self.first_member[c]
        for i in range(data.products):
            c = data.category[i]
            self.member[self.first_member[c] + listed[c]] = i
            listed[c] += 1
            if data.rate[i] > 0:
                self.share[i] = data.substitution * data.rate[i] / self.total_rate[c]
                self.top_boost[c] = max(self.top_boost[c], boost(data, data.rate[i], self.total_rate[c]))
        return 0

    cdef int list_rows(self) except -1:
        cdef ProblemData data = self.data
        cdef Int g, c, i
        cdef bint any_idle = False
        for i in range(data.products):
            any_idle |= data.rate[i] == 0
        self.limit, self.boost_row = self.floats(MOST_ROWS), self.ints(data.categories)
        for g in range(data.groups):
            self.add_row(data.count[g], True)
        self.changes_row = self.add_row(data.max_changes, data.max_changes < data.columns)
        self.most_products_row = self.add_row(
            data.max_products, data.max_products < min(data.products, data.columns)
        )
        self.fewest_products_row = self.add_row(-data.min_products, data.min_products > 1)
        self.idle_row = self.add_row(data.max_idle, any_idle and data.max_idle > 0)
        self.limit_rows = self.rows
        for c in range(data.categories):
            self.boost_row[c] = self.add_row(1, self.top_boost[c] > 1 and self.rows < MOST_ROWS)

        for c in range(data.categories):
            self.boost_row[c] = min(self.boost_row[c], self.rows)
        self.changes_row, self.idle_row = min(self.changes_row, self.rows), min(self.idle_row, self.rows)
        self.most_products_row = min(self.most_products_row, self.rows)
        self.fewest_products_row = min(self.fewest_products_row, self.rows)
        return 0

    cdef Int add_row(self, double limit, bint needed) noexcept:
        # Returns its index, or one past any row's.
        if not needed:
            return MOST_ROWS
        self.limit[self.rows] = limit
        self.rows += 1
        return self.rows - 1

    cdef Int stock_at(self, Int product, Int level) noexcept nogil:
        return stock_of(self.data, product, level * self.step[product])

    cdef double boost_at(self, Int category, double offered_rate) noexcept nogil:
        if offered_rate <= 0:
            return self.top_boost[category]
        return min(boost(self.data, offered_rate, self.total_rate[category]), self.top_boost[category])

    cdef double* multipliers_of(self, const Node* node, Int end) noexcept nogil:
        return node.multipliers + end * (self.rows + 1)

    cdef double constant(self, const double* multipliers, double interval, double* magnitude) noexcept nogil:
        cdef double total = -self.data.visit_cost / interval
        cdef Int r
        magnitude[0] -= total
        for r in range(self.limit_rows):
            total += multipliers[r] * self.limit[r]
            magnitude[0] += fabs(multipliers[r] * self.limit[r])
        return total

    cdef bint may_be_empty(self, const Node* node, Int category, Range boosts) noexcept nogil:
        cdef Int k, i
        if clearly_above(self.top_boost[category], boosts.high):
            return False
        for k in range(self.first_member[category], self.first_member[category + 1]):
            i = self.member[k]
            if node.level[i].low and self.data.rate[i] > 0:
                return False
        return True

    cdef double boost_width(self, const Node* node) noexcept nogil:
        cdef double width = 0
        cdef Int c
        for c in range(self.data.categories):
            width += log(node.boost[c].high / node.boost[c].low)
        return width

    cdef bint narrow_boosts(self, Node* node) noexcept nogil:
        cdef Int c, k, i
        cdef double required, allowed
        cdef Range possible
        cdef Range* boosts
        for c in range(self.data.categories):
            if node.boost[c].low > node.boost[c].high:
                return False
            required = allowed = 0
            for k in range(self.first_member[c], self.first_member[c + 1]):
                i = self.member[k]
                required += self.data.rate[i] if node.level[i].low else 0
                allowed += self.data.rate[i] if node.level[i].high else 0
            possible, boosts = Range(self.boost_at(c, allowed), self.boost_at(c, required)), &node.boost[c]
            if clearly_above(possible.low, boosts.high) or clearly_above(boosts.low, possible.high):
                return False
            boosts.low = min(max(boosts.low, possible.low), possible.high)
            boosts.high = max(min(boosts.high, possible.high), possible.low)
        return True


cdef Int greatest_common_divisor(Int a, Int b) noexcept:
    while b:
        a, b = b, a % b
    return a
