"""A tighter bound from a node's multipliers, bound tightening on its boosts, and reduced-cost fixing of its products.

Branching inside the categories would multiply their trees. But once the groups and limits are priced, the categories
are independent. So each finds its best assortment by itself, on pieces of its range of boosts that have lines of their
own, and the bound is the sum. An assortment that falls short of its category's best by more than the gap is ruled out.
"""

cimport cython
from libc.math cimport INFINITY, ceil, fabs, log, pow, sqrt

from vmcol._core.assortments.earnings cimport Box
from vmcol._core.assortments.formulation cimport Range, end_of, ends_of, with_allowance

# The width of a piece, in the logarithm of the boost. The tangents' error grows with its square, and should be well
# under the gap.
cdef double WIDTH = 1.5  # times the root of the gap, as a share of the scale
cdef double NARROWEST = 1e-6, WIDEST = 0.25
cdef double FIRST_STEP = 0.1  # of a piece's multiplier, as a share of what a category earns
cdef double PRECISION = 0.05  # to which a piece's bound is minimised, as a share of the gap for each category


@cython.final
cdef class Probing(Arena):
    def __init__(self, Earnings earnings not None, Knapsack knapsack not None):
        cdef Int categories = earnings.form.data.categories, products = earnings.form.data.products, end, c, p
        self.form, self.earnings, self.budget, self.knapsack = earnings.form, earnings, earnings.budget, knapsack
        self.subproblem = Subproblem(self.form, self.budget)
        self.pieces, self.best = self.ints(categories), self.floats(2 * categories)
        self.piece = <Piece*> self.take(2 * categories * MOST_PIECES * sizeof(Piece))
        self.lines = <Line*> self.take(MOST_PIECES * (self.form.highest_level + 1) * sizeof(Line))
        cdef double* stocked = self.floats(2 * MOST_PIECES * 2 * products)
        for end in range(2):
            for c in range(categories):
                for p in range(MOST_PIECES):
                    self.pieces_of(end, c)[p].category = c
                    self.pieces_of(end, c)[p].stocked = stocked + (end * MOST_PIECES + p) * 2 * products

    cdef int bound_node(self, Node* node) except -1 nogil:
        cdef double gap = max(node.bound - self.earnings.target, 0.0) / self.earnings.scale
        cdef double width = min(max(WIDTH * sqrt(gap), NARROWEST), WIDEST)
        cdef Int c, end
        self.node = node
        self.subproblem.node = node
        for c in range(self.form.data.categories):
            self.cut(c, width)
            self.price(c)
            if self.budget.stopped:
                return 0
        self.bound[1] = -INFINITY
        for end in range(ends_of(node.interval)):
            self.bound[end] = self.bound_at(end)
        node.bound = min(node.bound, max(self.bound[0], self.bound[1]))
        return 0

    cdef void cut(self, Int category, double width) noexcept nogil:
        cdef Range whole = self.node.boost[category]
        cdef Int pieces = <Int> min(max(ceil(log(whole.high / whole.low) / width), 1.0), <double> MOST_PIECES), p
        cdef double factor = pow(whole.high / whole.low, 1.0 / pieces)
        cdef Range boost = Range(whole.low, whole.low)
        for p in range(pieces):
            boost = Range(boost.high, boost.high * factor if p + 1 < pieces else whole.high)
            self.pieces_of(0, category)[p].boost = boost
            self.pieces_of(1, category)[p].boost = boost
        self.pieces[category] = pieces

    cdef int price(self, Int category) except -1 nogil:
        cdef Int pieces = self.pieces[category], stride = self.form.highest_level + 1, k, i, p, end
        cdef Box box[MOST_PIECES]
        cdef Int last[MOST_PIECES]
        cdef double floor[2]
        cdef Piece* piece
        for p in range(pieces):
            box[p] = self.earnings.box(self.node.interval, category, self.pieces_of(0, category)[p].boost)
        for k in range(self.form.first_member[category], self.form.first_member[category + 1]):
            i = self.form.member[k]
            if not self.node.level[i].high:
                continue
            floor[0] = floor[1] = -INFINITY if self.node.level[i].low else self.earnings.target - self.node.bound
            for p in range(pieces):
                last[p] = self.earnings.tabulate_within(self.node, i, &box[p], self.lines + p * stride)
            for end in range(ends_of(self.node.interval)):
                self.knapsack.set_costs(self.node, i, self.form.multipliers_of(self.node, end))
                for p in range(pieces):
                    piece = self.pieces_of(end, category) + p
                    self.knapsack.solve(
                        self.lines + p * stride, last[p], piece.boost, end_of(self.node.interval, end), floor
                    )
                    piece.stocked[2 * i] = self.knapsack.best[0]
                    piece.stocked[2 * i + 1] = self.knapsack.best[ends_of(piece.boost) - 1]
                    if self.budget.spend(0):
                        return 0
        return 0

    cdef double bound_at(self, Int end) except? -1 nogil:
        cdef Int categories = self.form.data.categories, c, p
        cdef const double* multipliers = self.form.multipliers_of(self.node, end)
        cdef double magnitude = 0, start, largest, exact
        cdef double bound = self.form.constant(multipliers, end_of(self.node.interval, end), &magnitude)
        cdef double step = FIRST_STEP * self.earnings.scale / categories
        cdef double precision = PRECISION * min((self.node.bound - self.earnings.target) / categories, step)
        cdef double* best = self.best + end * categories
        cdef Piece* piece
        for c in range(categories):
            piece, start = self.pieces_of(end, c), multipliers[self.form.boost_row[c]]
            best[c], largest = -INFINITY, 0
            for p in range(self.pieces[c]):
                self.subproblem.relax(piece + p, start, step, precision)
                start = piece[p].trial.multiplier
                best[c], largest = max(best[c], piece[p].worth), max(largest, fabs(start))
            if best[c] == -INFINITY:  # a product that must be stocked has no option
                return -INFINITY
            bound += best[c]
            magnitude += fabs(best[c]) + largest * self.node.boost[c].high
        for c in range(categories):
            if with_allowance(bound, magnitude) <= self.earnings.target or self.budget.spend(0):
                break
            exact = self.best_assortment(self.pieces_of(end, c), self.pieces[c])
            if exact == -INFINITY:  # no assortment has a boost in the range
                return -INFINITY
            bound -= best[c] - exact
            magnitude += fabs(exact)
            best[c] = exact
        return with_allowance(bound, magnitude)

    cdef double best_assortment(self, Piece* piece, Int pieces) noexcept nogil:
        # The most promising piece goes first, so that the others have something to beat.
        cdef Int first = 0, p
        for p in range(pieces):
            if piece[p].worth > piece[first].worth:
                first = p
        cdef double best = self.subproblem.maximise(piece + first, -INFINITY)
        for p in range(pieces):
            if p != first:
                best = self.subproblem.maximise(piece + p, best)
        return best

    cdef int narrow_node(self, double floor) except -1 nogil:
        cdef Int categories = self.form.data.categories, c, end, p
        cdef double least
        for c in range(categories):
            self.subproblem.forget(c)
            for end in range(ends_of(self.node.interval)):
                if self.bound[end] > floor:
                    least = self.best[end * categories + c] - (self.bound[end] - floor)
                    for p in range(self.pieces[c]):
                        self.subproblem.admit(self.pieces_of(end, c) + p, least)
            self.subproblem.restrict(c)
            self.budget.spend(0)
        return 0

    cdef Piece* pieces_of(self, Int end, Int category) noexcept nogil:
        return self.piece + (end * self.form.data.categories + category) * MOST_PIECES
