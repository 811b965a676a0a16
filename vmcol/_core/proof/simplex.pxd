cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.proof.choice_sets cimport MOST_RESOURCES, ChoiceSets
from vmcol._core.vector.kernels cimport Row


cdef struct Entry:
    Int row
    double use


cdef struct Variable:
    Int choice_set  # or NO_SET, for a slack or a surplus
    Int first, end  # its entries
    Row value  # in each relaxation; NULL if it is not an option
    double shortfall  # 1 if it breaks a limit, and so costs the penalty


@cython.final
cdef class Simplex(Arena):
    # The best Lagrange multipliers of each relaxation, as the dual solution of its linear program.
    #
    # In that program each product mixes its options, with weights that add up to 1. Those rows are generalised upper
    # bounds: each choice set has a key variable that takes up the rest of its weight, so the working basis has only a
    # row for each resource. The relaxations differ only in their objectives, so each starts from the last one's basis.
    #
    # Any multipliers of the right signs give a true bound. So rounding here, or stopping early, loses no allocation.
    cdef ChoiceSets choices
    cdef Budget budget

    cdef Int rows, width  # `width` is `rows`, padded for the kernels
    cdef Int resource[MOST_RESOURCES]  # of each row
    cdef bint free[MOST_RESOURCES]  # whether a row's multiplier may be negative
    cdef Int sets, variables, entries
    cdef Int* first  # by choice set: its first variable. The slacks and surpluses follow the last set.
    cdef Int* untried  # by choice set: from this variable on, none has ever entered
    cdef Variable* variable
    cdef Entry* entry

    cdef Int* key  # by choice set
    cdef Int basic[MOST_RESOURCES]
    cdef double weight[MOST_RESOURCES]  # of each basic variable
    cdef double* inverse  # of the working basis, transposed: rows × width
    cdef double* direction  # by which the basic weights fall as the entering variable rises
    cdef double* worth  # by variable, in the relaxation in hand
    cdef double dual[MOST_RESOURCES]

    # Sets the multipliers (resources × relaxations). If the budget stops it, the rest stay as they were.
    cdef int solve(self, double* multiplier) except -1 nogil

    cdef int set_up(self) except -1 nogil
    cdef void choose_rows(self, const double* least, const double* most) noexcept nogil
    cdef void add_variable(self, Int choice_set, Row value, double shortfall) noexcept nogil
    cdef void add_entry(self, Int row, double use) noexcept nogil  # to the last variable
    cdef void add_slacks(self, const double* left) noexcept nogil
    cdef double load(self, Int relaxation) noexcept nogil
    cdef int optimise(self, double tolerance) except -1 nogil
    cdef int improve(self, double tolerance, bint of_all) except -1 nogil
    cdef Int promote(self, Int variable, Int choice_set) noexcept nogil
    cdef inline double net_worth(self, Int variable) noexcept nogil
    cdef void set_direction(self, Int entering) noexcept nogil
    cdef void enter(self, Int entering, double gain) noexcept nogil
    cdef double key_weight(self, Int choice_set) noexcept nogil
    cdef double key_fall(self, Int choice_set, Int entering) noexcept nogil
    cdef void swap_with_key(self, Int place) noexcept nogil
    cdef void pivot(self, Int entering, Int place, double gain) noexcept nogil
