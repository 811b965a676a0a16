"""The quadrature of the bounds that integrate ΠG, and how finely it is laid."""

from libc.math cimport INFINITY, atan, ceil, exp, expm1, log, log1p, pi, sqrt

from vmcol._core.base.common cimport padded, square
from vmcol._core.base.problem_data cimport stock_of
from vmcol._core.base.tails cimport full_until
from vmcol._core.exact.quadrature cimport all_over
from vmcol._core.vector.kernels cimport simd

cdef double ALIASES = 2.1  # the sum over k, from both sides, is below this many times its first term
cdef Int NEWTON_STEPS = 4

# These keep the rule within MOST_NODES.
cdef double MOST_DENSE = 255  # gaps over the guide's curve,
cdef double MOST_EXTRA = 64  # nodes past its end, with half as many before its start,
cdef double MOST_SPARSE = 300  # and gaps at the widest spacing
cdef double EARLIEST = 1e-6  # of the first dense node's time: the head stands for anything before


cpdef double lattice_step(double units, double error) noexcept nogil:
    """A step h at which the trapezoid rule in log t is within `error` for every allocation of up to `units` units.

    ΠG is a mixture of Poisson terms of degree below `units`. By Poisson's summation formula the rule's relative error
    on each is at most 2 Σₖ |Γ(a + 2πik/h)| / Γ(a) with a = units, and

        log |Γ(a + iy) / Γ(a)| ≤ (a/2)·log(1 + y²/a²) − y·atan(y/a).
    """
    cdef double depth = log(ALIASES / error), y = sqrt(2 * units * depth) + depth
    cdef Int _step
    for _step in range(NEWTON_STEPS):  # Newton's method on a convex function stays on the safe side
        y -= (y * atan(y / units) - units / 2 * log1p(square(y / units)) - depth) / atan(y / units)
    return 2 * pi / y


cdef Int spread(double length, double stride, double growth, double widest, double* place) noexcept nogil:
    # Whole places from 0 to at least `length`, ever further apart. Returns the number of strides between them.
    cdef Int count = 0
    cdef double at = 0
    while True:
        place[count] = at
        if at >= length:
            return count
        stride = min(stride * growth, widest)
        at, count = at + ceil(stride), count + 1


cdef Int find_dense(Lattice* rule, const Guide* guide, Spacing spacing, double step, double* stride) noexcept nogil:
    # The nodes over which the guide's curve falls: returns how many, and sets the first and the steps between them.
    cdef double curve[MOST_NODES]
    cdef double depth = -log(spacing.error), start = INFINITY, total_rate = 0, waste = 0
    cdef Int k, first = 0, last, extra
    for k in range(guide.count):
        start = min(start, full_until(guide.stock[k], guide.rate[k], depth))
        total_rate += guide.rate[k]
    start = max(start, sqrt(spacing.error * guide.interval / total_rate)) / spacing.reach
    cdef double span = log(all_over(guide.stock, guide.rate, guide.count, 1, depth) / start)
    stride[0] = ceil(span / step / MOST_DENSE)
    step *= stride[0]
    rule.nodes = padded(<Int> (span / step) + 1)
    for k in range(rule.nodes):
        rule.time[k] = start * exp(k * step)
    simd.joint_survival(guide.stock, guide.rate, guide.count, rule.time, rule.nodes, curve)
    while first < rule.nodes - 1 and waste < spacing.error * guide.interval:
        first += 1
        waste += (1 - curve[first]) * rule.time[first] * step
    last = first
    while last < rule.nodes - 1 and curve[last] > spacing.error:
        last += 1
    extra = <Int> min(log(spacing.reach) / step, MOST_EXTRA)
    rule.time[0] = start * exp((first - extra // 2) * step)
    return last - first + extra + extra // 2


cdef void lay(
    Lattice* rule, const Guide* guide, Spacing spacing, double units, double early, double late
) noexcept nogil:
    # Places are counted in steps from the first dense node.
    cdef double place[MOST_NODES + 1]
    cdef double step = lattice_step(units, spacing.error), stride
    cdef Int k, dense = find_dense(rule, guide, spacing, step, &stride)
    cdef double start = rule.time[0]
    early = max(log(start / max(early, EARLIEST * start)) / step, 0.0)
    late = max(ceil(log(late / start) / step) - dense * stride, 0.0)
    cdef double widest = max(spacing.widest / step, (early + late) / MOST_SPARSE, stride)
    cdef Int before = spread(early, stride, spacing.growth, widest, place)
    for k in range(before // 2 + 1):  # mirror them, to lead up to place 0
        place[k], place[before - k] = -place[before - k], -place[k]
    for k in range(dense):
        place[before + k] = k * stride
    cdef Int used = before + dense + spread(late, stride, spacing.growth, widest, place + before + dense)
    rule.used = max(used, 1)
    rule.nodes = padded(rule.used)
    for k in range(before + dense, rule.nodes + 1):
        if k <= used:
            place[k] += dense * stride
        else:  # padding, which has no weight
            place[k] = place[k - 1]
    cdef double factor = step / expm1(step) / (1 - spacing.error)  # the weights h·t form a geometric series
    for k in range(rule.nodes):
        rule.time[k] = start * exp(place[k] * step)
        rule.weight[k] = factor * rule.time[k] * expm1((place[k + 1] - place[k]) * step)
    rule.head = factor * rule.time[0]


cdef double NEAR_FLOOR = -130  # a logarithm just above that of the kernel's floor

cdef Refinement REFINEMENTS[3]
REFINEMENTS[:] = [
    Refinement(Spacing(error=1e-4, reach=1.0, growth=1.5, widest=0.5), near=2, far=2, near_ratio=2, far_ratio=3.5),
    Refinement(Spacing(error=1e-6, reach=1.1, growth=1.2, widest=0.15), near=2, far=4, near_ratio=2, far_ratio=2.2),
    Refinement(Spacing(error=1e-11, reach=1.2, growth=1.05, widest=0.05), near=3, far=6, near_ratio=1.7, far_ratio=2),
]


cdef Refinement refinement_at(Int refinement) noexcept nogil:
    return REFINEMENTS[refinement]


cdef double most_units(ProblemData data) noexcept nogil:
    cdef Int i, g, deepest, units = 0, fresh = 0
    for g in range(data.groups):
        deepest = 0
        for i in range(data.products):
            deepest = max(deepest, stock_of(data, i, data.capacity[i, g]))
        units += deepest * data.count[g]
    for i in range(data.products):
        fresh += data.fresh[i]
    return min(units, fresh)


cdef void log_survival(Int stock, double rate, Row time, Int size, double* out) noexcept nogil:
    # Past the kernel's floor, Chernoff's bound takes over.
    cdef Int k = size - 1
    simd.survival(stock, rate, time, size, out)
    simd.log(out, size, out)
    while k >= 0 and out[k] < NEAR_FLOOR:
        out[k] = min(out[k], chernoff(stock, rate * time[k]))
        k -= 1


cdef void log_survival_bound(Int stock, double rate, Row time, Int size, double* out) noexcept nogil:
    cdef Int k
    for k in range(size):
        out[k] = chernoff(stock, rate * time[k])


cdef inline double chernoff(Int stock, double mean) noexcept nogil:
    # G ≤ e^(−(√x − √q)²) where x > q.
    return -square(sqrt(mean) - sqrt(stock)) if mean > stock else 0.0
