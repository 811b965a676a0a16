cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int
from vmcol._core.base.space cimport Space
from vmcol._core.proof.ladder cimport Ladder, Span

cdef enum:
    MOST_RESOURCES = 36  # the most groups, and the four others
    UNUSED = -1
    COARSE = -1  # in place of a stock


cdef class Resources(Arena):
    # What options use: each group's columns first, then those of four others that matter.
    cdef Space space
    cdef Int resources
    cdef Int all_columns, stocked, removed, idle  # their numbers, or UNUSED
    cdef Int low[MOST_RESOURCES]  # an allocation is within the limits if each total lies from low to high
    cdef Int high[MOST_RESOURCES]

    cdef Int add_resource(self, bint matters, Int low, Int high) noexcept nogil
    # The columns that an exact option takes from its product, if changes are charged. Each is one change.
    cdef Int charged_columns(self, Int product, const double* use) noexcept nogil


@cython.final
cdef class Listing(Resources):
    # Drafts the options of one product. Menu says what they are.
    cdef Int product, options
    cdef double* use  # options × resources
    cdef Int* stock
    cdef Span* span  # the units that a coarse option stands for, or an exact option's stock
    cdef Int* order  # after `sort`: by rising stock and charge, and then the coarse options as they were added

    cdef Int room
    cdef double* key
    cdef Int trial[MOST_RESOURCES]  # the columns in each group
    cdef Int fewest, most  # the columns of the exact options being added,
    cdef Span wanted  # and their units

    cdef int begin(self, Int product, Int room) except -1 nogil  # an empty draft, with room for this many options
    cdef void add(self, const double* use, Int stock, Span span) noexcept nogil
    cdef void add_exact(self, Int fewest, Int most, Span wanted) noexcept nogil
    cdef void add_coarse(self, Int columns, Ladder ladder) noexcept nogil  # for options of `columns` columns or more
    cdef void sort(self) noexcept nogil

    cdef void try_group(self, Int group, Int columns, Int units, Int added, Int removed) noexcept nogil
    cdef double* append(self, Int columns, Int stock, Span span) noexcept nogil
