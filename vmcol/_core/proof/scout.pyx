"""The search that a proof's own steps can do."""

cimport cython

from vmcol._core.proof.knapsack cimport Knapsack

cdef Int SAMPLES = 40  # lanes whose best allocations are tried as starts
cdef Int SPREAD = 7919  # a prime, which spreads the samples over the lanes
cdef Int HALVINGS = 6  # of the distance from a dive's target to the ceiling, at most
cdef double FEW_OPTIONS = 3  # for each product, at which a dive's target is high enough
cdef double MEMORY = 20e6  # bytes for a dive's table
cdef double TREE_SHARE = 0.25  # of a dive's work


@cython.final
cdef class Scout(Arena):
    def __init__(self, Engine engine not None):
        self.engine = engine

    cdef int follow_lanes(self, Tree tree) except -1 nogil:
        # The allocations that are best in single lanes are often near the optimum, wherever the incumbent is.
        cdef Int k, lanes = tree.bound.lanes
        for k in range(min(SAMPLES, lanes)):
            if not self.engine.budget.stopped and tree.follow(k * SPREAD % lanes):
                self.engine.tabu.restart(tree.allocation)
        self.engine.tabu.restart(self.engine.incumbent.allocation)
        self.engine.search.climb(self.engine.tabu.best, 1)
        return self.engine.incumbent.offer(self.engine.tabu.best)

    cdef int equip(self, Menu menu) except -1:
        self.menu = Menu(menu.bound, menu.budget)
        self.prices = Prices(self.menu)
        self.sieve = Sieve(self.prices)
        self.tree = Tree(Knapsack(self.prices), self.engine.incumbent)
        return 0

    cdef int dive(self, Prices prices, const Int* favourite, double ceiling, double work) except -1 nogil:
        cdef double aim = self.engine.incumbent.target
        cdef Int left, _halving
        if self.menu is None:
            with gil:
                self.equip(prices.menu)
        self.menu.copy_exact(prices.menu)
        self.prices.borrow(prices)
        for _halving in range(HALVINGS):
            aim = (aim + ceiling) / 2
            left = self.sieve.eliminate(aim, favourite)
            if left <= FEW_OPTIONS * self.menu.space.products:
                break
        if left and self.tree.knapsack.build(MEMORY, work) and not self.engine.budget.stopped:
            self.tree.plant()
            self.follow_lanes(self.tree)
            self.tree.search(self.engine.incumbent.target, TREE_SHARE * work)
        return 0
