cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.base.problem_data cimport ProblemData
from vmcol._core.bounds.bound cimport Bound
from vmcol._core.proof.choice_sets cimport ChoiceSets
from vmcol._core.proof.knapsack cimport Knapsack, Windows
from vmcol._core.search.engine cimport Incumbent
from vmcol._core.vector.kernels cimport Row


cdef enum:
    NOBODY = -1  # in place of a depth
    UNSTOCKED = -1  # in place of a stock, for a product without columns. One that never sells has a stock of 0.


cdef struct Family:
    # A depth's product and the like ones before it.
    Int elder  # the last earlier depth with a like product, or NOBODY
    Int stock  # of the last of them that is stocked, or UNSTOCKED
    double poorest  # the least revenue of those that are stocked


@cython.final
cdef class Dominance(Arena):
    # Like products can exchange their columns within the limits, and come in the tree by falling rate.
    # If any allocation beats a target, then one does in which, among like products,
    #   - a later one has no more stock than an earlier one that is stocked, and
    #   - a later one that earns no less than an earlier one that is stocked is stocked too.
    cdef ProblemData data
    cdef Bound bound
    cdef Windows windows
    cdef Family* family  # by depth

    cdef int prepare(self) except -1 nogil  # after the windows are built
    cdef bint dominated(self, Int depth, Int stock) noexcept nogil  # given what was taken before this depth
    cdef void note(self, Int depth, Int stock) noexcept nogil  # what was taken at this depth

    cdef bint alike(self, Int a, Int b) noexcept nogil


cdef struct Memory:
    Int label, key, found
    Int changes  # the fewest with which the pair was met


@cython.final
cdef class TranspositionTable(Arena):
    # Equal columns in different groups, or a shelf life, let several paths give the same stocks
    # and leave the same resources. Their completions are the same and earn the same, so only the first needs exploring.
    #
    # A label names the stocks along a path. A hash table maps a label and the next stock to the next label, and also
    # holds the pairs of a label and a use of resources that were seen. Keys are compared in full, so a collision
    # only forgets, which costs time.
    cdef ChoiceSets choices
    cdef bint can_meet
    cdef Int* label  # before each depth
    cdef Int labels  # given out so far
    cdef Memory* memories
    cdef Int slots  # a power of 2

    cdef int prepare(self, Int depths) except -1 nogil  # after the choice sets change
    cdef int begin(self, double work) except -1 nogil  # forgets all paths, and makes room for a search of this work
    # Notes the stock taken at this depth and the resources used after it. Returns whether an earlier path had both,
    # and was charged for no more changes.
    cdef bint repeated(self, Int depth, Int stock, const Int* used, Int changes) noexcept nogil

    cdef bint any_stock_shared(self) noexcept nogil
    cdef bint recall(self, Int label, Int key, Int changes, Int* found) noexcept nogil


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
    cdef ChoiceSets choices
    cdef Windows windows
    cdef Knapsack knapsack
    cdef Dominance dominance
    cdef TranspositionTable transpositions
    cdef Incumbent incumbent
    cdef Budget budget

    cdef Int depth  # of the node in hand
    cdef Node* path
    cdef double* sums  # depths × relaxations: of the options taken before each depth
    cdef Int* used  # depths × resources
    cdef Int* child  # at the places of the product's options
    cdef double* doubt  # by option: the negative of its promise
    cdef double* row
    cdef Int* allocation

    cdef int prepare(self) except -1 nogil  # after the knapsack is built
    cdef Row root(self) noexcept nogil  # bounds on the relaxations' sums over the whole tree
    # Submits to the incumbent everything that may earn more than both `cutoff` and its own target, unless the work runs
    # out first. Returns whether it finished, which proves that nothing earns more than the larger of the two.
    cdef int search(self, double cutoff, double work) except -1 nogil
    # Sets `allocation` to the one that the table finds best in a relaxation. False if dualized limits get in the way.
    cdef bint follow(self, Int relaxation) noexcept nogil

    # The walk behind `search`, for a tree with some depth. `next_leaf` leaves the leaf in `allocation`.
    cdef int begin(self, double target, double work) except -1 nogil
    cdef int next_leaf(self, double target, double end) except -1 nogil

    cdef bint stocks_settled(self) noexcept nogil  # whether the options differ only in where the stocks are placed
    cdef double placing_target(self, double profit, double target) noexcept nogil
    cdef Row rest_after(self, Int depth, Int option) noexcept nogil
    cdef Int stock_or_none(self, Int option) noexcept nogil
    cdef void expand(self, Int depth, double target) noexcept nogil
    cdef void take_option(self, Int depth, Int option) noexcept nogil
    cdef void write(self, Int product, Int option) noexcept nogil
