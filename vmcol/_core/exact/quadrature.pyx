"""Gauss–Legendre panels, and the mean time to the first sell-out."""

from libc.math cimport INFINITY, NAN, ceil, cos, log, pi, sqrt

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport BLOCK, padded, square
from vmcol._core.vector.kernels cimport Row, simd
from vmcol._core.base.tails cimport empty_from, full_until

cdef double NOTHING = 1e-14  # ΠG is log-concave, so once it is this small, so is the rest of its integral
cdef double SLOWEST = 1e-100  # relative to the fastest: a product slower than this never sells out first

# A panel of width w in √(Λt) integrates every Poisson term to 1e-13, wherever it lies, with this many nodes.
cdef double NODES_PER_WIDTH = 4
cdef double EXTRA_NODES = 5

cdef enum:
    RULES = 9  # one for each order that is a multiple of BLOCK
    ROOT_STEPS = 5  # of Newton's method, for a node
    END_STEPS = 3  # and for the end of the first sell-out's curve

# Nodes and weights on [0, 1].
cdef double NODE[RULES][MAX_ORDER]
cdef double WEIGHT[RULES][MAX_ORDER]


cdef void make_rule(Int order, double* node, double* weight) noexcept nogil:
    # Newton's method on the Legendre polynomial, from the usual first guess at each root.
    cdef Int k, degree, _step
    cdef double x, value, previous, slope = 1
    for k in range(order // 2):
        x = cos(pi * (k + 0.75) / (order + 0.5))
        for _step in range(ROOT_STEPS):
            value, previous = x, 1.0
            for degree in range(2, order + 1):
                value, previous = ((2 * degree - 1) * x * value - (degree - 1) * previous) / degree, value
            slope = order * (previous - x * value) / ((1 - x) * (1 + x))
            x -= value / slope
        node[k], node[order - 1 - k] = (1 - x) / 2, (1 + x) / 2
        weight[k] = weight[order - 1 - k] = 1 / ((1 - x) * (1 + x) * slope * slope)


cdef Int blocks
for blocks in range(1, RULES):
    make_rule(blocks * BLOCK, NODE[blocks], WEIGHT[blocks])


cdef void set_panel(Panel* panel, double start, double end, Int order) noexcept nogil:
    cdef double low = sqrt(start), root, width = (end - start) / (sqrt(end) + low) if end > start else 0.0
    cdef Int k
    panel.order, panel.end = order, end
    for k in range(order):
        root = low + width * NODE[order // BLOCK][k]
        panel.time[k] = root * root
        panel.weight[k] = 2 * root * width * WEIGHT[order // BLOCK][k]


cdef bint next_panel(Panel* panel, double end, double total_rate) noexcept nogil:
    cdef double start = panel.end, widest = (MAX_ORDER - EXTRA_NODES) / NODES_PER_WIDTH
    if start >= end:
        return False
    cdef double width = sqrt(total_rate) * (sqrt(end) - sqrt(start))
    if width > widest:
        set_panel(panel, start, square(sqrt(start) + widest / sqrt(total_rate)), MAX_ORDER)
    else:
        set_panel(panel, start, end, padded(<Int> ceil(NODES_PER_WIDTH * width + EXTRA_NODES)))
    return True


cdef double all_over(const Int* stock, const double* rate, Int count, Int sellouts, double depth) noexcept nogil:
    cdef Int i, gone = 0, _step
    cdef double end = 0, earliest, own, excess, slope, x
    while gone < sellouts:  # pass the products' own ends in rising order
        earliest, gone = INFINITY, 0
        for i in range(count):
            own = empty_from(stock[i], rate[i], depth)
            if own <= end:
                gone += 1
            else:
                earliest = min(earliest, own)
        if gone < sellouts:
            end, gone = earliest, gone + 1
    if sellouts > 1:
        return end
    # The first sell-out comes sooner than any one product's. −log ΠG ≥ Σ (x − q)²/2x over the products with x > q,
    # which is convex in t, so each of Newton's steps from above is still late enough.
    for _step in range(END_STEPS):
        excess, slope = -depth, 0
        for i in range(count):
            x = rate[i] * end
            if x > stock[i]:
                excess += square(x - stock[i]) / (2 * x)
                slope += (x - square(stock[i]) / x) / 2
        end *= 1 - excess / slope
    return end


def first_sellout(const double[::1] stock, const double[::1] rate, double most_stock):
    """E = ∫ΠG. It is NaN unless stocks are whole, rates finite, neither is negative, and some product has both."""
    cdef Arena arena = Arena()
    cdef Budget budget = Budget()
    cdef Int* units = arena.ints(stock.shape[0])
    cdef double* scaled = arena.floats(stock.shape[0])
    cdef double fastest = 0, area
    cdef Int i, count = 0
    for i in range(stock.shape[0]):
        if not (0 <= stock[i] <= most_stock and stock[i] == <Int> stock[i] and 0 <= rate[i] < INFINITY):
            return NAN
        if stock[i]:
            fastest = max(fastest, rate[i])
    if not fastest:
        return NAN
    with nogil:
        for i in range(stock.shape[0]):  # in a time unit in which the largest rate is 1
            if stock[i] and rate[i] / fastest > SLOWEST:
                units[count], scaled[count] = <Int> stock[i], rate[i] / fastest
                count += 1
        area = integrate(units, scaled, count, budget)
    return area / fastest


cdef double integrate(const Int* stock, const double* rate, Int count, Budget budget) except -1 nogil:
    cdef double depth = DEPTH + log(count), area = INFINITY, total_rate = 0, part
    cdef double product[BLOCK]
    cdef Row curve = product
    cdef Panel panel
    cdef Int i, k
    for i in range(count):  # ΠG is 1 until the first of these times
        area = min(area, full_until(stock[i], rate[i], depth))
        total_rate += rate[i]
    panel.end = area
    cdef double end = all_over(stock, rate, count, 1, depth)
    while next_panel(&panel, end, total_rate):
        for k from 0 <= k < panel.order by BLOCK:
            simd.joint_survival(stock, rate, count, panel.time + k, BLOCK, product)
            simd.dots(panel.weight + k, &curve, 1, BLOCK, &part)
            area += part
            if product[BLOCK - 1] < NOTHING:
                return area
        budget.spend(500 * count)
    return area


def panel_rule(double start, double end, double total_rate):
    """The nodes and weights that integrate [start, end], for tests of the error control."""
    cdef Panel panel
    nodes, weights = [], []
    panel.end = start
    while next_panel(&panel, end, total_rate):
        nodes += [panel.time[k] for k in range(panel.order)]
        weights += [panel.weight[k] for k in range(panel.order)]
    return nodes, weights
