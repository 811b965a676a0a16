"""The move gains of each restocking policy."""

cimport cython
from libc.math cimport INFINITY, pow
from libc.string cimport memcpy

from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport BLOCK, Int, fill
from vmcol._core.base.problem_data cimport ProblemData, never_short
from vmcol._core.base.tails cimport empty_from, full_until
from vmcol._core.exact.periodic cimport best_interval, sold_by, units_sold
from vmcol._core.exact.quadrature cimport MAX_ORDER, Panel, all_over, set_panel
from vmcol._core.search.gains cimport Gains, entering, profit_rate
from vmcol._core.vector.kernels cimport Row, simd

cdef double ROUGH_DEPTH = 9  # an estimate neglects chances of e^(−this)


@cython.final
cdef class FirstSellout(Gains):
    """The paper's policy. A move's interval is one dot product: Σ (w·ΠG·G'ₐ/Gₐ) · (G'ᵦ/Gᵦ). A row is G."""

    cdef double revenue, interval
    cdef double* weighted  # w·ΠG
    cdef double* ratios
    cdef double* gained  # the revenue that each candidate adds

    def __init__(self, ProblemData data, Budget budget, Int nodes, double reach):
        self.allocate(data, budget, nodes, reach, nodes)
        self.weighted, self.gained = self.floats(nodes), self.floats(data.products)
        self.ratios = self.floats(min(data.products, data.columns) * nodes)
        self.pair_work = 1.5 + nodes / 16.0

    cdef void tabulate(self, double rate, Int stock, double* row) noexcept nogil:
        simd.survival(stock, rate, self.grid.time, self.nodes, row)

    cdef double estimate(self, const Int* stock) except? -1 nogil:
        # On a grid of its own, with no rows for the products.
        cdef double start = INFINITY, revenue = 0, interval
        cdef Row curve = self.curve
        cdef Panel grid
        cdef Int k
        self.take_state(stock)
        if not self.held:
            return -INFINITY
        for k in range(self.held):
            start = min(start, full_until(self.held_stock[k], self.held_rate[k], ROUGH_DEPTH))
            revenue += self.held_rate[k] * self.data.margin[self.holder[k]]
        cdef double end = min(all_over(self.held_stock, self.held_rate, self.held, 1, ROUGH_DEPTH), self.data.longest)
        start = min(start, end)
        set_panel(&grid, start, end, BLOCK)
        simd.joint_survival(self.held_stock, self.held_rate, self.held, grid.time, BLOCK, self.curve)
        simd.dots(grid.weight, &curve, 1, BLOCK, &interval)
        self.budget.spend(80 * self.held)
        return revenue + profit_rate(0, self.data.visit_cost, start + interval)

    cdef double load(self) noexcept nogil:
        cdef Int k
        fill(self.curve, self.nodes, 1)
        self.revenue = self.interval = 0
        for k in range(self.held):
            simd.multiply(self.curve, self.held_rows + k * self.nodes, self.nodes, self.curve)
            self.revenue += self.rate[self.holder[k]] * self.data.margin[self.holder[k]]
        for k in range(self.nodes):
            self.weighted[k] = self.grid.weight[k] * self.curve[k]
            self.interval += self.weighted[k]
        return self.revenue + profit_rate(0, self.data.visit_cost, self.interval)

    cdef inline double revenue_change(self, Int i, Int stock) noexcept nogil:
        return entering(self, i, stock) * self.rate[i] * self.data.margin[i]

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

    cdef void set_upper_bounds(
        self, Int count, const Int* product, const Int* stock, double* upper_bound
    ) noexcept nogil:
        # A stocked candidate multiplies ΠG by no more than the largest ratio of any. A new one can only lower it, so
        # the interval is at most what the newcomer alone would leave, plus whatever the other change adds to it now.
        # The cost of visits lies over its tangent at the present interval, which makes those two parts a sum.
        cdef double ones[MAX_ORDER]
        cdef double largest[MAX_ORDER]
        cdef double changed[MAX_ORDER]
        cdef double intervals[2]
        cdef Row rows[2]
        cdef double cost = self.data.visit_cost, newcomer, with_stocked, with_new
        cdef double per_time = cost / (self.interval * self.interval)
        cdef Int k
        if self.data.substitution or not self.interval:
            fill(upper_bound, count, INFINITY)
            return
        fill(ones, self.nodes, 1)
        rows[0], rows[1] = ones, largest
        newcomer = self.survey_candidates(per_time, largest) - 2 * cost / self.interval
        for k in range(count):
            self.weigh(product[k], self.row(product[k], stock[k]), changed)
            simd.dots(changed, rows, 2, self.nodes, intervals)
            with_stocked = profit_rate(0, cost, intervals[1])
            with_new = newcomer + per_time * max(intervals[0] - self.interval, 0.0)
            upper_bound[k] = self.revenue + self.revenue_change(product[k], stock[k]) + max(with_stocked, with_new)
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
        cdef double cost = self.data.visit_cost
        cdef const double* gained = self.gained
        cdef Int k
        simd.dots(weighted, self.candidate_row, self.candidates, self.nodes, profit)
        for k in range(self.candidates):
            profit[k] = revenue + gained[k] + profit_rate(0, cost, profit[k])

    cdef double with_extra(self, double rate, double margin, Row row) noexcept nogil:
        cdef double interval
        simd.dots(self.weighted, &row, 1, self.nodes, &interval)
        return self.revenue + rate * margin + profit_rate(0, self.data.visit_cost, interval)


