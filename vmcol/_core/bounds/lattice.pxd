# The quadrature of the bound: one rule that overstates E = ∫ΠG for every allocation at once, and barely so near one.
#
# It is the trapezoid rule in log t, with a node at start·e^(kh) for every whole k. ΠG falls with time, so a node may be
# left out if an earlier one takes its weight. Any such thinning keeps the bound true.

from vmcol._core.base.common cimport Int
from vmcol._core.base.problem_data cimport ProblemData
from vmcol._core.vector.kernels cimport Row


cdef enum:
    MOST_NODES = 1536  # at most 352 dense ones, 300 at the widest spacing, and 250 on each side to get there


cdef struct Spacing:
    double error  # relative, of the full rule; the nodes that it leaves out on the guide's curve add about as much
    double reach  # how far the dense nodes go past that curve, as a factor on time
    double growth, widest  # of the gaps between the other nodes, and the widest gap, in log t


cdef struct Guide:
    # The allocation near which the rule is tight.
    Int count
    const Int* stock
    const double* rate
    double interval


cdef struct Lattice:
    Int nodes  # a multiple of BLOCK
    Int used  # the others are padding, which has no weight
    double head  # the weight of all earlier times, where ΠG is taken to be 1
    double time[MOST_NODES]
    double weight[MOST_NODES]


# The rule for allocations of at most `units` units that have sold out by `late`. Its nodes go back to `early`.
cdef void lay(
    Lattice* rule, const Guide* guide, Spacing spacing, double units, double early, double late
) noexcept nogil


cdef struct Refinement:
    Spacing spacing
    Int near, far  # multipliers of each kind
    double near_ratio, far_ratio  # between one multiplier and the next


# From 0 to 2; the last is fine enough to pass over exact ties.
cdef Refinement refinement_at(Int refinement) noexcept nogil
cdef double most_units(ProblemData data) noexcept nogil  # no allocation stocks more, over all its products

# At least log G(t), but for rounding, at rising times. It goes on falling where G itself would underflow.
cdef void log_survival(Int stock, double rate, Row time, Int size, double* out) noexcept nogil
# The same by Chernoff's bound alone, which is looser and far quicker.
cdef void log_survival_bound(Int stock, double rate, Row time, Int size, double* out) noexcept nogil
