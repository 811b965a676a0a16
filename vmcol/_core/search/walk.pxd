cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int
from vmcol._core.base.space cimport Space

cdef enum:
    NONE = -1
    EVERY = -2


cdef struct Move:
    # The giver hands the taker a column of `group`, or all that it has if that is EVERY.
    # Unless `back` is NONE, it gets a column of that group in exchange.
    Int giver, taker, group, back


@cython.final
cdef class Walk(Arena):
    # An allocation, changed move by move, with the totals that the limits need.
    cdef Space space
    cdef Int* allocation  # products × groups
    cdef Int* columns
    cdef Int* units  # that each product's columns have room for
    cdef Int* stock
    cdef Int stocked, changes, idle
    cdef Int leeway  # by which a move may pass the limits on the number of products

    cdef void place(self, const Int* allocation) noexcept nogil
    cdef bint legal(self) noexcept nogil  # whether what was placed fills every column within the limits
    cdef bint counted_right(self) noexcept nogil  # whether the number of products is within its limits
    cdef bint allows(self, Move move) noexcept nogil  # whether it can be made within the limits
    cdef Int changes_after(self, Move move) noexcept nogil
    cdef double charge_after(self, Move move) noexcept nogil  # for those changes
    # Whether it can alter the objective: either stock is new, or so is the charge.
    cdef bint alters(self, Move move, Int giver_stock, Int taker_stock) noexcept nogil
    cdef Int units_in_place_of(self, Int product, Int other) noexcept nogil  # in the other's columns; 0 if one is unfit
    cdef void make(self, Move move) noexcept nogil
    cdef Int handed(self, Move move, Int group) noexcept nogil  # columns from the giver to the taker
    cdef void add(self, Int product, Int group, Int columns) noexcept nogil
