cimport cython

from vmcol._core.assortments.formulation cimport Formulation, Range
from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int


cdef struct Entry:
    int row
    int pair  # whose columns these are, or −1 in a row that is not a group's
    double amount


cdef struct Option:
    # A variable of the linear program, which is an option of one product at one end of its category's boosts.
    Int choice  # 2 · product + end, or −1 for a slack
    Int level
    Int first, last  # its entries, without `last`
    double value


@cython.final
cdef class Simplex(Arena):
    # The linear program over the options that have been generated so far. It only proposes multipliers and solutions,
    # so no bound depends on its accuracy.
    cdef Formulation form
    cdef Budget budget
    cdef Int rows

    cdef Option* option
    cdef Entry* entry
    cdef Int options, entries, option_room, entry_room

    cdef Int* key  # for each choice, the option that takes whatever weight the others leave, or −1 if it has none
    cdef double* mix  # for each category, the weight of the high end of its boosts, unless it is basic
    cdef Int* mix_place  # its place in the basis, or −1
    cdef double* shift  # for each category, by how much the rows and then the value rise with its mix
    cdef Int* mixed  # the categories whose boosts have two ends
    cdef Int mixed_count

    cdef Int* basic  # for each place, an option, or −1 − category for a mix
    cdef double* weight
    cdef double* inverse
    cdef double* dual  # with a 0 after the last row

    # Scratch.
    cdef Int cursor
    cdef double* rate  # at which each basic variable falls as the entering one rises
    cdef double* row
    cdef double* held  # for each choice, the weight of its basic options,
    cdef double* held_rate  # and the rate at which that falls. Both are 0 outside a tally.

    cdef void clear(self) noexcept nogil
    cdef bint has_room(self) noexcept nogil  # for two more options at each end of one product
    cdef Int add_option(self, Int choice, Int level, double value) noexcept nogil
    cdef void add_entry(self, Int row, Int pair, double amount) noexcept nogil  # to the newest option
    # Makes a basis of the keys and the slacks. Each mix must be 0 or 1.
    cdef void start(self, const Range* boost) noexcept nogil
    # Prices a row's slacks so that its multiplier stays within a range.
    cdef void confine(self, Int row, Range multiplier) noexcept nogil
    cdef int optimise(self, double tolerance) except -1 nogil

    cdef double reduced_value(self, Int option, const double* multipliers) noexcept nogil
    cdef double mix_of(self, Int category) noexcept nogil
    cdef void tally(self) noexcept nogil
    cdef double key_weight(self, Int choice) noexcept nogil  # during a tally
    cdef void clear_tally(self) noexcept nogil

    cdef double gain_of(self, Int variable) noexcept nogil
    cdef bint choose_entering(self, double tolerance, Int* entering) noexcept nogil
    cdef void set_rates(self, Int entering) noexcept nogil
    cdef void add_rates(self, Int option, double sign) noexcept nogil
    cdef bint pivot(self, Int entering) noexcept nogil
    cdef double key_rate(self, Int choice, Int entering, double direction) noexcept nogil
    cdef void replace(self, Int place, double gain) noexcept nogil
    cdef void replace_key(self, Int choice, Int entering, double step) noexcept nogil
    cdef void set_key(self, Int choice, Int option) noexcept nogil
    cdef void add_to(self, double* totals, Int option, double weight) noexcept nogil
    cdef Int choice_at(self, Int place) noexcept nogil
    cdef Int category_of(self, Int choice) noexcept nogil
