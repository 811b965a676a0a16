cimport cython

from vmcol._core.assortments.earnings cimport Line
from vmcol._core.assortments.formulation cimport Formulation, Node, Range
from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int


cdef struct Item:
    # Up to `count` columns of one pair, all at the same cost.
    Int pair, size, count
    double cost, cost_per_level


cdef struct Label:
    # A choice among the items so far: its parent's, and `copies` of one more item.
    double cost
    int level, columns
    int parent, item, copies
    int last_item  # after which it need not be extended


@cython.final
cdef class Knapsack(Arena):
    # One product's best option at given multipliers: the columns that earn most, less what the multipliers charge.
    cdef Formulation form
    cdef Budget budget

    # The results, for each end of the range of boosts. They are for options with at least one column.
    cdef double best[2]  # no option is worth more
    cdef Int winner[2]  # the label of the best option, or −1 if none is worth more than the floor

    cdef const Node* node
    cdef Int product
    cdef Item* item  # by rising cost per level
    cdef Int items
    cdef Label required  # the columns that the node requires
    cdef Int lowest_level, fewest_columns, most_columns
    cdef Int column_ceiling  # labels need not tell higher numbers of columns apart

    cdef Int ends, last
    cdef bint open_ended  # whether the last level stands for higher ones too
    cdef double* value[2]  # by level
    cdef double* prospect  # by level: a label that costs this much or more cannot beat the best
    cdef Label* label
    cdef Int labels
    cdef int* recent  # a label for each hash of a level and a number of columns

    cdef void set_costs(self, const Node* node, Int product, const double* multipliers) noexcept nogil
    # `floor` has a value for each end of the boosts, which an option must beat. It may be −∞.
    cdef void solve(self, const Line* lines, Int last, Range boost, double interval, const double* floor) noexcept nogil
    cdef void set_columns(self, Int label, Int* columns) noexcept nogil  # for each of the product's pairs

    cdef void add_item(self, Int pair, Int count, double cost) noexcept nogil
    cdef void try_each_count(self, Label label) noexcept nogil
    cdef inline void note_winner(self, const Label* label) noexcept nogil
    cdef void set_prospects(self, double cost_per_level) noexcept nogil
    cdef Int extend(self, Int parent, Int item, bint pruning) noexcept nogil
    cdef void keep(self, const Label* label) noexcept nogil
    cdef void give_up(self) noexcept nogil