cdef Int NONE = -1
cdef double TALLY_MEMORY = 100e6  # bytes, past which hundreds of sell-outs get the coarsest grid


@cython.final
cdef class LostSales(Gains):
    """A visit a lead time after the j-th sell-out. A row is G(t), G(t + L), and the units sold by L.

    The interval and the margin earned in it are linear in each product's row, with coefficients that come from
    tallies of the sell-outs among the products before it and after it. So a move costs a few dot products.
    """

    cdef Int depth, size  # of a tally
    cdef double* before  # [k]: the changed product and those before place k, as chances of exactly so many sell-outs
    cdef double* after  # [k]: the products from place k on, as chances of at most so many
    cdef bint unchanged_before, unchanged_after  # whether those tallies are of the state itself
    cdef double early  # the margin earned in the first L of a cycle

    def __init__(self, ProblemData data, Budget budget, Int nodes, double reach):
        cdef Int most = min(data.products, data.columns) + 1
        self.allocate(data, budget, nodes, reach, 2 * nodes + BLOCK)
        self.depth, self.size = data.sellouts, 2 * data.sellouts * nodes
        self.before, self.after = self.floats(most * self.size), self.floats(most * self.size)
        self.pair_work, self.held_work = nodes * (0.9 + 0.15 * self.depth), nodes * (0.2 + 0.5 * self.depth)

    cdef void tabulate(self, double rate, Int stock, double* row) noexcept nogil:
        cdef double later[MAX_ORDER]
        cdef double alive, lead = self.data.lead_time
        cdef Int k
        for k in range(self.nodes):
            later[k] = self.grid.time[k] + lead
        simd.survival(stock, rate, self.grid.time, self.nodes, row)
        simd.survival(stock, rate, later, self.nodes, row + self.nodes)
        row[2 * self.nodes] = sold_by(stock, rate, lead, &alive) if lead and stock else 0.0

    cdef inline Row held_row(self, Int k) noexcept nogil:
        return self.held_rows + k * self.tables.width

    cdef inline double early_margin(self, Int i) noexcept nogil:
        return self.data.margin[i] * self.held_row(self.place[i])[2 * self.nodes] if self.stock[i] else 0.0

    cdef inline void add(self, const double* tally, Int i, Int stock, Row row, double* out) noexcept nogil:
        cdef double revenue = self.rate[i] * self.data.margin[i] if stock else 0.0
        simd.tally(tally, row, row + self.nodes, revenue, self.depth, self.nodes, out)

    cdef void tally_after(self, Int changed) noexcept nogil:
        cdef Int k
        cdef double* none_after = self.after + self.held * self.size
        for k in range(self.depth):  # no products: certainly at most k sell-outs, and no earnings
            fill(none_after + 2 * k * self.nodes, self.nodes, 1)
            fill(none_after + (2 * k + 1) * self.nodes, self.nodes, 0)
        for k in range(self.held - 1, -1, -1):
            self.pass_on(self.after + (k + 1) * self.size, k, changed, self.after + k * self.size)
        self.unchanged_after = changed == NONE

    cdef void tally_before(self, Int changed, Int stock, Row row) noexcept nogil:
        cdef Int k
        fill(self.before, self.size, 0)
        fill(self.before, self.nodes, 1)
        if stock:
            self.add(self.before, changed, stock, row, self.before)
        for k in range(self.held):
            self.pass_on(self.before + k * self.size, k, changed, self.before + (k + 1) * self.size)
        self.unchanged_before = changed == NONE

    cdef void tally_state(self) noexcept nogil:
        if not self.unchanged_after:
            self.tally_after(NONE)
        if not self.unchanged_before:
            self.tally_before(NONE, 0, NULL)

    cdef inline void pass_on(self, const double* tally, Int k, Int changed, double* out) noexcept nogil:
        if self.holder[k] == changed:
            memcpy(out, tally, self.size * sizeof(double))
        else:
            self.add(tally, self.holder[k], 1, self.held_row(k), out)

    cdef double load(self) noexcept nogil:
        cdef Int k
        cdef double interval = self.data.lead_time, earned = 0
        self.tally_after(NONE)
        self.unchanged_before = False
        cdef Row whole = self.after + 2 * (min(self.depth, self.held) - 1) * self.nodes
        self.early = 0
        for k in range(self.held):
            self.early += self.early_margin(self.holder[k])
        for k in range(self.nodes):
            self.curve[k] = whole[k]
            interval += self.grid.weight[k] * whole[k]
            earned += self.grid.weight[k] * whole[self.nodes + k]
        return (self.early + earned - self.data.visit_cost) / interval

    cdef void combine(self, Int product, Int stock, Row row, double* profit) noexcept nogil:
        cdef double early = self.early - self.early_margin(product) + self.data.margin[product] * row[2 * self.nodes]
        self.tally_before(product, stock, row)
        self.tally_after(product)
        self.add_candidates(self.held + entering(self, product, stock), early, profit)

    cdef void combine_alone(self, double* profit) noexcept nogil:
        self.tally_state()
        self.add_candidates(self.held, self.early, profit)

    cdef void add_candidates(self, Int held, double early, double* profit) noexcept nogil:
        cdef double others[4 * MAX_ORDER]
        cdef double margin
        cdef Int k, i, sellouts
        cdef Int joined_for = NONE  # the sell-outs for which `others` holds every stocked product
        for k in range(self.candidates):
            i = self.candidate[k]
            sellouts = min(self.depth, held + entering(self, i, self.candidate_stock[k]))
            if self.stock[i]:
                self.join_without(self.place[i], sellouts, others)
                joined_for = NONE
            elif joined_for != sellouts:
                self.join_without(self.held, sellouts, others)
                joined_for = sellouts
            margin = self.data.margin[i] if self.candidate_stock[k] else 0.0
            profit[k] = self.complete(others, early - self.early_margin(i), self.rate[i], margin, self.candidate_row[k])

    cdef double with_extra(self, double rate, double margin, Row row) noexcept nogil:
        cdef double others[4 * MAX_ORDER]
        self.tally_state()
        self.join_without(self.held, min(self.depth, self.held), others)
        return self.complete(others, self.early, rate, margin, row)

    cdef inline void join_without(self, Int place, Int sellouts, double* out) noexcept nogil:
        cdef Row after = self.after + min(place + 1, self.held) * self.size
        simd.join(self.before + place * self.size, after, sellouts, self.nodes, out)

    cdef inline double complete(self, Row others, double early, double rate, double margin, Row row) noexcept nogil:
        # The profit of the others, who earn `early` in the lead time, together with a product that has this row.
        cdef double sums[3]
        simd.complete(others, row, self.grid.weight, self.nodes, sums)
        cdef double earned = early + sums[1] + margin * (row[2 * self.nodes] + rate * sums[2])
        return profit_rate(earned, self.data.visit_cost, self.data.lead_time + sums[0])


