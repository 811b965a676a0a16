# What the bounds that integrate ΠG share.

from vmcol._core.base.common cimport Int
from vmcol._core.base.space cimport Space
from vmcol._core.bounds.lattice cimport Spacing
from vmcol._core.vector.kernels cimport Row


cdef struct Level:
    Spacing spacing
    Int near, far  # prices of each kind
    double near_ratio, far_ratio  # between one price and the next


cdef Level level_at(Int level) noexcept nogil  # from 0 to 2; the last is fine enough to pass over exact ties
cdef double most_units(Space space) noexcept nogil  # no allocation stocks more, over all its products

# At least log G(t), but for rounding, at rising times. It goes on falling where G itself would underflow.
cdef void log_survival(Int stock, double rate, Row time, Int size, double* out) noexcept nogil
