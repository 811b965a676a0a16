from libc.math cimport INFINITY

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int
from vmcol._core.base.problem_data cimport ProblemData
from vmcol._core.exact.cycle cimport Cycle
from vmcol._core.vector.kernels cimport Row


cdef class Bound(Arena):
    # What the proof knows of a policy. A product with a stock has a value in each of several relaxations, and an
    # allocation has the sum of its products' values. From upper bounds on those sums, each relaxation maximised by
    # itself, `promise` can tell that no allocation beats a target. This base class tells nothing, so with it the tree
    # is enumeration.
    #
    # Values are finite. What `promise` says must hold for every allocation within the limits, and for every target
    # from that of the last `fit` up.
    cdef ProblemData data
    cdef readonly Int relaxations
    cdef double horizon  # products seldom need stock for longer than this
    cdef double ease  # from 1 down to 0.2 where allocations with far longer intervals earn nearly as much
    cdef bint exchanges  # whether the exchange arguments hold between products of different rate and margin
    cdef bint anchored  # whether the relaxations depend on the target, so that the tree holds for that target alone
    cdef double work  # done since the caller last took it

    # Chooses the relaxations to be tight near this evaluated allocation. Higher refinements are tighter and cost more.
    cdef int fit(self, Cycle best, double target, Int refinement) except -1 nogil
    # The product's values. They must serve for any stock from `low` to `high`.
    cdef void set_values(self, Int product, Int low, Int high, double* out) noexcept nogil
    # Takes a charge for changes, per unit time, off these values or sums.
    cdef void take_charge(self, double charge, double* values) noexcept nogil
    # −∞ if no allocation with sums up to these earns more than the target. Otherwise a score, higher where likelier.
    cdef double promise(self, Row sums, double target) noexcept nogil
    # Takes note that every allocation that beats the target has sums up to these, which may speed `promise` up. Until
    # the next `fit`, that may then be asked only about this target or a higher one.
    cdef void confine(self, Row sums, double target) noexcept nogil
    cdef double revenue(self, Int product) noexcept nogil  # as the exchange arguments compare it

    # A profit rate from `target` up that no allocation with sums up to these passes; infinity if there is none.
    cdef double upper_bound(self, Row sums, double target, double scale) noexcept nogil
    cdef double take_work(self) noexcept nogil


# What the best earners would make if visits were free and each drew all the customers that it can. It needs no proof.
cpdef double revenue_bound(ProblemData data) except -1


cdef inline bint ruled_out(double promise) noexcept nogil:
    # Only −∞ rules anything out, so that an overflow to NaN can cost time but never a better allocation.
    return promise == -INFINITY
