"""The steps of a search. Each runs without the GIL."""

from vmcol._core.common cimport Int
from vmcol._core.cycle cimport Cycle
from vmcol._core.gains cimport Gains


cdef class Engine:
    def __init__(self, Gains gains not None, Int tenure, bint extended, seed):
        self.space, self.budget = gains.space, gains.budget
        self.tabu = Tabu(gains, tenure, extended)
        self.search = Search(self.tabu, seed)
        self.incumbent = Incumbent(Cycle(self.space, self.budget))

    @property
    def profit(self):
        return self.incumbent.profit

    def copy_best(self, Int[:, ::1] allocation):
        cdef Int i, g
        for i in range(self.space.products):
            for g in range(self.space.groups):
                allocation[i, g] = self.incumbent.allocation[i * self.space.groups + g]

    def run_tabu(self, const Int[:, ::1] start, bint given, Int iterations):
        """The Life Span Method alone, from a given start or else from the top sellers."""
        with nogil:
            if not given:
                self.search.start_from_top_sellers(&start[0, 0])
            self.tabu.restart(&start[0, 0] if given else self.tabu.walk.allocation)
            self.budget.report()
            self.tabu.run(iterations, iterations, NULL)
            self.incumbent.offer(&start[0, 0])
            self.incumbent.offer(self.tabu.best)

    def start(self, const Int[:, ::1] start, bint given):
        """Finds a good first allocation, no worse than a given start."""
        with nogil:
            if given:
                self.incumbent.offer(&start[0, 0])
            self.search.start_well(&start[0, 0])
            self.incumbent.offer(self.tabu.best)

    def explore(self, double work, Int iterations):
        """Searches on from the best allocation."""
        with nogil:
            self.tabu.restart(self.incumbent.allocation)
            self.search.explore(work, iterations)
            self.incumbent.offer(self.tabu.best)
