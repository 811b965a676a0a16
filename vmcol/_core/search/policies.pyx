"""The move gains of each restocking policy."""

cimport cython
from libc.math cimport INFINITY, pow

from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport BLOCK, Int, fill
from vmcol._core.search.gains cimport Gains
from vmcol._core.vector.kernels cimport Row, simd
from vmcol._core.exact.periodic cimport best_interval, sold_by, units_sold
from vmcol._core.exact.quadrature cimport MAX_ORDER
from vmcol._core.base.space cimport Space, never_short
from vmcol._core.base.tails cimport empty_from


def gains_for(Space space not None, Budget budget not None, Int nodes, double reach=0.15):
    """The move gains for the space's policy, on a grid of `nodes` times, a multiple of 16 up to 128."""
    if space.periodic:
        return Scheduled(space, budget, nodes, reach)
    return (FirstSellout if never_short(space) else LostSales)(space, budget, nodes, reach)


@cython.final
cdef class FirstSellout(Gains):
    """The paper's policy. A move's interval is one dot product: Σ (w·ΠG·G'ₐ/Gₐ) · (G'ᵦ/Gᵦ). A row is G."""

    cdef double revenue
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
        cdef double interval = 0
        fill(self.curve, self.nodes, 1)
        self.revenue = 0
        for k in range(self.held):
            simd.multiply(self.curve, self.held_rows + k * self.nodes, self.nodes, self.curve)
            self.revenue += self.rate[self.holder[k]] * self.space.margin[self.holder[k]]
        for k in range(self.nodes):
            self.weighted[k] = self.grid.weight[k] * self.curve[k]
            interval += self.weighted[k]
        return self.revenue - self.space.visit_cost / interval

    cdef inline double revenue_change(self, Int i, Int stock) noexcept nogil:
        return ((stock > 0) - (self.stock[i] > 0)) * self.rate[i] * self.space.margin[i]

    cdef void prepare(self) noexcept nogil:
        cdef Int k, i, at
        for k in range(self.candidates):
            i = self.candidate[k]
            self.gained[k] = self.revenue_change(i, self.candidate_stock[k])
            if self.stock[i]:
                at = self.place[i] * self.nodes
                simd.divide(self.candidate_row[k], self.held_rows + at, self.nodes, self.ratios + at)
                self.candidate_row[k] = self.ratios + at

    cdef void combine(self, Int product, Int stock, Row row, double* profit) noexcept nogil:
        cdef double changed[MAX_ORDER]
        cdef double revenue = self.revenue + self.revenue_change(product, stock), cost = self.space.visit_cost
        cdef const double* gained = self.gained
        cdef Int k
        if self.stock[product]:
            simd.divide(row, self.held_rows + self.place[product] * self.nodes, self.nodes, changed)
            row = changed
        simd.multiply(self.weighted, row, self.nodes, changed)
        simd.dots(changed, self.candidate_row, self.candidates, self.nodes, profit)
        for k in range(self.candidates):
            profit[k] = revenue + gained[k] - cost / (profit[k] + 1e-200)


