cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.base.space cimport Space
from vmcol._core.search.gains cimport Gains
from vmcol._core.search.screen cimport Changes, Screen
from vmcol._core.search.walk cimport Move, Walk


@cython.final
cdef class Tabu(Arena):
    # The Life Span Method: the one search loop, for every policy. Each iteration makes the best allowed move, even a
    # losing one, and a product that lost stock may not gain any until its life span on the tabu list has passed.
    #
    # The extended loop adds moves that replace a whole product, bars a product that gained from losing at once, and
    # leaves the choice of a move to the screen.
    cdef Space space
    cdef Budget budget
    cdef Gains gains
    cdef Walk walk
    cdef Screen screen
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
    cdef Changes givers, takers

    cdef int restart(self, const Int* allocation) except -1 nogil  # goes there, with nothing barred
    cdef int arrive(self) except -1 nogil  # scores the walk's allocation, and keeps it if it is the best
    # Makes up to `iterations` moves, and stops after this much work or `patience` moves in a row that do not pass
    # the run's best. Returns that best, and copies its allocation to `peak` unless that is NULL.
    cdef double run(self, Int iterations, Int patience, double work, Int* peak) except? -1 nogil
    cdef int step(self, Int giver) except -1 nogil  # one move, by this giver or any if NONE; returns whether made

    cdef Changes new_changes(self) except *
    cdef void call_up(self) noexcept nogil
    cdef int scan(self, Int giver, Int group, Int back) except -1 nogil
    cdef int scan_replacements(self, Int giver) except -1 nogil
    cdef int score_pairs(self, Move move) except -1 nogil
    cdef inline double profit_to_beat(self) noexcept nogil
    cdef int score_giver(self, Move move, Int place) except -1 nogil
    cdef inline void add_change(self, Changes* changes, Int product, Int gets, Int gives) noexcept nogil
    cdef inline void start_life_span(self, Int product, Int had) noexcept nogil
