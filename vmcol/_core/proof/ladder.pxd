# The ranges of units that coarse options stand for. They follow one another without a gap, and grow geometrically.

from vmcol._core.base.common cimport Int
from vmcol._core.base.space cimport Space


cdef struct Span:
    Int low, high  # units that a product's columns have room for. It is empty if high < low.


cdef struct Ladder:
    Span rung  # the present range
    Int top  # where the last range ends
    Int step  # which divides every number of units that the product can have
    Int flat  # from here on, more room adds no stock
    Int fine_until  # up to here the ranges keep their first ratio
    double ratio, growth  # of a range's ends, and of that ratio's excess over 1 from one range to the next


# The ladder over the units, within `span`, of the product's options with `columns` columns or more. `ease` is the
# bound's. There is no present range until the first `climb`.
cdef Ladder ladder_for(Space space, Int product, Int columns, Span span, double ease) noexcept nogil
cdef bint climb(Ladder* ladder) noexcept nogil  # to the next range; False if there is none
