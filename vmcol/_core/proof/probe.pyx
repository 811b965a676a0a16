"""A proof's steps, one at a time and with what each leaves behind, so that tests can hold each alone."""

cimport cython
from libc.math cimport INFINITY

from vmcol._core.base.common cimport Int
from vmcol._core.bounds.bound cimport Bound, ruled_out
from vmcol._core.bounds.lattice cimport Guide, Lattice, lay
from vmcol._core.bounds.lattice cimport refinement_at, most_units
from vmcol._core.proof.knapsack cimport Knapsack
from vmcol._core.proof.branch_and_bound cimport NOBODY
from vmcol._core.proof.choice_sets cimport ChoiceSets, Span
from vmcol._core.proof.lagrangian cimport LagrangianDual
from vmcol._core.proof.lagrangian cimport ReducedCostFixing
from vmcol._core.proof.branch_and_bound cimport AT_LEAF, Tree
from vmcol._core.proof.stock_branching cimport StockNode
from vmcol._core.search.engine cimport Engine
from vmcol._core.search.engine cimport Incumbent

import numpy as np


@cython.final
cdef class Probe:
    """The steps run in the order of the methods here. Each needs those before it."""

    cdef Incumbent incumbent
    cdef Bound bound
    cdef ChoiceSets choices
    cdef LagrangianDual dual
    cdef Tree tree

    def __init__(self, Engine engine not None, Bound bound not None, Int refinement):
        self.incumbent, self.bound = engine.incumbent, bound
        self.choices = ChoiceSets(bound, engine.budget)
        self.dual = LagrangianDual(self.choices)
        self.tree = Tree(Knapsack(self.dual), self.incumbent)
        self.incumbent.evaluate(self.incumbent.allocation)
        bound.fit(self.incumbent.cycle, self.incumbent.target, refinement)

    @property
    def target(self):
        return self.incumbent.target

    @property
    def most_units(self):
        return most_units(self.choices.data)

    def values(self, Int product, Int low, Int high):
        cdef double[::1] row = np.empty(self.bound.relaxations)
        self.bound.set_values(product, low, high, &row[0])
        return np.asarray(row)

    def per_change(self):
        """What each change adds to the sums."""
        cdef double[::1] row = np.zeros(self.bound.relaxations)
        self.bound.take_charge(self.choices.data.min_gain, &row[0])
        return np.asarray(row)

    def rules_out(self, const double[::1] sums, double target):
        return ruled_out(self.bound.promise(&sums[0], target))

    def confine(self, const double[::1] sums):
        self.bound.confine(&sums[0], self.incumbent.target)

    def upper_bound(self, const double[::1] sums):
        return self.bound.upper_bound(&sums[0], self.incumbent.target, self.incumbent.scale)

    def list_options(self, Int columns):
        """Builds the choice sets, with exact options up to at least this many columns."""
        cdef Int i
        for i in range(self.choices.data.products):
            self.choices.listed[i] = max(self.choices.listed[i], columns)
        self.choices.build()

    def widen(self):
        """Lists more options and builds the choice sets again. False if none is coarse."""
        if not self.choices.widen(INFINITY):
            return False
        self.choices.build()
        return True

    def options(self, Int product):
        """The product's options: their uses of resources, their values, their stocks, and the units they stand for."""
        cdef Int count = self.choices.resources, first = self.choices.first[product]
        places = range(first, first + self.choices.size[product])
        cdef Int size = self.bound.relaxations
        cdef const Span* span = self.choices.span
        return (
            np.array([floats(self.choices.use + <Int> k * count, count) for k in places]).reshape(-1, count),
            np.array([floats(self.choices.value[k], size) for k in places]).reshape(-1, size),
            np.array([self.choices.stock[k] for k in places], dtype=np.int64),
            np.array([(span[k].low, span[k].high) for k in places], dtype=np.int64).reshape(-1, 2),
        )

    def limits(self):
        """The least and the most total of each resource."""
        return [(self.choices.low[r], self.choices.high[r]) for r in range(self.choices.resources)]

    def improve_dual(self, Int iterations):
        """Finds multipliers from scratch. Returns the bounds on the relaxations' sums."""
        self.dual.begin()
        self.dual.improve(iterations, INFINITY)
        return floats(self.dual.sums, self.bound.relaxations)

    def solve_dual(self):
        """Finds the best multipliers by the simplex method. Returns the bounds on the relaxations' sums."""
        self.dual.begin()
        self.dual.solve_exactly()
        return floats(self.dual.sums, self.bound.relaxations)

    def branch_on_stocks(self, const Int[::1] likely_stock):
        """Branches until all stocks are settled. Returns whether that finished. No option may be coarse."""
        cdef StockNode root = StockNode(self.bound, self.incumbent, table_share=0)
        root.copy(self.dual)
        return bool(root.search(-INFINITY, &likely_stock[0], INFINITY))

    def eliminate(self, const Int[::1] likely_stock):
        """Returns how many options remain."""
        return ReducedCostFixing(self.dual).eliminate(self.incumbent.target, &likely_stock[0])

    def tabulate(self, double memory):
        """Returns whether each resource is counted, or None if the limits cannot be met. No option may be coarse."""
        if not self.tree.knapsack.build(memory, INFINITY):
            return None
        self.tree.prepare()
        return [self.tree.knapsack.counted[r] for r in range(self.choices.resources)]

    def sums_along(self, const Int[:, ::1] allocation):
        """The bounds on the sums at each node on the way to an allocation, or None if the tree loses it."""
        cdef Int depth, option, relaxations = self.bound.relaxations
        cdef Tree tree = self.tree
        sums = [floats(tree.root(), relaxations)]
        for depth in range(tree.windows.depths):
            option = self.option_of(tree.windows.product[depth], allocation)
            if option < 0 or tree.rest_after(depth, option) == NULL:
                return None
            tree.take_option(depth, option)
            taken = floats(tree.sums + (depth + 1) * relaxations, relaxations)
            sums.append(taken + floats(tree.rest_after(depth, option), relaxations))
        return np.array(sums)

    cdef Int option_of(self, Int product, const Int[:, ::1] allocation):
        cdef Int option, g, first = self.choices.first[product]
        for option in range(first, first + self.choices.size[product]):
            for g in range(self.choices.data.groups):
                if self.choices.use[option * self.choices.resources + g] != allocation[product, g]:
                    break
            else:
                return option
        return -1

    def leaves(self, *, bint dominance, bint merging):
        """The allocations that the tree reaches where the bound rules nothing out."""
        cdef Int depth, k, cells = self.choices.data.products * self.choices.data.groups
        cdef Tree tree = self.tree
        cdef Bound blind = Bound(self.choices.data)
        tree.prepare()
        tree.transpositions.can_meet &= merging
        if not dominance:
            for depth in range(tree.windows.depths):
                tree.dominance.family[depth].elder = NOBODY
        if not tree.windows.depths:
            return [[tree.allocation[k] for k in range(cells)]]
        reached = []
        blind.relaxations, tree.bound = self.bound.relaxations, blind
        tree.begin(-INFINITY, 0)
        while tree.next_leaf(-INFINITY, INFINITY) == AT_LEAF:
            reached.append([tree.allocation[k] for k in range(cells)])
        tree.bound = self.bound
        return reached


def lattice(
    const Int[::1] stock, const double[::1] rate, double interval, Int refinement,
    double units, double early, double late,
):
    """The head, times and weights of the rule that is laid for this guide."""
    cdef Guide guide = Guide(stock.shape[0], &stock[0], &rate[0], interval)
    cdef Lattice rule
    lay(&rule, &guide, refinement_at(refinement).spacing, units, early, late)
    return rule.head, floats(rule.time, rule.nodes), floats(rule.weight, rule.nodes)


cdef floats(const double* source, Int count):
    return np.array(<double[:count]> <double*> source)
