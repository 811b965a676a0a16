cimport cython
from libc.stdint cimport uint64_t

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.base.problem_data cimport ProblemData
from vmcol._core.exact.cycle cimport Cycle
from vmcol._core.search.starts cimport Starts
from vmcol._core.search.tabu cimport Tabu, Walk


@cython.final
cdef class Incumbent(Arena):
    # The best allocation so far, by exact evaluation. Its profit is net of the charge for changes.
    cdef Cycle cycle
    cdef Int* allocation
    cdef Int* stock  # scratch
    cdef readonly double profit, scale
    cdef readonly double target  # just above the profit: a proof shows that nothing earns more

    cdef int submit(self, const Int* allocation) except -1 nogil  # keeps it if it is better, and returns whether
    cdef int evaluate(self, const Int* allocation) except -1 nogil  # leaves the result in `cycle`
    cdef double with_rounding(self, double bound) noexcept nogil  # only a bound that is raised so is reported
    cdef bint proved_by(self, double upper_bound) noexcept nogil  # whether this reported bound shows it to be optimal


cdef enum:
    PATIENCE = 6  # about this many moves without progress end a run between two perturbations


@cython.final
cdef class Perturbation(Arena):
    # Random perturbations of the tabu loop's allocation, which take it out of a valley.
    cdef ProblemData data
    cdef Budget budget
    cdef Tabu tabu
    cdef Walk walk
    cdef uint64_t state

    # Drops a product, adds one, or both. Returns whether the allocation has changed and is within the limits.
    cdef int perturb(self) except -1 nogil
    cdef int shuffle(self) except -1 nogil  # a few random moves, which also cross the plateaus where no stock changes

    # Each of these returns whether anything moved.
    cdef int undo(self) except -1 nogil
    cdef int drop(self) except -1 nogil
    cdef int add(self) except -1 nogil
    cdef void give_back(self, Int giver, Int group) noexcept nogil
    cdef Int any_product(self, bint stocked) noexcept nogil  # at random; NONE if there is none
    cdef Int any_newcomer(self) noexcept nogil
    cdef inline Int below(self, Int count) noexcept nogil


@cython.final
cdef class Search(Arena):
    # Drives the tabu loop: where it starts, and where it goes on from after each perturbation.
    cdef ProblemData data
    cdef Budget budget
    cdef Tabu tabu
    cdef Walk walk
    cdef Starts starts
    cdef Perturbation perturbation
    cdef uint64_t state
    cdef Int* home  # the best start so far, or the allocation that `explore` leaves from
    cdef double start_profit  # of the best start, roughly
    cdef Int* peak  # the best on the last run of the loop

    cdef int start_from_top_sellers(self, const Int* feasible) except -1 nogil  # one column each, limits allowing
    cdef int start_well(self, const Int* feasible) except -1 nogil  # tries starts of many sizes, and climbs the best
    # Goes to a local optimum, or a little past it. Returns the best profit on the way.
    cdef double climb(self, const Int* allocation, Int patience) except? -1 nogil
    # Searches on from `peak` until the work or the iterations are used up. Returns the best profit on the way.
    cdef double explore(self, double work, Int iterations) except? -1 nogil

    cdef int build_start(self, double cover, double safety) except -1 nogil  # on the walk; returns whether it is legal
    cdef int try_start(self, double cover, double safety) except -1 nogil  # returns whether it is the best so far


cdef class Engine:
    # The search for one problem, as the steps that the solver takes.
    cdef readonly ProblemData data
    cdef readonly Budget budget
    cdef Tabu tabu
    cdef Search search
    cdef Incumbent incumbent

    cdef int find_start(self, const Int* start, bint given) except -1 nogil  # a good one, no worse than a given one
    cdef int search_on(self, double work, Int iterations) except -1 nogil  # from the best allocation
