cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.bounds.bound cimport Bound
from vmcol._core.proof.ladder cimport Ladder, Span
from vmcol._core.proof.listing cimport Listing, Resources
from vmcol._core.vector.kernels cimport Row


@cython.final
cdef class Menu(Resources):
    # Each product's options, of which an allocation takes one. An option is a number of columns in each group. It has
    # a value in each lane of the bound, and it uses resources, whose totals the limits confine.
    #
    # Options up to a product's `listed` columns are exact. Larger ones are too many to list, so coarse options stand
    # for them. A range of units has a bundle of coarse options, one for each group, which share their values. At any
    # prices of 0 or more, an unlisted option is worth no more than the best of its bundle. Which one is best differs
    # from lane to lane, so a bundle is kept or struck out whole. An exact option is a bundle by itself.
    #
    # What is struck out for one target is of no use for a higher one, so it stays out when the menu is built again.
    cdef Bound bound
    cdef Budget budget

    cdef Int* listed  # by product
    cdef Int* first  # a product's options are first to first + size: the exact ones by rising stock, then the coarse
    cdef Int* size
    cdef Int options  # places in the arrays below
    cdef double* use  # options × resources, and then SPARE zeros
    cdef Row* value
    cdef Int* stock  # or COARSE
    cdef Span* span

    cdef Int* built  # `listed` as it was at the last build, or UNBUILT
    cdef Int* wish  # scratch for choosing `listed`
    cdef Listing listing
    cdef Arena memory, old_memory

    cdef void reset(self) noexcept nogil  # forgets what was listed and struck out
    cdef void choose_listed(self, const Int* best, double slack, double limit) noexcept nogil  # about `limit` options
    cdef bint widen(self, double limit) noexcept nogil  # lists more where coarse options remain; False if it cannot
    cdef int build(self) except -1 nogil  # with the bound's present lanes; unusable if the budget stops it
    cdef int copy_exact(self, Menu other) except -1 nogil  # its exact options, whose values stay in its memory
    cdef Int changes_of(self, Int product, Int option) noexcept nogil  # those that its values are charged for
    cdef Int remaining(self) noexcept nogil
    cdef bint any_coarse(self) noexcept nogil
    cdef bint has_coarse(self, Int product) noexcept nogil
    cdef void keep(self, Int option, Int place) noexcept nogil  # moves an option down to an earlier place
    cdef Int bundle_start(self, Int option, Int first) noexcept nogil  # of the option's bundle, from `first` on
    cdef Int bundle_end(self, Int option, Int end) noexcept nogil  # just past it, up to `end`

    cdef bint same_bundle(self, Int a, Int b) noexcept nogil
    cdef Span unlisted(self, Int product) noexcept nogil
    cdef bint grows(self, Int product) noexcept nogil
    cdef Ladder ladder(self, Int product) noexcept nogil
    cdef Int room_for(self, Int product) noexcept nogil
    cdef int draft(self, Int product) except -1 nogil
    cdef int set_values(self, Int product) except -1 nogil
