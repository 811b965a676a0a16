"""What the move gains of all policies share: the state, the grid, the tables and substitution."""

cimport cython
from libc.math cimport INFINITY, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from vmcol._core.base.common cimport BLOCK, fill, square
from vmcol._core.base.problem_data cimport boost
from vmcol._core.base.tails cimport full_until
from vmcol._core.exact.quadrature cimport MAX_ORDER, all_over, set_panel

cdef uint64_t GOLDEN = 0x9E3779B97F4A7C15ULL  # 2⁶⁴ over the golden ratio, for Fibonacci hashing


@cython.final
cdef class Tables(Arena):
    def __init__(self, Int room, Int width):
        cdef Int slots = 64
        while slots < 2 * room:
            slots *= 2
        self.width, self.room, self.mask, self.epoch = width, room, slots - 1, 1
        self.entries = <Entry*> memset(self.take(slots * sizeof(Entry)), 0, slots * sizeof(Entry))
        self.rows = self.floats(room * width)

    cdef bint find(self, double rate, Int stock, double** row) noexcept nogil:
        cdef uint64_t key
        memcpy(&key, &rate, sizeof(key))
        key ^= key >> 29  # so that the exponent reaches the low bits
        key = (key + <uint64_t> stock) * GOLDEN
        cdef Int slot = <Int> (key >> 40) & self.mask  # the high bits are the best mixed
        while self.entries[slot].epoch == self.epoch:
            if self.entries[slot].rate == rate and self.entries[slot].stock == stock:
                row[0] = self.entries[slot].row
                return True
            slot = (slot + 1) & self.mask
        row[0] = self.rows + self.used * self.width
        self.entries[slot] = Entry(rate, stock, self.epoch, row[0])
        self.used += 1
        return False

    cdef void reserve(self, Int count) noexcept nogil:
        if self.used + count > self.room:
            self.clear()

    cdef void clear(self) noexcept nogil:
        self.epoch += 1
        self.used = 0


cdef double DEPTH = 14  # the grid covers the state's curve but for chances of e^(−DEPTH)
cdef double HARMLESS = 5  # a product calls no visits if it outlasts the grid but for a chance of e^(−this)
cdef double TINY = 1e-7  # a curve has vanished where it is below this
cdef double NUDGE = 0.02  # the change of rates by which sensitivity is measured
cdef double ALL_GONE = 1e-12  # a category is empty when this share of its offered rate is left, which is rounding
cdef Int ROWS_PER_PAIR = 8  # in the tables, for each product and each group that it fits
cdef Int MOST_ROWS = 20_000
cdef Int MEASUREMENTS = 12  # of sensitivity, at most
cdef Int CUTS = 10  # of a new grid's end, at most

cdef enum:
    WIDEST_ROW = 2 * MAX_ORDER + BLOCK


