cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.proof.menu cimport Menu


@cython.final
cdef class Prices(Arena):
    # The Lagrangian relaxation of the menu. In each lane every resource has a price, and every product takes the
    # option that is worth most after paying. Any prices give true bounds on the lanes' sums; good ones give tight ones.
    cdef Menu menu
    cdef Budget budget
    cdef Int lanes, resources
    cdef double* price  # resources × lanes: the best found
    cdef double* sums  # the bounds that they give

    # Shor's r-algorithm, one run for each lane.
    cdef double* trial  # resources × lanes
    cdef double* trial_sums
    cdef double* slope  # lanes × resources
    cdef double* runs
    cdef double* which
    cdef double* row
    cdef double* others
    cdef double* later  # products × lanes: the worth of the products after each

    cdef int begin(self) except -1 nogil  # after the bound's lanes change
    cdef int refresh(self) except -1 nogil  # after the menu is built again
    cdef int improve(self, Int iterations) except -1 nogil
    # Strikes out the options that cannot be part of an allocation that beats the target. Returns how many remain,
    # or 0 if that leaves some product without any.
    cdef Int eliminate(self, double target) except -1 nogil
    cdef void set_constant(self, const double* price, double* out) noexcept nogil  # what the resources are worth
    cdef int evaluate(self, const double* price, double* sums) except -1 nogil
    cdef inline void add_best(self, Int first, Int size, const double* price, double* sums) noexcept nogil
    cdef Int sift(self, Int first, Int end, Int kept, double target) noexcept nogil
    cdef Int sift_lot(self, Int first, Int end, Int kept, double target) noexcept nogil
    cdef void move(self, Int lane) noexcept nogil
