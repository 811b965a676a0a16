cimport cython

from vmcol._core.base.common cimport Int

cdef enum:
    MOMENTS = 256


cdef struct Moment:
    Int step
    double profit, bound


@cython.final
cdef class Budget:
    # Counts work, and watches for the time limit, the callback and Ctrl-C. It keeps the history of a search.
    # Work is estimated from sizes alone, in units of roughly a nanosecond, so that a run repeats exactly.
    cdef readonly double work
    cdef readonly Int steps  # starts, moves, bounds and tree nodes
    cdef readonly bint timed_out, called_off
    cdef readonly bint stopped  # either of the two, or past `limit`
    cdef public double limit  # of work, for sizes at which a single move overruns a step's own share
    cdef double profit, bound  # the best so far, and infinity until there is a bound
    cdef double deadline, next_clock, next_signals
    cdef object callback, interrupt
    cdef Moment moments[MOMENTS]
    cdef Int moment_count

    cdef int spend(self, double work) except -1 nogil  # returns `stopped`
    cdef int report(self) except -1 nogil  # asks the callback, and returns `stopped`
    cdef void record(self, double profit, double bound) noexcept nogil