cdef double SOLD_OUT_DEPTH = 40  # a stock counts as sold when any is left with a chance below e^(−this)


@cython.final
cdef class Scheduled(Gains):
    """A visit every T. Profit is a sum over products. A row is the sales rate at each T that is considered.

    Where T is free, the nodes are intervals around the state's best, and a move is scored at the best of them.
    """

    cdef double* profits  # at each node
    cdef double* changes  # that each candidate makes to them
    cdef double* held_margin
    cdef double endless  # an interval in which anything sells out

    def __init__(self, ProblemData data, Budget budget, Int nodes, double reach):
        cdef Int i
        nodes = nodes if data.longest == INFINITY else BLOCK
        self.allocate(data, budget, nodes, reach, nodes)
        self.profits, self.changes = self.floats(nodes), self.floats(data.products * nodes)
        self.held_margin = self.floats(data.products)
        self.pair_work = 3 + nodes / 8.0
        for i in range(data.products):
            if data.rate[i]:
                self.endless = max(self.endless, empty_from(data.fresh[i], data.rate[i], SOLD_OUT_DEPTH))

    cdef int follow_state(self) except -1 nogil:
        cdef Int k
        cdef double centre = self.data.longest, spread = 1
        if self.grid.order:
            self.fetch()
            if centre < INFINITY or self.well_centred():
                return 0
        if centre == INFINITY:
            for k in range(self.held):
                self.held_margin[k] = self.data.margin[self.holder[k]]
            centre = best_interval(
                self.held_stock, self.held_rate, self.held_margin, self.held, self.data.visit_cost, self.budget
            )
            if centre < INFINITY:
                spread = 1 + 4 * self.reach
            else:  # no interval pays, so one very long one steers the search toward the most valuable load
                centre = self.endless
        self.grid.order = self.nodes
        for k in range(self.nodes):
            self.grid.time[k] = centre * pow(spread, <double> k / self.nodes - 0.5)
        self.tables.clear()
        return self.fetch()

    cdef bint well_centred(self) noexcept nogil:
        # Whether the state makes a profit, and does best in the middle half of the grid.
        cdef Int k, best = 0
        for k in range(self.nodes):
            if self.profits[k] > self.profits[best]:
                best = k
        return self.profit > 0 and self.nodes // 4 <= best < 3 * self.nodes // 4

    cdef void tabulate(self, double rate, Int stock, double* row) noexcept nogil:
        cdef double alive[MAX_ORDER]
        units_sold(stock, rate, self.grid.time, self.nodes, row, alive)
        simd.divide(row, self.grid.time, self.nodes, row)

    cdef double load(self) noexcept nogil:
        cdef Int k, nodes = self.nodes
        cdef double best = -INFINITY
        for k in range(nodes):
            self.profits[k] = -self.data.visit_cost / self.grid.time[k]
        for k in range(self.held):
            simd.add(self.profits, self.data.margin[self.holder[k]], self.held_rows + k * nodes, nodes, self.profits)
        for k in range(nodes):
            best = max(best, self.profits[k])
        return best

    cdef inline void change(self, Row base, Int i, Row row, double* out) noexcept nogil:
        simd.add(base, self.data.margin[i], row, self.nodes, out)
        if self.stock[i]:
            simd.add(out, -self.data.margin[i], self.held_rows + self.place[i] * self.nodes, self.nodes, out)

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

    cdef void combine_alone(self, double* profit) noexcept nogil:
        simd.peaks(self.profits, self.changes, self.candidates, self.nodes, profit)


def gains_for(ProblemData data not None, Budget budget not None, Int nodes, double reach=0.15):
    """The move gains for the problem's policy, on a grid of `nodes` times, a multiple of 16 up to 128."""
    if data.periodic:
        return Scheduled(data, budget, nodes, reach)
    if never_short(data):
        return FirstSellout(data, budget, nodes, reach)
    if 4 * min(data.products, data.columns) * data.sellouts * nodes * sizeof(double) > TALLY_MEMORY:
        nodes = BLOCK
    return LostSales(data, budget, nodes, reach)
