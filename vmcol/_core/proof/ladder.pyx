"""The ranges of units that coarse options stand for."""

from vmcol._core.proof.widths cimport deepest, fitting_groups, shallowest, widest

# The first range's ratio. A product that fits many groups has few columns listed exactly, so its first ranges must be
# finer, up to FINE_REACH times the most units of its narrowest unlisted options.
cdef double RATIO = 1.3
cdef double FINE_RATIO = 1.08
cdef double FINE_REACH = 1.5
cdef Int MANY_GROUPS = 3
cdef double GROWTH = 1.5  # later ranges are less and less likely to matter


cdef Ladder ladder_for(Space space, Int product, Int columns, Span span, double ease) noexcept nogil:
    cdef Ladder ladder
    cdef Int g, most = widest(space, product)
    ladder.step = 0
    for g in range(space.groups):
        ladder.step = common_divisor(ladder.step, space.capacity[product, g])
    ladder.top = min(span.high, most * deepest(space, product)) if columns <= most else -1
    ladder.rung.low = max(span.low, columns * shallowest(space, product))
    ladder.rung.high = ladder.rung.low - ladder.step
    ladder.flat = space.fresh[product] if space.rate[product] else 0
    ladder.growth = 1 + GROWTH * ease
    if fitting_groups(space, product) < MANY_GROUPS:
        ladder.ratio, ladder.fine_until = RATIO, 0
    else:
        ladder.ratio, ladder.fine_until = FINE_RATIO, <Int> (FINE_REACH * columns * deepest(space, product))
    return ladder


cdef bint climb(Ladder* ladder) noexcept nogil:
    cdef Int low = ladder.rung.high + ladder.step
    if low > ladder.top:
        return False
    cdef Int high = <Int> (low * ladder.ratio) // ladder.step * ladder.step
    if high >= ladder.flat or high > ladder.top:
        high = ladder.top
    if low > ladder.fine_until:
        ladder.ratio = 1 + (ladder.ratio - 1) * ladder.growth
    ladder.rung = Span(low, high)
    return True


cdef inline Int common_divisor(Int a, Int b) noexcept nogil:
    while b:
        a, b = b, a % b
    return a
