"""A proof's steps, one at a time and with what each leaves behind, so that tests can hold each alone."""

cimport cython
from libc.math cimport INFINITY

from vmcol._core.base.common cimport Int
from vmcol._core.bounds.bound cimport Bound, ruled_out
from vmcol._core.bounds.lattice cimport Guide, Lattice, lay
from vmcol._core.bounds.rows cimport level_at, most_units
from vmcol._core.proof.knapsack cimport Knapsack
from vmcol._core.proof.likeness cimport NOBODY
from vmcol._core.proof.menu cimport Menu
from vmcol._core.proof.prices cimport Prices
from vmcol._core.proof.sieve cimport Sieve
from vmcol._core.proof.tree cimport AT_LEAF, Tree
from vmcol._core.search.engine cimport Engine
from vmcol._core.search.incumbent cimport Incumbent

import numpy as np


@cython.final
cdef class Probe:
    """The steps run in the order of the methods here. Each needs those before it."""

    cdef Incumbent incumbent
    cdef Bound bound
    cdef Menu menu
    cdef Prices prices
    cdef Tree tree

    def __init__(self, Engine engine not None, Bound bound not None, Int level):
        self.incumbent, self.bound = engine.incumbent, bound
        self.menu = Menu(bound, engine.budget)
        self.prices = Prices(self.menu)
        self.tree = Tree(Knapsack(self.prices), self.incumbent)
        self.incumbent.evaluate(self.incumbent.allocation)
        bound.fit(self.incumbent.cycle, self.incumbent.target, level)

    @property
    def target(self):
        return self.incumbent.target

    @property
    def most_units(self):
        return most_units(self.menu.space)

    def values(self, Int product, Int low, Int high):
        cdef double[::1] row = np.empty(self.bound.lanes)
        self.bound.set_values(product, low, high, &row[0])
        return np.asarray(row)

    def per_change(self):
        """What each change adds to the sums."""
        cdef double[::1] row = np.zeros(self.bound.lanes)
        self.bound.take_charge(self.menu.space.min_gain, &row[0])
        return np.asarray(row)

    def rules_out(self, const double[::1] sums, double target):
        return ruled_out(self.bound.promise(&sums[0], target))

    def ceiling(self, const double[::1] sums):
        return self.bound.ceiling(&sums[0], self.incumbent.target, self.incumbent.scale)

    def list_options(self, Int columns):
        """Builds the menu, with exact options up to at least this many columns."""
        cdef Int i
        for i in range(self.menu.space.products):
            self.menu.listed[i] = max(self.menu.listed[i], columns)
        self.menu.build()

    def widen(self):
        """Lists more options and builds the menu again. False if none is coarse."""
        if not self.menu.widen(INFINITY):
            return False
        self.menu.build()
        return True

    def options(self, Int product):
        """The product's options: their uses of resources, their values, their stocks, and the units they stand for."""
        cdef Int count = self.menu.resources, first = self.menu.first[product]
        places = range(first, first + self.menu.size[product])
        return (
            np.array([floats(self.menu.use + <Int> k * count, count) for k in places]).reshape(-1, count),
            np.array([floats(self.menu.value[k], self.bound.lanes) for k in places]).reshape(-1, self.bound.lanes),
            np.array([self.menu.stock[k] for k in places], dtype=np.int64),
            np.array([(self.menu.span[k].low, self.menu.span[k].high) for k in places], dtype=np.int64).reshape(-1, 2),
        )

    def limits(self):
        """The least and the most total of each resource."""
        return [(self.menu.low[r], self.menu.high[r]) for r in range(self.menu.resources)]

    def price(self, Int iterations):
        """Finds prices from scratch. Returns the bounds on the lanes' sums."""
        self.prices.begin()
        self.prices.improve(iterations, INFINITY)
        return floats(self.prices.sums, self.bound.lanes)

    def eliminate(self, const Int[::1] favourite):
        """Returns how many options remain."""
        return Sieve(self.prices).eliminate(self.incumbent.target, &favourite[0])

    def tabulate(self, double memory):
        """Returns whether each resource is counted, or None if the limits cannot be met. No option may be coarse."""
        if not self.tree.knapsack.build(memory, INFINITY):
            return None
        self.tree.plant()
        return [self.tree.knapsack.counted[r] for r in range(self.menu.resources)]

    def sums_along(self, const Int[:, ::1] allocation):
        """The bounds on the lanes' sums at each node on the way to an allocation, or None if the tree loses it."""
        cdef Int depth, option, lanes = self.bound.lanes
        cdef Tree tree = self.tree
        sums = [floats(tree.root(), lanes)]
        for depth in range(tree.windows.depths):
            option = self.option_of(tree.windows.product[depth], allocation)
            if option < 0 or tree.rest_after(depth, option) == NULL:
                return None
            tree.take_option(depth, option)
            sums.append(floats(tree.sums + (depth + 1) * lanes, lanes) + floats(tree.rest_after(depth, option), lanes))
        return np.array(sums)

    cdef Int option_of(self, Int product, const Int[:, ::1] allocation):
        cdef Int option, g, first = self.menu.first[product]
        for option in range(first, first + self.menu.size[product]):
            for g in range(self.menu.space.groups):
                if self.menu.use[option * self.menu.resources + g] != allocation[product, g]:
                    break
            else:
                return option
        return -1

    def leaves(self, *, bint dominance, bint merging):
        """The allocations that the tree reaches where the bound rules nothing out."""
        cdef Int depth, k, cells = self.menu.space.products * self.menu.space.groups
        cdef Tree tree = self.tree
        cdef Bound blind = Bound(self.menu.space)
        tree.plant()
        tree.paths.can_meet &= merging
        if not dominance:
            for depth in range(tree.windows.depths):
                tree.likeness.family[depth].elder = NOBODY
        if not tree.windows.depths:
            return [[tree.allocation[k] for k in range(cells)]]
        reached = []
        blind.lanes, tree.bound = self.bound.lanes, blind
        tree.begin(-INFINITY, 0)
        while tree.next_leaf(-INFINITY, INFINITY) == AT_LEAF:
            reached.append([tree.allocation[k] for k in range(cells)])
        tree.bound = self.bound
        return reached


def lattice(
    const Int[::1] stock, const double[::1] rate, double interval, Int level, double units, double early, double late
):
    """The head, times and weights of the rule that is laid for this guide."""
    cdef Guide guide = Guide(stock.shape[0], &stock[0], &rate[0], interval)
    cdef Lattice rule
    lay(&rule, &guide, level_at(level).spacing, units, early, late)
    return rule.head, floats(rule.time, rule.nodes), floats(rule.weight, rule.nodes)


cdef floats(const double* source, Int count):
    return np.array(<double[:count]> <double*> source)
