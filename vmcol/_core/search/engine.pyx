"""The steps of a search. Each runs without the GIL."""

from libc.math cimport INFINITY
from libc.string cimport memcpy

from vmcol._core.base.common cimport Int
from vmcol._core.exact.cycle cimport Cycle
from vmcol._core.search.gains cimport Gains

import numpy as np

cdef Int ENDLESS = 1LL << 62
cdef Int PATIENCE = 12  # moves without progress that end a short search


cdef class Engine:
    def __init__(self, Gains gains not None, Int tenure, bint extended, seed):
        self.space, self.budget = gains.space, gains.budget
        self.tabu = Tabu(gains, tenure, extended)
        self.search = Search(self.tabu, seed)
        self.incumbent = Incumbent(Cycle(self.space, self.budget))

    @property
    def profit(self):
        return self.incumbent.profit

    @property
    def scale(self):
        return self.incumbent.scale

    @property
    def target(self):
        return self.incumbent.target

    @property
    def interval(self):
        """The mean time between visits under the best allocation."""
        self.incumbent.evaluate(self.incumbent.allocation)
        return self.incumbent.cycle.interval

    def stock(self):
        """Each product's stock under the best allocation."""
        stock = np.empty(self.space.products, dtype=np.int64)
        cdef Int[::1] cells = stock
        self.space.set_stock(self.incumbent.allocation, &cells[0])
        return stock

    def offer(self, const Int[:, ::1] allocation):
        """Keeps an allocation within the limits, if it is the best so far."""
        with nogil:
            self.incumbent.offer(&allocation[0, 0])

    def note_bound(self, double bound):
        """Adds an upper bound that was found outside the core to the history, and tells the callback."""
        self.budget.steps += 1
        self.budget.record(self.incumbent.profit, bound)
        self.budget.report()

    def best(self):
        """The best allocation so far."""
        return array_of(self.space, self.incumbent.allocation)

    def run_tabu(self, const Int[:, ::1] start, bint given, Int iterations):
        """The Life Span Method alone, from a given start or else from the top sellers."""
        with nogil:
            if given:
                self.tabu.restart(&start[0, 0])
                self.incumbent.offer(&start[0, 0])
            else:
                self.search.start_from_top_sellers(&start[0, 0])
            self.budget.report()
            self.tabu.run(iterations, iterations, INFINITY, NULL)
            self.incumbent.offer(self.tabu.best)

    def start(self, const Int[:, ::1] start, bint given):
        """Finds a good first allocation, no worse than a given start."""
        with nogil:
            if given:
                self.incumbent.offer(&start[0, 0])
            self.search.start_well(&start[0, 0])
            self.incumbent.offer(self.tabu.best)

    def try_from(self, const Int[:, ::1] allocation, double work=0):
        """Climbs from an allocation within the limits, and searches on with this much work. Returns the best profit."""
        cdef double reached
        with nogil:
            reached = self.search.climb(&allocation[0, 0], PATIENCE)
            if work > 0:
                reached = self.search.explore(work, ENDLESS)
            self.incumbent.offer(self.tabu.best)
        return reached

    def allocation_near(self, const Int[::1] stock):
        """An allocation within the limits that has about this stock, or None where the rule of thumb finds none."""
        self.budget.spend(self.search.starts.build_to(&stock[0]))
        self.tabu.walk.place(self.search.starts.allocation)
        return array_of(self.space, self.search.starts.allocation) if self.tabu.walk.legal() else None

    def explore(self, double work, Int iterations):
        """Searches on from the best allocation."""
        with nogil:
            memcpy(self.search.peak, self.incumbent.allocation, self.space.products * self.space.groups * sizeof(Int))
            self.search.explore(work, iterations)
            self.incumbent.offer(self.tabu.best)


cdef array_of(Space space, const Int* allocation):
    array = np.empty((space.products, space.groups), dtype=np.int64)
    cdef Int[:, ::1] cells = array
    memcpy(&cells[0, 0], allocation, space.products * space.groups * sizeof(Int))
    return array
