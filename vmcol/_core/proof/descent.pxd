# Shor's r-algorithm, which minimises a convex function of a few variables from its slopes alone.
#
# It goes on in one direction while the slope is downhill. Then it shrinks space across the ridge just crossed, and
# turns. The caller evaluates the function at `point_of(run)`, passes the slope there to `descend`, and keeps the best.
# A run is a block of `run_size(count)` doubles that the caller owns.

from vmcol._core.base.common cimport Int

cdef enum:
    MOST_VARIABLES = 64


cdef inline Int run_size(Int count) noexcept nogil:
    # The step, the point, the direction, the slope where that direction began, and the matrix that shapes space.
    return 1 + count * (3 + count)


cdef inline double* point_of(double* run) noexcept nogil:
    return run + 1


cdef void begin_run(double* run, Int count, double step) noexcept nogil  # at the origin; the caller may move the point
cdef void descend(double* run, const double* slope, Int count) noexcept nogil  # moves the point
