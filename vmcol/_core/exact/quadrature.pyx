"""Gauss–Legendre panels, and the mean time to the first sell-out."""

from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY, NAN, ceil, cos, log, pi, sqrt
from libc.string cimport memcpy

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport BLOCK, padded, square
from vmcol._core.vector.kernels cimport Row, simd
from vmcol._core.base.tails cimport empty_from, full_until

import numpy as np

cdef object ndarray = np.ndarray, INTS = np.dtype(np.int64), FLOATS = np.dtype(np.float64)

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


def first_sellout(stock, rate, double most_stock, Int most_products):
    """E = ∫ΠG, for two plain arrays of one length.

    It is NaN unless they are that, stocks are whole, rates finite, neither is negative, and some product has both.
    """
    cdef Arena arena = Arena()
    cdef Int i, length, other_length, count = 0
    cdef double* units = plain_numbers(stock, most_products, arena, &length)
    cdef double* rates = plain_numbers(rate, most_products, arena, &other_length)
    cdef double fastest = 0, area
    if units == NULL or rates == NULL or length != other_length:
        return NAN
    for i in range(length):
        if not (0 <= units[i] <= most_stock and units[i] == <Int> units[i] and 0 <= rates[i] < INFINITY):
            return NAN
        if units[i]:
            fastest = max(fastest, rates[i])
    if not fastest:
        return NAN
    cdef Int* selling = arena.ints(length)
    cdef Budget budget = Budget()
    with nogil:
        for i in range(length):  # in a time unit in which the largest rate is 1
            if units[i] and rates[i] / fastest > SLOWEST:
                selling[count], rates[count] = <Int> units[i], rates[i] / fastest
                count += 1
        area = integrate(selling, rates, count, budget)
    return area / fastest


cdef double* plain_numbers(values, Int most, Arena arena, Int* length) except? NULL:
    # A copy of a contiguous 1-d array of at most `most` 64-bit numbers, or NULL for anything else. NumPy's own checks
    # and conversions would take as long as the integral.
    cdef Py_buffer view
    cdef double* numbers = NULL
    cdef Int i
    if type(values) is not ndarray:
        return NULL
    cdef bint whole = values.dtype == INTS
    if not (whole or values.dtype == FLOATS):
        return NULL
    PyObject_GetBuffer(values, &view, PyBUF_STRIDES)
    try:
        if view.ndim == 1 and view.shape[0] <= most and (view.strides[0] == view.itemsize or view.shape[0] == 1):
            length[0] = view.shape[0]
            numbers = <double*> arena.copy(view.buf, view.len)
            if whole:
                for i in range(length[0]):
                    numbers[i] = whole_at(<char*> view.buf + i * view.itemsize)
    finally:
        PyBuffer_Release(&view)
    return numbers


cdef inline Int whole_at(const char* address) noexcept nogil:
    cdef Int number
    memcpy(&number, address, sizeof(Int))  # an array need not be aligned
    return number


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