@cython.final
cdef class LostSales(Gains):
    """A visit a lead time after the j-th sell-out. A row is G(t), G(t + L), and the units sold by L.

    The interval and the margin earned in it are linear in each product's row, with coefficients that come from
    tallies of the sell-outs among the products before it and after it. So a move costs a few dot products.
    """

    cdef Int depth, size  # of a tally
    cdef double* before  # [k]: the changed product and those before place k, as chances of exactly so many sell-outs
    cdef double* after  # [k]: the products from place k on, as chances of at most so many
    cdef double early  # the margin earned in the first L of a cycle

    def __init__(self, Space space, Budget budget, Int nodes, double reach):
        cdef Int most = min(space.products, space.columns) + 1
        self.allocate(space, budget, nodes, reach, 2 * nodes + BLOCK)
        self.depth, self.size = space.sellouts, 2 * space.sellouts * nodes
        self.before, self.after = self.floats(most * self.size), self.floats(most * self.size)
        self.pair_work, self.held_work = nodes * (0.9 + 0.15 * self.depth), nodes * (0.2 + 0.5 * self.depth)

    cdef void tabulate(self, double rate, Int stock, double* row) noexcept nogil:
        cdef double later[MAX_ORDER]
        cdef double alive, lead = self.space.lead_time
        cdef Int k
        for k in range(self.nodes):
            later[k] = self.grid.time[k] + lead
        simd.survival(stock, rate, self.grid.time, self.nodes, row)
        simd.survival(stock, rate, later, self.nodes, row + self.nodes)
        row[2 * self.nodes] = sold_by(stock, rate, lead, &alive) if lead and stock else 0.0

    cdef inline Row held_row(self, Int k) noexcept nogil:
        return self.held_rows + k * self.tables.width

    cdef inline double early_margin(self, Int i) noexcept nogil:
        return self.space.margin[i] * self.held_row(self.place[i])[2 * self.nodes] if self.stock[i] else 0.0

    cdef inline void add(self, const double* tally, Int i, Int stock, Row row, double* out) noexcept nogil:
        cdef double revenue = self.rate[i] * self.space.margin[i] if stock else 0.0
        simd.tally(tally, row, row + self.nodes, revenue, self.depth, self.nodes, out)

    cdef void set_tallies(self, Int changed, Int stock, Row row) noexcept nogil:
        cdef Int k, i
        cdef double* none_after = self.after + self.held * self.size
        fill(self.before, self.size, 0)
        fill(self.before, self.nodes, 1)
        for k in range(2 * self.depth):
            fill(none_after + k * self.nodes, self.nodes, k % 2 == 0)
        if stock:
            self.add(self.before, changed, stock, row, self.before)
        for k in range(self.held):
            self.pass_on(self.before + k * self.size, k, changed, self.before + (k + 1) * self.size)
            i = self.held - 1 - k
            self.pass_on(self.after + (i + 1) * self.size, i, changed, self.after + i * self.size)

    cdef inline void pass_on(self, const double* tally, Int k, Int changed, double* out) noexcept nogil:
        if self.holder[k] == changed:
            simd.add(tally, 0, tally, self.size, out)
        else:
            self.add(tally, self.holder[k], 1, self.held_row(k), out)

    cdef double load(self) noexcept nogil:
        cdef Int k
        cdef double interval = self.space.lead_time, earned = 0
        self.set_tallies(-1, 0, NULL)
        cdef Row whole = self.after + 2 * (min(self.depth, self.held) - 1) * self.nodes
        self.early = 0
        for k in range(self.held):
            self.early += self.early_margin(self.holder[k])
        for k in range(self.nodes):
            self.curve[k] = whole[k]
            interval += self.grid.weight[k] * whole[k]
            earned += self.grid.weight[k] * whole[self.nodes + k]
        return (self.early + earned - self.space.visit_cost) / interval

    cdef void combine(self, Int product, Int stock, Row row, double* profit) noexcept nogil:
        cdef Int k, i, at, sellouts, nodes = self.nodes, joined = -1
        cdef Int held = self.held + (stock > 0) - (self.stock[product] > 0)
        cdef double early = self.early - self.early_margin(product) + self.space.margin[product] * row[2 * nodes]
        cdef double fewer[4 * MAX_ORDER]
        cdef double sums[3]
        cdef double interval, earned
        cdef Row candidate, after
        self.set_tallies(product, stock, row)
        for k in range(self.candidates):
            i, candidate = self.candidate[k], self.candidate_row[k]
            sellouts = min(self.depth, held + (self.candidate_stock[k] > 0) - (self.stock[i] > 0))
            if self.stock[i] or sellouts != joined:  # the products that are not stocked all meet the same others
                at, joined = self.place[i] if self.stock[i] else self.held, -1 if self.stock[i] else sellouts
                after = self.after + min(at + 1, self.held) * self.size
                simd.join(self.before + at * self.size, after, sellouts, nodes, fewer)
            simd.complete(fewer, candidate, self.grid.weight, nodes, sums)
            interval = self.space.lead_time + sums[0] + 1e-200
            earned = early - self.early_margin(i) + sums[1]
            if self.candidate_stock[k]:
                earned += self.space.margin[i] * (candidate[2 * nodes] + self.rate[i] * sums[2])
            profit[k] = (earned - self.space.visit_cost) / interval


