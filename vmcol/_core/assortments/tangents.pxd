cimport cython

from vmcol._core.assortments.earnings cimport Box, Earnings, Line
from vmcol._core.base.common cimport Int
from vmcol._core.search.engine cimport Incumbent


@cython.final
cdef class Tangents(Earnings):
    # The earnings of scheduled visits, against an engine's incumbent.
    cdef Incumbent incumbent
    cdef double revenue  # stands for the scale while the best allocation sells nothing, or is never visited
    cdef double* chance  # of each number of customers
    cdef Line* far_lines

    cdef int catch_up(self) except -1 nogil  # takes note of the incumbent, which a search may have changed

    cdef void note_best(self) noexcept nogil
    cdef bint earns_nothing(self, Int product, const Box* box) noexcept nogil
    cdef inline Int stock_at(self, Int product, Int level) noexcept nogil
    cdef void set_tangents(self, Int product, double mean, Int last, Line* lines) noexcept nogil
    cdef void set_chords(self, Int product, double least, double most, Int last, Line* lines) noexcept nogil
    cdef double set_chances(self, double mean, Int most) noexcept nogil
