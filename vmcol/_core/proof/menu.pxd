cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.bounds.bound cimport Bound
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.vector.kernels cimport Row
from vmcol._core.base.space cimport Space

cdef enum:
    MOST_RESOURCES = 36  # the most groups, and the four below
    UNUSED = -1


@cython.final
cdef class Menu(Arena):
    # Each product's options, of which an allocation takes one. An option is a number of columns in each group. It has
    # a value in each lane of the bound, and it uses resources, whose totals the limits confine.
    #
    # Options up to a product's `listed` columns are exact. Larger ones are too many to list, so coarse options stand
    # for them. A range of stocks has a bundle of coarse options, one for each group, which share their values. At any
    # prices of 0 or more, an unlisted option is worth no more than the best of its bundle. Which one is best differs
    # from lane to lane, so a bundle is kept or struck out whole. An exact option is a bundle by itself.
    cdef Space space
    cdef Bound bound
    cdef Budget budget

    # Resources: each group's columns first, then those of these that matter. Each total must lie from low to high.
    cdef Int resources
    cdef Int all_columns, stocked, removed, idle  # their numbers, or UNUSED
    cdef Int low[MOST_RESOURCES]
    cdef Int high[MOST_RESOURCES]

    cdef Int* listed  # by product
    cdef Int* first  # a product's options are first to first + size
    cdef Int* size
    cdef Int options
    cdef double* use  # options × resources
    cdef Row* value
    cdef Int* stock  # −1 for a coarse option

    cdef Int trial[MOST_RESOURCES]  # scratch for listing: the columns in each group
    cdef Row* known  # the product's values by stock
    cdef double* spare
    cdef Int spare_rows
    cdef Arena memory

    cdef void choose_listed(self, const Int* best, double slack, double limit) noexcept nogil  # about `limit` options
    cdef bint widen(self, double limit) noexcept nogil  # lists more where coarse options remain; False if it cannot
    cdef int build(self) except -1 nogil
    cdef bint any_coarse(self) noexcept nogil
    cdef void keep(self, Int option, Int place) noexcept nogil  # moves an option down to an earlier place
    cdef Int bundle_start(self, Int option, Int first) noexcept nogil  # of the option's bundle, from `first` on
    cdef Int bundle_end(self, Int option, Int end) noexcept nogil  # just past it, up to `end`

    cdef Int add_resource(self, bint matters, Int low, Int high) noexcept nogil
    cdef bint same_bundle(self, Int a, Int b) noexcept nogil
    cdef bint has_coarse(self, Int product) noexcept nogil
    cdef Int widest(self, Int product) noexcept nogil
    cdef double exact_count(self, Int product, Int columns) noexcept nogil
    cdef int list_exact(self, Int product, Int group, Int columns, Int added, Int removed) except -1 nogil
    cdef int list_coarse(self, Int product) except -1 nogil
    cdef double* append(self, Int product, Int columns, Int stock, Row value) noexcept nogil
    cdef Row new_values(self, Int product, Int low, Int high) except NULL nogil
