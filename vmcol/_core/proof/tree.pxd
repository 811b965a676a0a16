cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.bounds.bound cimport Bound
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.search.incumbent cimport Incumbent
from vmcol._core.vector.kernels cimport Row
from vmcol._core.proof.knapsack cimport Knapsack
from vmcol._core.proof.menu cimport Menu
from vmcol._core.base.space cimport Space


cdef struct Node:
    Int children, tried  # the options that may beat the target, best first, and how many were taken
    Int kin  # the last earlier depth whose product is like this one, or −1
    Int narrowest  # among like products up to here: the option of the last that is stocked, or −1,
    double poorest  # and the least revenue of those
    Int label  # names the stocks before this depth


cdef struct Memory:
    Int label, key, found


@cython.final
cdef class Tree(Arena):
    # Depth-first branch and bound, one product at each depth.
    cdef Space space
    cdef Bound bound
    cdef Menu menu
    cdef Knapsack knapsack
    cdef Incumbent incumbent
    cdef Budget budget

    cdef Node* path
    cdef double* sums  # depths × lanes: of the options taken before each depth
    cdef Int* used  # depths × resources
    cdef Int* child  # in the menu's places
    cdef double* doubt  # by option: the negative of its promise
    cdef double* row
    cdef Int* allocation
    cdef Memory* memories  # NULL where no two paths meet
    cdef Int labels

    cdef int plant(self) except -1 nogil  # after the knapsack is built
    cdef Row root(self) noexcept nogil  # bounds on the lanes' sums over the whole tree
    # Offers the incumbent everything that may earn more than both `level` and its own target, unless the work runs
    # out first. Returns whether it finished, which proves that nothing earns more than the larger of the two.
    cdef int search(self, double level, double work) except -1 nogil
    # Sets `allocation` to the one that the table finds best in a lane. False if priced limits get in the way.
    cdef bint follow(self, Int lane) noexcept nogil

    cdef Row rest_after(self, Int depth, Int option) noexcept nogil
    cdef bint alike(self, Int a, Int b) noexcept nogil
    cdef bint dominated(self, Int depth, Int option) noexcept nogil
    cdef bint paths_can_meet(self) noexcept nogil
    cdef bint repeated(self, Int depth, Int option) noexcept nogil
    cdef bint recall(self, Int label, Int key, Int* found) noexcept nogil
    cdef void expand(self, Int depth, double target) noexcept nogil
    cdef void take_option(self, Int depth, Int option) noexcept nogil
    cdef void write(self, Int product, Int option) noexcept nogil
