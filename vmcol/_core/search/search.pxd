cimport cython
from libc.stdint cimport uint64_t

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.base.space cimport Space
from vmcol._core.search.kicks cimport Kicks
from vmcol._core.search.starts cimport Starts
from vmcol._core.search.tabu cimport Tabu
from vmcol._core.search.walk cimport Walk


@cython.final
cdef class Search(Arena):
    # Drives the tabu loop: where it starts, and where it goes on from after each disturbance.
    cdef Space space
    cdef Budget budget
    cdef Tabu tabu
    cdef Walk walk
    cdef Starts starts
    cdef Kicks kicks
    cdef uint64_t state
    cdef Int* home  # the allocation that `explore` leaves from
    cdef Int* peak  # the best on the last run of the loop

    cdef int start_from_top_sellers(self, const Int* feasible) except -1 nogil  # one column each, limits allowing
    cdef int start_well(self, const Int* feasible) except -1 nogil  # tries starts of many sizes, and climbs the best
    # Goes to a local optimum, or a little past it. Returns the best profit on the way.
    cdef double climb(self, const Int* allocation, Int patience) except? -1 nogil
    # Searches on from `peak` until the work or the iterations are used up. Returns the best profit on the way.
    cdef double explore(self, double work, Int iterations) except? -1 nogil

    cdef int try_start(self, double cover, double safety) except -1 nogil  # returns whether it is the best so far
