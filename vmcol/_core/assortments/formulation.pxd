cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int
from vmcol._core.base.problem_data cimport ProblemData


cdef struct Range:
    double low, high


cdef struct Counts:
    # The whole numbers from `low` to `high`, both included.
    int low, high


cdef struct Pair:
    # A product and a group that it fits.
    Int product, group
    Int size  # the levels in one column
    Int current  # the columns that it has today


cdef struct Node:
    # The allocations that lie within these ranges, each with a visit at any interval in the range.
    double bound  # none of them earns more
    Range interval  # infinite for never visiting
    Range* boost  # for each category
    Counts* level  # for each product
    Counts* columns  # for each pair
    double* multipliers  # the best known for the shortest interval, and after those for the longest
    Node* next_spare


@cython.final
cdef class Formulation(Arena):
    # A problem as the variables and rows of the relaxation. It never changes.
    cdef ProblemData data

    # A product's level is its stock in steps of the greatest common divisor of its capacities. It stops at `full`,
    # where more columns add no stock. The level is 0 exactly when the product has no column.
    cdef Int* step
    cdef Int* full
    cdef Int highest_level
    cdef Int pairs
    cdef Pair* pair
    cdef Int* first_pair  # for each product, and one past the last

    cdef Int* member  # the products, by category
    cdef Int* first_member  # for each category, and one past the last
    cdef double* total_rate  # for each category
    cdef double* top_boost  # that of the category's slowest product alone. A category with no product gets it too.
    cdef double* share  # substitution times the product's share of its category's rate

    # The first rows fill each group. Those up to `limit_rows` are the limits that may bind, each as "at most". The
    # others tie a category's boost to its assortment. A row that is left out has the index `rows`, where every array of
    # multipliers has a 0.
    cdef Int rows, limit_rows
    cdef Int changes_row, most_products_row, fewest_products_row, idle_row
    cdef Int* boost_row
    cdef double* limit

    cdef int list_pairs(self) except -1
    cdef int list_categories(self) except -1
    cdef int list_rows(self) except -1
    cdef Int add_row(self, double limit, bint needed) noexcept

    cdef Int stock_at(self, Int product, Int level) noexcept nogil
    cdef double boost_at(self, Int category, double offered_rate) noexcept nogil
    cdef double* multipliers_of(self, const Node* node, Int end) noexcept nogil
    # What the rows up to `limit_rows` are worth at these multipliers, less the cost of visits. Adds to `magnitude`.
    cdef double constant(self, const double* multipliers, double interval, double* magnitude) noexcept nogil
    # Whether the category may have no product in a node with this range of boosts. Its row is then "at most".
    cdef bint may_be_empty(self, const Node* node, Int category, Range boosts) noexcept nogil
    cdef double boost_width(self, const Node* node) noexcept nogil  # the sum of its ranges' widths, in logarithms
    # Narrows the boosts to what the products that are in and out allow. Returns False if none is left.
    cdef bint narrow_boosts(self, Node* node) noexcept nogil


cdef inline Int ends_of(Range values) noexcept nogil:
    return 1 if values.low == values.high else 2


cdef inline double end_of(Range values, Int end) noexcept nogil:
    return values.high if end else values.low


cdef inline double with_allowance(double total, double magnitude) noexcept nogil:
    # A sum of up to some thousand terms, whose absolute values add up to `magnitude`, rounded up for certain.
    return total + 2e-12 * magnitude


cdef inline bint clearly_above(double boost, double other) noexcept nogil:
    # By more than summing the rates in another order could account for.
    return boost > other * (1 + 1e-12)
