cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.base.problem_data cimport ProblemData
from vmcol._core.bounds.bound cimport Bound
from vmcol._core.vector.kernels cimport Row

# How many columns a product can have, and how many options that makes.


cdef Int fitting_groups(ProblemData data, Int product) noexcept nogil
cdef Int shallowest(ProblemData data, Int product) noexcept nogil  # the fewest units in a column that it fits
cdef Int deepest(ProblemData data, Int product) noexcept nogil  # the most, or 0 if it fits none
cdef Int widest(ProblemData data, Int product) noexcept nogil  # no allocation gives it more columns
# At least those of up to `columns`.
cdef double count_options(ProblemData data, Int product, Int columns) noexcept nogil

# Columns that the product seldom needs more of, where stock must last until about `horizon`. `slack` is a factor.
cdef Int likely_width(ProblemData data, Int product, double horizon, double slack) noexcept nogil


# The ranges of units that coarse options stand for. They follow one another without a gap, and grow geometrically.


cdef struct Span:
    Int low, high  # units that a product's columns have room for. It is empty if high < low.


cdef struct Ladder:
    Span rung  # the present range
    Int top  # where the last range ends
    Int step  # which divides every number of units that the product can have
    Int flat  # from here on, more room adds no stock
    Int fine_until  # up to here the ranges keep their first ratio
    double ratio, growth  # of a range's ends, and of that ratio's excess over 1 from one range to the next


# The ladder over the units, within `span`, of the product's options with `columns` columns or more. `ease` is the
# bound's. There is no present range until the first `climb`.
cdef Ladder ladder_for(ProblemData data, Int product, Int columns, Span span, double ease) noexcept nogil
cdef bint climb(Ladder* ladder) noexcept nogil  # to the next range; False if there is none


cdef enum:
    MOST_RESOURCES = 36  # the most groups, and the four others
    UNUSED = -1
    COARSE = -1  # in place of a stock


cdef class Resources(Arena):
    # What options use: each group's columns first, then those of four others that matter.
    cdef ProblemData data
    cdef Int resources
    cdef Int all_columns, stocked, removed, idle  # their numbers, or UNUSED
    cdef Int low[MOST_RESOURCES]  # an allocation is within the limits if each total lies from low to high
    cdef Int high[MOST_RESOURCES]

    cdef Int add_resource(self, bint matters, Int low, Int high) noexcept nogil
    # The columns that an exact option takes from its product, if changes are charged. Each is one change.
    cdef Int charged_columns(self, Int product, const double* use) noexcept nogil


@cython.final
cdef class OptionBuilder(Resources):
    # Drafts the options of one product. ChoiceSets says what they are.
    cdef Int product, options
    cdef double* use  # options × resources
    cdef Int* stock
    cdef Span* span  # the units that a coarse option stands for, or an exact option's stock
    cdef Int* order  # after `sort`: by rising stock and charge, and then the coarse options as they were added

    cdef Int room
    cdef double* key
    cdef Int trial[MOST_RESOURCES]  # the columns in each group
    cdef Int fewest, most  # the columns of the exact options being added,
    cdef Span wanted  # and their units

    cdef int begin(self, Int product, Int room) except -1 nogil  # an empty draft, with room for this many options
    cdef void add(self, const double* use, Int stock, Span span) noexcept nogil
    cdef void add_exact(self, Int fewest, Int most, Span wanted) noexcept nogil
    cdef void add_coarse(self, Int columns, Ladder ladder) noexcept nogil  # for options of `columns` columns or more
    cdef void sort(self) noexcept nogil

    cdef void try_group(self, Int group, Int columns, Int units, Int added, Int removed) noexcept nogil
    cdef double* append(self, Int columns, Int stock, Span span) noexcept nogil


@cython.final
cdef class ChoiceSets(Resources):
    # Each product's options, of which an allocation takes one. An option is a number of columns in each group. It has
    # a value in each relaxation of the bound, and it uses resources, whose totals the limits confine.
    #
    # Options up to a product's `listed` columns are exact. Larger ones are too many to list, so coarse options stand
    # for them. A range of units has a bundle of coarse options, one for each group, which share their values. At any
    # multipliers of 0 or more, an unlisted option is worth no more than the best of its bundle. Which one is best
    # differs from relaxation to relaxation, so a bundle is kept or discarded whole. An exact option is a bundle by
    # itself.
    #
    # What is discarded for one target is of no use for a higher one, so it stays out when the choice sets are built
    # again.
    cdef Bound bound
    cdef Budget budget

    cdef Int* listed  # by product
    cdef Int* first  # a product's options are first to first + size: the exact ones by rising stock, then the coarse
    cdef Int* size
    cdef Int options  # places in the arrays below
    cdef double* use  # options × resources
    cdef Row* value
    cdef Int* stock  # or COARSE
    cdef Span* span

    cdef Int* built  # `listed` as it was at the last build, or UNBUILT
    cdef Int* wish  # scratch for choosing `listed`
    cdef Int* room  # for each product's options, as `size_after_build` last found
    cdef OptionBuilder builder
    cdef Arena memory, old_memory

    cdef void reset(self) noexcept nogil  # forgets what was listed and discarded
    cdef void choose_listed(self, const Int* best, double slack, double limit) noexcept nogil  # about `limit` options
    cdef bint widen(self, double limit) noexcept nogil  # lists more where coarse options remain; False if it cannot
    cdef double size_after_build(self) noexcept nogil  # at least the number of options
    cdef int build(self) except -1 nogil  # with the bound's present relaxations; unusable if the budget stops it
    cdef int copy_exact(self, ChoiceSets other) except -1 nogil  # its exact options, whose values stay in its memory
    cdef Int changes_of(self, Int product, Int option) noexcept nogil  # those that its values are charged for
    # Sets the least and the most that the product's options use of each resource. Returns how many of those differ.
    cdef Int set_ranges(self, Int product, double* least, double* most) noexcept nogil
    cdef bint may_be_negative(self, Int resource) noexcept nogil  # whether its Lagrange multiplier may be
    # These three are for a product without coarse options. It must have an option within the range to be kept.
    cdef Int least_stock(self, Int product) noexcept nogil
    cdef Int most_stock(self, Int product) noexcept nogil
    cdef void keep_stocks(self, Int product, Int least, Int most) noexcept nogil
    cdef Int remaining(self) noexcept nogil
    cdef bint any_coarse(self) noexcept nogil
    cdef bint has_coarse(self, Int product) noexcept nogil
    cdef void keep(self, Int option, Int place) noexcept nogil  # moves an option down to an earlier place
    cdef Int bundle_start(self, Int option, Int first) noexcept nogil  # of the option's bundle, from `first` on
    cdef Int bundle_end(self, Int option, Int end) noexcept nogil  # just past it, up to `end`

    cdef bint same_bundle(self, Int a, Int b) noexcept nogil
    cdef Span unlisted(self, Int product) noexcept nogil
    cdef bint grows(self, Int product) noexcept nogil
    cdef Ladder ladder(self, Int product) noexcept nogil
    cdef Int room_for(self, Int product) noexcept nogil
    cdef int draft(self, Int product) except -1 nogil
    cdef int set_values(self, Int product) except -1 nogil
