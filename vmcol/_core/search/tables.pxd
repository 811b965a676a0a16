cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int


cdef struct Entry:
    double rate
    Int stock
    Int epoch  # the entry is in use if this is the table's
    double* row


@cython.final
cdef class Tables(Arena):
    # Rows of values on the search's grid, by rate and stock. They are filled when first needed. Indexing by stock
    # lets column groups and shelf lives share them, and indexing by rate does the same for substitution.
    cdef Int width, used, room, mask, epoch
    cdef Entry* entries
    cdef double* rows

    # Whether the row is filled. If not, the caller fills it. It stays valid until `clear` or `reserve`.
    cdef bint find(self, double rate, Int stock, double** row) noexcept nogil
    cdef void reserve(self, Int count) noexcept nogil  # clears, unless this many more rows fit
    cdef void clear(self) noexcept nogil
