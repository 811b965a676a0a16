cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.bounds.bound cimport Bound
from vmcol._core.proof.knapsack cimport Knapsack
from vmcol._core.proof.likeness cimport Likeness
from vmcol._core.proof.menu cimport Menu
from vmcol._core.proof.paths cimport Paths
from vmcol._core.proof.windows cimport Windows
from vmcol._core.search.incumbent cimport Incumbent
from vmcol._core.vector.kernels cimport Row

cdef enum:  # how a walk to the next leaf ends
    AT_LEAF
    EXHAUSTED
    OUT_OF_WORK


cdef struct Node:
    Int children, tried  # the options that may beat the target, best first, and how many were taken
    Int changes  # that the path to this node is charged for


@cython.final
cdef class Tree(Arena):
    # Depth-first branch and bound, one product at each depth.
    cdef Bound bound
    cdef Menu menu
    cdef Windows windows
    cdef Knapsack knapsack
    cdef Likeness likeness
    cdef Paths paths
    cdef Incumbent incumbent
    cdef Budget budget

    cdef Int depth  # of the node in hand
    cdef Node* path
    cdef double* sums  # depths × lanes: of the options taken before each depth
    cdef Int* used  # depths × resources
    cdef Int* child  # in the menu's places
    cdef double* doubt  # by option: the negative of its promise
    cdef double* row
    cdef Int* allocation

    cdef int plant(self) except -1 nogil  # after the knapsack is built
    cdef Row root(self) noexcept nogil  # bounds on the lanes' sums over the whole tree
    # Offers the incumbent everything that may earn more than both `level` and its own target, unless the work runs
    # out first. Returns whether it finished, which proves that nothing earns more than the larger of the two.
    cdef int search(self, double level, double work) except -1 nogil
    # Sets `allocation` to the one that the table finds best in a lane. False if priced limits get in the way.
    cdef bint follow(self, Int lane) noexcept nogil

    # The walk behind `search`, for a tree with some depth. `next_leaf` leaves the leaf in `allocation`.
    cdef int begin(self, double target, double work) except -1 nogil
    cdef int next_leaf(self, double target, double end) except -1 nogil

    cdef Row rest_after(self, Int depth, Int option) noexcept nogil
    cdef Int stock_or_none(self, Int option) noexcept nogil
    cdef void expand(self, Int depth, double target) noexcept nogil
    cdef void take_option(self, Int depth, Int option) noexcept nogil
    cdef void write(self, Int product, Int option) noexcept nogil
