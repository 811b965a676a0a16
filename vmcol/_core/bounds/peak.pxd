# The most that P·(y − loss) can be, where loss ≥ 0 and log P ≤ height + multiplier·loss for each of a few lines.

from libc.math cimport exp

from vmcol._core.base.common cimport Int


cdef struct Line:
    double height, nu
    double multiplier  # the height falls by this for each unit that y rises


cdef struct Peak:
    # At y + d the product is at most value·e^(slope·d), for any d.
    double value, slope


cdef inline Peak peak_under(Line line, double y) noexcept nogil:
    # The line stays true with any larger multiplier ν, and y − loss ≤ e^(ν(y − loss) − 1)/ν. So the loss cancels.
    cdef double nu = max(line.nu, 1 / y)
    return Peak(exp(max(line.height + nu * y - 1, -400.0)) / nu, nu - line.multiplier)


cdef inline Line mixture(Line a, Line b, double share_of_b) noexcept nogil:
    cdef double share = min(max(share_of_b, 0.0), 1.0), rest = 1 - share
    return Line(
        rest * a.height + share * b.height, rest * a.nu + share * b.nu, rest * a.multiplier + share * b.multiplier
    )


cdef inline Line tightest(const Line* line, Int count, double y) noexcept nogil:
    # The mixture of the lines that has the lowest peak. Any mixture is true, so this need not be exact.
    # The ν rise from 0 in the first line. The loss rises from 0 along the lowest line for as long as the
    # product gains, which under a multiplier ν is until y − 1/ν.
    cdef Int j, following, now = 0
    cdef double loss, crossing
    for j in range(1, count):
        if line[j].height < line[now].height:
            now = j
    while now:
        following, loss = now, y - 1 / line[now].nu
        for j in range(now):
            crossing = (line[j].height - line[now].height) / (line[now].nu - line[j].nu)
            if crossing < loss:
                following, loss = j, crossing
        if following == now:
            break
        if line[following].nu * (y - loss) <= 1:  # the product is largest at this corner
            crossing = (1 / (y - loss) - line[following].nu) / (line[now].nu - line[following].nu)
            return mixture(line[following], line[now], crossing)
        now = following
    return line[now]
