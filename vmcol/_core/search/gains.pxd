cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.base.problem_data cimport ProblemData
from vmcol._core.exact.quadrature cimport Panel
from vmcol._core.vector.kernels cimport Row


cdef struct Entry:
    double rate
    Int stock
    Int epoch  # the entry is in use if this is the table's
    double* row


@cython.final
cdef class Tables(Arena):
    # Rows of values on the search's grid, by rate and stock. They are filled when first needed. Indexing by stock
    # lets column groups and shelf lives share them, and indexing by rate does the same for substitution.
    cdef Int width, used, room, mask, epoch
    cdef Entry* entries
    cdef double* rows

    # Whether the row is filled. If not, the caller fills it. It stays valid until `clear` or `reserve`.
    cdef bint find(self, double rate, Int stock, double** row) noexcept nogil
    cdef void reserve(self, Int count) noexcept nogil  # clears, unless this many more rows fit
    cdef void clear(self) noexcept nogil


cdef class Gains(Arena):
    # The move-gain interface, which is all that the search knows of a policy. Every move changes the stock of two
    # products. The search calls `reset` with its state, `set_candidates` with the candidates for one of the changes,
    # and `score` with the other change. Profits come from tables on a grid that follows the state, never by
    # integrating.
    cdef int reset(self, const Int* stock) except -1 nogil  # sets `profit`
    cdef int set_candidates(self, Int count, const Int* product, const Int* stock) except -1 nogil
    cdef int score(self, Int product, Int stock, double* profit) except -1 nogil  # one for each candidate
    cdef double profit

    # After `set_candidates`: for each of these changes, a profit that `score` will not pass. By default it is infinite.
    cdef void set_upper_bounds(
        self, Int count, const Int* product, const Int* stock, double* upper_bound
    ) noexcept nogil

    # The profit after each of these changes, if it were the only one.
    cdef int score_alone(self, Int count, const Int* product, const Int* stock, double* profit) except -1 nogil
    # The profit of a stock near the state's, on the state's grid. Nothing else can be scored until the next `reset`.
    cdef double glance(self, const Int* stock) except? -1 nogil
    # Roughly the profit of any stock. Nothing else can be scored until the next `reset`.
    cdef double estimate(self, const Int* stock) except? -1 nogil
    # What one more product, with this rate, margin and stock, would add to the state's profit.
    cdef double gain_of_extra(self, double rate, double margin, Int stock) noexcept nogil

    # What a policy implements.
    cdef void tabulate(self, double rate, Int stock, double* row) noexcept nogil  # a row of the tables
    cdef double load(self) noexcept nogil  # prepares for the state, sets `curve` and returns the profit
    cdef void prepare(self) noexcept nogil  # prepares for the candidates
    cdef void combine(self, Int product, Int stock, Row row, double* profit) noexcept nogil  # `score`, at fixed rates
    cdef void combine_alone(self, double* profit) noexcept nogil  # the same with no other change
    cdef double with_extra(self, double rate, double margin, Row row) noexcept nogil  # the profit with one more product
    cdef int follow_state(self) except -1 nogil  # moves the grid if it no longer suits the state
    cdef double pair_work, held_work  # the work of `combine` for each candidate and each stocked product

    cdef ProblemData data
    cdef Budget budget
    cdef Tables tables
    cdef Int nodes
    cdef double reach  # the room that a new grid leaves on both sides of the state's curve, as a share of its width
    cdef Panel grid
    cdef double start  # before this time nothing is taken to sell out
    cdef double* curve  # the chance, at each node, that no visit has been called

    # The state: every product's stock and rate, and the stocked products with their rows.
    cdef Int* stock
    cdef double* rate
    cdef Int held
    cdef Int* holder
    cdef Int* place  # of a stocked product in `holder`
    cdef double* held_rows
    cdef Int* held_stock
    cdef double* held_rate

    cdef Int candidates
    cdef const Int* candidate
    cdef const Int* candidate_stock
    cdef Row* candidate_row

    # By category, for substitution.
    cdef double* offered
    cdef double* total
    cdef double* sensitivity  # of the profit to the logarithm of the category's rates

    cdef int allocate(self, ProblemData data, Budget budget, Int nodes, double reach, Int width) except -1
    cdef Row row(self, Int product, Int stock) noexcept nogil
    cdef int take_state(self, const Int* stock) except -1 nogil
    cdef int fetch(self) except -1 nogil
    cdef void lay_grid(self, double start, double end) noexcept nogil
    cdef int measure_sensitivity(self) except -1 nogil
    cdef void add_substitution(self, Int product, Int stock, double* profit) noexcept nogil
    cdef double effect_on_others(self, Int product, Int stock) noexcept nogil
    cdef double rate_change(self, Int category, double offered) noexcept nogil


cdef inline double profit_rate(double earned, double cost, double interval) noexcept nogil:
    # The grid can give a very poor move an interval of 0.
    return (earned - cost) / (interval + 1e-200)


cdef inline Int entering(Gains gains, Int product, Int stock) noexcept nogil:
    # 1 if this stock brings the product into the state, −1 if it takes it out, and else 0.
    return (stock > 0) - (gains.stock[product] > 0)