@cython.final
cdef class Scheduled(Gains):
    """A visit every T. Profit is a sum over products. A row is the sales rate at each T that is considered.

    Where T is free, the nodes are intervals around the state's best, and a move is scored at the best of them.
    """

    cdef double* profits  # at each node
    cdef double* changes  # that each candidate makes to them
    cdef double endless  # an interval in which anything sells out

    def __init__(self, Space space, Budget budget, Int nodes, double reach):
        cdef Int i
        nodes = nodes if space.longest == INFINITY else BLOCK
        self.allocate(space, budget, nodes, reach, nodes)
        self.profits, self.changes = self.floats(nodes), self.floats(space.products * nodes)
        self.pair_work = 3 + nodes / 8.0
        for i in range(space.products):
            if space.rate[i]:
                self.endless = max(self.endless, empty_from(space.fresh[i], space.rate[i], 40))

    cdef int follow_state(self) except -1 nogil:
        cdef Int k, best = 0
        cdef double centre = self.space.longest, spread = 1
        if self.grid.order:
            self.fetch()
            for k in range(self.nodes):
                best = k if self.profits[k] > self.profits[best] else best
            if centre < INFINITY or (self.profit > 0 and self.nodes // 4 <= best < 3 * self.nodes // 4):
                return 0
        if centre == INFINITY:
            for k in range(self.held):
                self.changes[k] = self.space.margin[self.holder[k]]
            centre = best_interval(
                self.held_stock, self.held_rate, self.changes, self.held, self.space.visit_cost, self.budget
            )
            # Where no interval pays, one very long one steers the search toward the most valuable load.
            centre, spread = (centre, 1 + 4 * self.reach) if centre < INFINITY else (self.endless, 1.0)
        self.grid.order = self.nodes
        for k in range(self.nodes):
            self.grid.time[k] = centre * pow(spread, <double> k / self.nodes - 0.5)
        self.tables.clear()
        return self.fetch()

    cdef void tabulate(self, double rate, Int stock, double* row) noexcept nogil:
        cdef double alive[MAX_ORDER]
        units_sold(stock, rate, self.grid.time, self.nodes, row, alive)
        simd.divide(row, self.grid.time, self.nodes, row)

    cdef double load(self) noexcept nogil:
        cdef Int k, nodes = self.nodes
        cdef double best = -INFINITY
        for k in range(nodes):
            self.profits[k] = -self.space.visit_cost / self.grid.time[k]
        for k in range(self.held):
            simd.add(self.profits, self.space.margin[self.holder[k]], self.held_rows + k * nodes, nodes, self.profits)
        for k in range(nodes):
            best = max(best, self.profits[k])
        return best

    cdef inline void change(self, Row base, Int i, Row row, double* out) noexcept nogil:
        simd.add(base, self.space.margin[i], row, self.nodes, out)
        if self.stock[i]:
            simd.add(out, -self.space.margin[i], self.held_rows + self.place[i] * self.nodes, self.nodes, out)

    cdef void prepare(self) noexcept nogil:
        cdef Int k
        cdef double* change
        for k in range(self.candidates):
            change = self.changes + k * self.nodes
            fill(change, self.nodes, 0)
            self.change(change, self.candidate[k], self.candidate_row[k], change)

    cdef void combine(self, Int product, Int stock, Row row, double* profit) noexcept nogil:
        cdef double changed[MAX_ORDER]
        self.change(self.profits, product, row, changed)
        simd.peaks(changed, self.changes, self.candidates, self.nodes, profit)
