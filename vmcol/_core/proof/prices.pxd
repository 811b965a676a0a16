cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.proof.menu cimport Menu


@cython.final
cdef class Prices(Arena):
    # The Lagrangian relaxation of the menu. In each lane every resource has a price, and every product takes the
    # option that is worth most after paying. Any prices give true bounds on the lanes' sums; good ones give tight ones.
    # Prices are 0 or more, as coarse options need, except the one on products stocked, which has two limits.
    cdef Menu menu
    cdef Budget budget
    cdef Int lanes, resources
    cdef double* price  # resources × lanes: the best found
    cdef double* sums  # the bounds that they give

    # The search for better prices, with one run of `descent` for each lane.
    cdef double* runs
    cdef double* trial  # resources × lanes
    cdef double* trial_sums
    cdef Int width  # `resources`, rounded up to a multiple of SPARE
    cdef double* slope  # lanes × width
    cdef double* which  # the option that a product takes in each lane

    # The products with a single option, added up.
    cdef double* settled_value
    cdef double* settled_use

    cdef int begin(self) except -1 nogil  # after the bound's lanes change
    cdef int refresh(self) except -1 nogil  # after the menu is built again
    cdef int borrow(self, Prices other) except -1 nogil  # in place of `begin`: its prices, not to be improved
    cdef int improve(self, Int iterations, double end) except -1 nogil  # fewer, if the work passes `end`
    cdef void set_constant(self, const double* price, double* out) noexcept nogil  # what the resources are worth
    # Adds the worth, at the best prices, of the best of these options.
    cdef void add_best(self, Int first, Int size, double* sums) noexcept nogil

    cdef void add_up_settled(self) noexcept nogil
    cdef int evaluate(self, const double* price, double* sums) except -1 nogil
    cdef void move(self, Int lane) noexcept nogil
