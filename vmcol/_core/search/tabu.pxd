cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.base.problem_data cimport ProblemData
from vmcol._core.search.gains cimport Gains


cdef enum:
    NONE = -1
    EVERY = -2


cdef struct Move:
    # The giver hands the taker a column of `group`, or all that it has if that is EVERY.
    # Unless `back` is NONE, it gets a column of that group in exchange.
    Int giver, taker, group, back


@cython.final
cdef class Walk(Arena):
    # An allocation, changed move by move, with the totals that the limits need.
    cdef ProblemData data
    cdef Int* allocation  # products × groups
    cdef Int* columns
    cdef Int* units  # that each product's columns have room for
    cdef Int* stock
    cdef Int stocked, changes, idle
    cdef Int leeway  # by which a move may pass the limits on the number of products

    cdef void place(self, const Int* allocation) noexcept nogil
    cdef bint legal(self) noexcept nogil  # whether what was placed fills every column within the limits
    cdef bint counted_right(self) noexcept nogil  # whether the number of products is within its limits
    cdef bint allows(self, Move move) noexcept nogil  # whether it can be made within the limits
    cdef Int changes_after(self, Move move) noexcept nogil
    cdef double charge_after(self, Move move) noexcept nogil  # for those changes
    # Whether it can alter the objective: either stock is new, or so is the charge.
    cdef bint alters(self, Move move, Int giver_stock, Int taker_stock) noexcept nogil
    cdef Int units_in_place_of(self, Int product, Int other) noexcept nogil  # in the other's columns; 0 if one is unfit
    cdef void make(self, Move move) noexcept nogil
    cdef Int handed(self, Move move, Int group) noexcept nogil  # columns from the giver to the taker
    cdef void add(self, Int product, Int group, Int columns) noexcept nogil


cdef enum:
    FINALISTS = 6  # moves that are scored in full
    TAKER_CLASSES = 8  # of taker, as the limits see them
    PER_CLASS = 2


cdef struct StockChanges:
    # Products, each with the stock that a move would leave it, and the profit if nothing else changed.
    Int count
    Int* product
    Int* stock
    double* profit


cdef struct Finalist:
    Move move
    Int giver_stock, taker_stock
    double gain  # the sum of what the two changes would gain alone, less the charge after the move


@cython.final
cdef class CandidateList(Arena):
    # Finds a good move without scoring every pair of products. Each change of stock is scored alone, pairs are ranked
    # by the sum of their gains, and only the best few are scored in full, with the rates that substitution gives them.
    cdef ProblemData data
    cdef Gains gains
    cdef Walk walk
    cdef Int* promising  # by product: whether it has been among the best takers
    cdef Int* trial_stock
    cdef Finalist finalist[FINALISTS]  # best first
    cdef Int finalists

    # Ranks the moves like `move`, from each of the givers to each of the takers.
    cdef int rank(self, Move move, StockChanges givers, StockChanges takers) except -1 nogil
    cdef int choose(self, Move* move) except -1 nogil  # sets the best of the finalists, if any, and forgets them
    cdef Int best_takers(self, Move move, StockChanges takers, Int* best) noexcept nogil
    cdef Int class_of(self, Move move) noexcept nogil
    cdef inline bint has_room_for(self, double gain) noexcept nogil
    cdef void admit(self, Finalist entry) noexcept nogil


@cython.final
cdef class Tabu(Arena):
    # The Life Span Method: the one search loop, for every policy. Each iteration makes the best allowed move, even a
    # losing one, and a product that lost stock may not gain any until its life span on the tabu list has passed.
    #
    # The extended loop adds moves that replace a whole product, bars a product that gained from losing at once, and
    # leaves the choice of a move to the candidate list.
    cdef ProblemData data
    cdef Budget budget
    cdef Gains gains
    cdef Walk walk
    cdef CandidateList candidates
    cdef Int tenure  # TL
    cdef bint extended
    cdef Int iteration
    cdef Int* barred  # LS: the last iteration at which a product may not gain
    cdef Int* pinned  # the last at which it may not lose

    cdef double profit  # of the walk's allocation. Like every profit here, it is net of the charge for changes.
    cdef Int* best  # the best allocation seen
    cdef double best_profit

    # The step under way.
    cdef Move move  # the best so far, and its profit
    cdef double move_profit
    cdef Int callers
    cdef Int* caller  # the products that may take part
    cdef StockChanges givers, takers

    cdef int restart(self, const Int* allocation) except -1 nogil  # goes there, with nothing barred
    cdef int arrive(self) except -1 nogil  # scores the walk's allocation, and keeps it if it is the best
    # Makes up to `iterations` moves, and stops after this much work or `patience` moves in a row that do not pass
    # the run's best. Returns that best, and copies its allocation to `peak` unless that is NULL.
    cdef double run(self, Int iterations, Int patience, double work, Int* peak) except? -1 nogil
    cdef int step(self, Int giver) except -1 nogil  # one move, by this giver or any if NONE; returns whether made

    cdef StockChanges new_changes(self) except *
    cdef void call_up(self) noexcept nogil
    cdef int scan(self, Int giver, Int group, Int back) except -1 nogil
    cdef int scan_replacements(self, Int giver) except -1 nogil
    cdef int score_pairs(self, Move move) except -1 nogil
    cdef inline double profit_to_beat(self) noexcept nogil
    cdef int score_giver(self, Move move, Int place) except -1 nogil
    cdef inline void add_change(self, StockChanges* changes, Int product, Int gets, Int gives) noexcept nogil
    cdef inline void start_life_span(self, Int product, Int had) noexcept nogil
