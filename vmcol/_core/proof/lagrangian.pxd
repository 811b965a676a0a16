cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.proof.choice_sets cimport ChoiceSets
from vmcol._core.proof.simplex cimport Simplex


@cython.final
cdef class LagrangianDual(Arena):
    # The Lagrangian relaxation of the choice sets. In each relaxation every resource has a multiplier, and every
    # product takes the option that is worth most after paying. Any multipliers give true bounds on the relaxations'
    # sums; good ones give tight ones. ChoiceSets says which may be negative.
    cdef ChoiceSets choices
    cdef Budget budget
    cdef Int relaxations, resources
    cdef double* multiplier  # resources × relaxations: the best found
    cdef double* sums  # the bounds that they give

    # The search for better multipliers. With few resources, each relaxation has a run of Shor's method, and the
    # kernels evaluate them all at once. With many, that needs too many steps, and the simplex method takes over.
    # Where no option uses two resources, their multipliers are independent, and each has a run of its own.
    cdef Simplex simplex
    cdef Int dimension, run_count  # the variables of a run: those of run j are at j, j + run_count and so on
    cdef double* runs
    cdef double* trial  # resources × relaxations
    cdef double* trial_sums
    cdef double* slope  # resources × relaxations

    # The products with a single option, added up.
    cdef double* settled_value
    cdef double* settled_use

    cdef int begin(self) except -1 nogil  # after the bound's relaxations change
    cdef int refresh(self) except -1 nogil  # after the choice sets are built again
    # In place of `begin`: a copy of its multipliers, which only `solve_exactly` may improve.
    cdef int borrow(self, LagrangianDual other) except -1 nogil
    cdef int improve(self, Int iterations, double end) except -1 nogil  # fewer, if the work passes `end`
    cdef int solve_exactly(self) except -1 nogil
    cdef void set_constant(self, const double* multiplier, double* out) noexcept nogil  # what the resources are worth
    # Adds the worth, at the best multipliers, of the best of these options.
    cdef void add_best(self, Int first, Int size, double* sums) noexcept nogil

    cdef int allocate(self, Int relaxations) except -1 nogil
    cdef void keep_better(self) noexcept nogil  # of the trial multipliers
    cdef void add_up_settled(self) noexcept nogil
    cdef int evaluate(self, const double* multiplier, double* sums, double* slope) except -1 nogil
    cdef void move(self) noexcept nogil
    cdef inline void move_runs(self, Int count) noexcept nogil


@cython.final
cdef class ReducedCostFixing(Arena):
    # With one product held to some of its options, the multipliers still bound every relaxation. If the bound then
    # rules out the target, no allocation that beats it takes any of those options.
    cdef ChoiceSets choices
    cdef LagrangianDual dual
    cdef double target
    cdef double* later  # products × relaxations: the worth of the products after each
    cdef double* others  # the worth of the resources, and of all products but the one in hand
    cdef double* row
    cdef Int* passed  # by option

    # Discards the options that cannot be part of an allocation that beats the target, and brings the multipliers' sums
    # up to date. Returns how many remain, or 0 if that leaves some product without any. `likely_stock` has a stock for
    # each product, which is likely to pass; it affects only the speed.
    cdef Int eliminate(self, double target, const Int* likely_stock) except -1 nogil

    cdef void fix_product(self, Int product, Int likely_stock) noexcept nogil
    cdef bint test_range(self, Int first, Int end, double share) noexcept nogil