cdef class Gains(Arena):
    cdef int allocate(self, ProblemData data, Budget budget, Int nodes, double reach, Int width) except -1:
        cdef Int i, g, pairs = 0, n = data.products, most = min(n, data.columns)
        for i in range(n):
            for g in range(data.groups):
                pairs += data.capacity[i, g] > 0
        self.data, self.budget, self.nodes, self.reach = data, budget, nodes, reach
        self.tables = Tables(min(pairs * ROWS_PER_PAIR, MOST_ROWS) + 2 * n + 64, width)
        self.curve, self.rate, self.held_rate = self.floats(nodes), self.floats(n), self.floats(most)
        self.stock, self.place = self.ints(n), self.ints(n)
        self.holder, self.held_stock, self.held_rows = self.ints(most), self.ints(most), self.floats(most * width)
        self.candidate_row = <Row*> self.take(n * sizeof(Row))
        self.offered, self.total = self.floats(data.categories), self.floats(data.categories)
        self.sensitivity = self.floats(data.categories)
        return 0

    def score_moves(self, const Int[::1] state, Int product, Int stock, const Int[::1] others, const Int[::1] stocks):
        """The state's profit, and the profit after each move. For tests of the gains."""
        cdef double* profit = self.floats(others.shape[0])
        self.reset(&state[0])
        self.set_candidates(others.shape[0], &others[0], &stocks[0])
        self.score(product, stock, profit)
        return self.profit, [profit[k] for k in range(others.shape[0])]

    cdef int reset(self, const Int* stock) except -1 nogil:
        self.take_state(stock)
        self.follow_state()
        if self.data.substitution:
            self.measure_sensitivity()
        return 0

    cdef double glance(self, const Int* stock) except? -1 nogil:
        self.take_state(stock)
        if not self.held:
            return -INFINITY
        self.fetch()
        return self.profit

    cdef double estimate(self, const Int* stock) except? -1 nogil:
        self.take_state(stock)
        self.follow_state()
        return self.profit

    cdef int take_state(self, const Int* stock) except -1 nogil:
        cdef Int i, c
        cdef double offered
        if self.data.substitution:
            self.data.set_offered(stock, self.offered, self.total)
        self.held = 0
        for i in range(self.data.products):
            self.stock[i], self.rate[i], c = stock[i], self.data.rate[i], self.data.category[i]
            if self.data.substitution and self.rate[i]:
                offered = self.offered[c] if self.offered[c] else self.rate[i]  # the first product in would be alone
                self.rate[i] *= boost(self.data, offered, self.total[c])
            if stock[i]:
                self.place[i], self.holder[self.held] = self.held, i
                self.held_stock[self.held], self.held_rate[self.held] = stock[i], self.rate[i]
                self.held += 1
        return self.budget.spend(2 * self.data.products)

    cdef int set_candidates(self, Int count, const Int* product, const Int* stock) except -1 nogil:
        cdef Int k
        self.candidates, self.candidate, self.candidate_stock = count, product, stock
        self.tables.reserve(count + self.held + 1)  # and one row for each `score` that follows
        for k in range(count):
            self.candidate_row[k] = self.row(product[k], stock[k])
        self.prepare()
        return self.budget.spend(count * 15)

    cdef int score(self, Int product, Int stock, double* profit) except -1 nogil:
        self.combine(product, stock, self.row(product, stock), profit)
        if self.data.substitution:
            self.add_substitution(product, stock, profit)
        return self.budget.spend(40 + self.candidates * self.pair_work + self.held * self.held_work)

    cdef void set_upper_bounds(
        self, Int count, const Int* product, const Int* stock, double* upper_bound
    ) noexcept nogil:
        fill(upper_bound, count, INFINITY)

    cdef int score_alone(self, Int count, const Int* product, const Int* stock, double* profit) except -1 nogil:
        cdef Int k
        self.set_candidates(count, product, stock)
        self.combine_alone(profit)
        if self.data.substitution:
            for k in range(count):
                profit[k] += self.effect_on_others(product[k], stock[k])
        return self.budget.spend(40 + count * self.pair_work)

    cdef double gain_of_extra(self, double rate, double margin, Int stock) noexcept nogil:
        cdef double row[WIDEST_ROW]
        if full_until(stock, rate, HARMLESS) >= self.grid.end + self.data.lead_time:
            return rate * margin
        self.tabulate(rate, stock, row)
        self.budget.work += self.tables.width * (1 + 0.03 * min(stock, 300)) + self.pair_work
        return self.with_extra(rate, margin, row) - self.profit

    cdef Row row(self, Int product, Int stock) noexcept nogil:
        cdef double* row
        cdef double rate = self.rate[product] if stock else 0.0
        if not self.tables.find(rate, stock, &row):
            self.tabulate(rate, stock, row)
            self.budget.work += self.tables.width * (2 + 0.06 * min(stock, 300))
        return row

    cdef int fetch(self) except -1 nogil:
        # Copies the state's rows out of the tables, which may be cleared, and sets the profit.
        cdef Int k, width = self.tables.width
        self.tables.reserve(self.held)
        for k in range(self.held):
            memcpy(self.held_rows + k * width, self.row(self.holder[k], self.held_stock[k]), width * sizeof(double))
        self.profit = self.load()
        return self.budget.spend(self.held * (20 + self.held_work))

    cdef int follow_state(self) except -1 nogil:
        cdef Int k, _attempt, last = self.nodes - 1
        cdef double limit = self.data.longest - self.data.lead_time, start = INFINITY, end, room
        cdef bint long_enough, short_enough
        for k in range(self.held):
            start = min(start, full_until(self.held_stock[k], self.held_rate[k], DEPTH))
        start = min(max(start - self.data.lead_time, 0.0), limit)
        if self.grid.order and start >= self.start:
            self.fetch()
            long_enough = self.curve[last] < 100 * TINY or self.grid.end == limit
            short_enough = self.curve[last * 2 // 5] > TINY
            if long_enough and short_enough:
                return 0
        end = all_over(self.held_stock, self.held_rate, self.held, min(self.data.sellouts, self.held), DEPTH)
        end = max(min(end, limit), start)
        for _attempt in range(CUTS):  # that end can be far too late, so cut it to where the curve vanishes
            self.lay_grid(start, end)
            if self.fetch():  # the budget has stopped, and this grid will do
                return 0
            k = last
            while k > 0 and self.curve[k - 1] < TINY:
                k -= 1
            end = self.grid.time[k] if self.curve[k] < TINY else end
            if k > last // 3:  # enough nodes lie on the curve to trust that end
                break
        room = self.reach * (sqrt(end) - sqrt(start))
        self.lay_grid(square(max(sqrt(start) - room, 0.0)), min(square(sqrt(end) + room), limit))
        return self.fetch()

    cdef void lay_grid(self, double start, double end) noexcept nogil:
        # The first node stands for all earlier times too, which can only understate a move's interval.
        set_panel(&self.grid, start, end, self.nodes)
        self.start = start
        self.grid.weight[0] += start
        self.tables.clear()

    cdef int measure_sensitivity(self) except -1 nogil:
        # Each measurement costs as much as scoring the state. So where there are many categories, several are nudged
        # together, and share the effect by their offered rates.
        cdef Int c, k, first, categories = self.data.categories
        cdef Int together = (categories + MEASUREMENTS - 1) // MEASUREMENTS
        cdef double offered, profit = self.profit
        fill(self.sensitivity, categories, 0)
        for first from 0 <= first < categories by together:
            offered = 0
            for c in range(first, min(first + together, categories)):
                offered += self.offered[c]
            if not offered or self.budget.stopped:
                continue
            for k in range(self.held):
                if first <= self.data.category[self.holder[k]] < first + together:
                    self.rate[self.holder[k]] *= 1 + NUDGE
            self.fetch()
            for c in range(first, min(first + together, categories)):
                self.sensitivity[c] = (self.profit - profit) / NUDGE * (self.offered[c] / offered)
            for k in range(self.held):
                self.rate[self.holder[k]] = self.held_rate[k]
        return self.fetch()

    cdef void add_substitution(self, Int product, Int stock, double* profit) noexcept nogil:
        # A product that enters or leaves scales its category's rates. The effect is added to first order, which is
        # exact for one category under the paper's policy. `reset` finds the true profit once a move is made.
        cdef Int k, other, category = self.data.category[product]
        cdef double offered = entering(self, product, stock) * self.data.rate[product], both
        cdef double effect = self.effect_on_others(product, stock)
        for k in range(self.candidates):
            other = self.candidate[k]
            if self.data.category[other] == category:
                both = offered + entering(self, other, self.candidate_stock[k]) * self.data.rate[other]
                profit[k] += self.rate_change(category, both) * (self.sensitivity[category] + profit[k] - self.profit)
            else:
                profit[k] += effect + self.effect_on_others(other, self.candidate_stock[k])
        self.budget.work += 6 * self.candidates

    cdef double effect_on_others(self, Int product, Int stock) noexcept nogil:
        # Of this product's entering or leaving, through the rates of its category.
        cdef Int category = self.data.category[product], enters = entering(self, product, stock)
        cdef double sensitivity = self.sensitivity[category] + enters * self.rate[product] * self.data.margin[product]
        return self.rate_change(category, enters * self.data.rate[product]) * sensitivity

    cdef double rate_change(self, Int category, double offered) noexcept nogil:
        # The relative change in a category's rates when this much more is offered; 0 where it was or will be empty.
        cdef double before = self.offered[category], total = self.total[category]
        if offered == 0 or before == 0 or before + offered <= ALL_GONE * before:
            return 0
        return boost(self.data, before + offered, total) / boost(self.data, before, total) - 1

    # Cython has no abstract methods. Each policy overrides these.

    cdef void tabulate(self, double rate, Int stock, double* row) noexcept nogil:
        pass

    cdef double load(self) noexcept nogil:
        return 0

    cdef void prepare(self) noexcept nogil:
        pass

    cdef void combine(self, Int product, Int stock, Row row, double* profit) noexcept nogil:
        pass

    cdef void combine_alone(self, double* profit) noexcept nogil:
        pass

    cdef double with_extra(self, double rate, double margin, Row row) noexcept nogil:
        return 0
