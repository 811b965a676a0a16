"""Sales in a given time, and the best time between scheduled visits."""

from libc.math cimport INFINITY, exp, expm1, fabs, log, sqrt

from vmcol._core.base.common cimport BLOCK, fill
from vmcol._core.vector.kernels cimport simd
from vmcol._core.base.tails cimport empty_from

cdef double GONE = 1e-30  # a chance of being in stock at which all of the stock counts as sold
cdef double PRECISION = 1e-12  # of the best interval's profit, relative to its gross
cdef double NARROWEST = 1e-9  # relative width of a range of intervals that is still worth splitting
cdef double NEARBY = 1e-4  # relative distance within which an interval is moved to the peak itself
cdef Int POLISHES = 2
cdef double CONVERGED = 2e-6  # a step of Halley's method, in log T, whose cube is lost in rounding
cdef double MOST_BENDING = 2  # the factor by which such a step may differ from Newton's
cdef double NARROW_BRACKET = 1e-14  # in log T
cdef Int SHALLOW = 160  # up to this stock, a sum of Poisson terms is quicker than the kernels
cdef double LARGE_MEAN = 600  # above this, e^(−x) is close to underflow
cdef double SMALL_CHANCE = 1e-3  # below this, one less the opposite chance has lost too many digits
cdef double NEGLIGIBLE = 1e-17  # a term, against its sum
cdef double TERMS_WORK = 60


cdef void units_sold(Int stock, double rate, Row time, Int size, double* sold, double* alive) noexcept nogil:
    # x·G(q) + q·(1 − G(q + 1)). Rounding in the second term would swamp a tiny x, hence the cap and the case q = 1.
    cdef Int k
    cdef double x
    simd.survival(stock, rate, time, size, alive)
    simd.survival(stock + 1, rate, time, size, sold)
    for k in range(size):
        x = rate * time[k]
        if not stock or alive[k] < GONE:
            sold[k] = stock
        elif alive[k] == 1:
            sold[k] = x
        elif stock == 1:
            sold[k] = -expm1(-x)
        else:
            sold[k] = min(x * alive[k] + stock * (1 - sold[k]), x, <double> stock)


cdef struct Chances:
    # That fewer customers come than there is stock for, just as many, and more.
    double fewer, equal, more


cdef inline Chances chances_of(Int stock, double mean) noexcept nogil:
    cdef double term, fewer = 0, equal, more
    cdef Int count
    if stock > SHALLOW or mean > LARGE_MEAN:
        fewer = survival_at(stock, mean)
        more = 1 - survival_at(stock + 1, mean)
        return Chances(fewer, max(1 - fewer - more, 0.0), more)
    term = exp(-mean)
    for count in range(1, stock + 1):
        fewer += term
        term *= mean / count
    equal, more = term, 1 - fewer - term
    if more < SMALL_CHANCE:
        more, count = 0, stock
        while term > NEGLIGIBLE * more:
            count += 1
            term *= mean / count
            more += term
        fewer = 1 - equal - more
    return Chances(fewer, equal, more)


cdef double survival_at(Int stock, double mean) noexcept nogil:
    cdef double means[BLOCK]
    cdef double chance[BLOCK]
    fill(means, BLOCK, mean)
    simd.survival(stock, 1, means, BLOCK, chance)
    return chance[0]


cdef double sold_by(Int stock, double rate, double time, double* alive) noexcept nogil:
    cdef double mean = rate * time
    cdef Chances chances = chances_of(stock, mean)
    alive[0] = chances.fewer
    if chances.fewer < GONE:
        return stock
    return min(mean * chances.fewer + stock * chances.more, mean, <double> stock)


cdef struct Load:
    const Int* stock
    const double* rate
    const double* margin
    Int count
    double cost


cdef struct Sample:
    # At each time T: the margin earned by T on the products that gain, H⁺, and lost on those that lose, H⁻; and
    # their slopes.
    double time[BLOCK]
    double gained[BLOCK]
    double lost[BLOCK]
    double gaining[BLOCK]
    double losing[BLOCK]


cdef void take_sample(const Load* load, double start, double end, Sample* sample) noexcept nogil:
    cdef double sold[BLOCK]
    cdef double alive[BLOCK]
    cdef Int i, k
    for k in range(BLOCK):
        sample.time[k] = start * exp(log(end / start) * k / (BLOCK - 1))
        sample.gained[k] = sample.lost[k] = sample.gaining[k] = sample.losing[k] = 0
    for i in range(load.count):
        units_sold(load.stock[i], load.rate[i], sample.time, BLOCK, sold, alive)
        if load.margin[i] > 0:
            simd.add(sample.gained, load.margin[i], sold, BLOCK, sample.gained)
            simd.add(sample.gaining, load.margin[i] * load.rate[i], alive, BLOCK, sample.gaining)
        else:
            simd.add(sample.lost, -load.margin[i], sold, BLOCK, sample.lost)
            simd.add(sample.losing, -load.margin[i] * load.rate[i], alive, BLOCK, sample.losing)


cdef int refine(
    const Load* load, double start, double end, double* time, double* profit, Budget budget
) except -1 nogil:
    # Branch and bound on T, because losing products can give the profit several peaks. H⁺ and H⁻ are concave, so
    # between two samples H⁺ − H⁻ lies under a tangent of the one less the chord of the other: a straight line.
    # A line less the cost, over T, is largest at an end.
    cdef Sample s
    cdef Int k
    cdef double reached, upper_bound
    take_sample(load, start, end, &s)
    budget.spend(200 * load.count)
    for k in range(BLOCK):
        reached = (s.gained[k] - s.lost[k] - load.cost) / s.time[k]
        if reached > profit[0]:
            time[0], profit[0] = s.time[k], reached
    for k in range(BLOCK - 1):
        reached = s.gained[k] + s.gaining[k] * (s.time[k + 1] - s.time[k])
        upper_bound = (reached - s.lost[k + 1] - load.cost) / s.time[k + 1]
        if upper_bound <= profit[0] + PRECISION * reached / s.time[k + 1]:
            continue
        if s.time[k + 1] > s.time[k] * (1 + NARROWEST):
            refine(load, s.time[k], s.time[k + 1], time, profit, budget)
    return 0


cdef double only_peak(const Load* load, double low, double high, double guess, Budget budget) except -1 nogil:
    # Where no product loses money, H is concave, so the profit has one peak, from `low` to `high`. There
    # the cost equals H − T·H' = Σ margin·stock·P(N > stock), whose logarithm is nearly straight in log T. So this is
    # Halley's method in the logarithms, with bisection wherever a step would leave the bracket or fails to shrink.
    cdef double time = min(max(guess, low), high), last_step = INFINITY, step, excess, slope, bend
    cdef double mean, density, part
    cdef Chances chances
    cdef Int i
    while high > low * (1 + NARROW_BRACKET):
        excess = slope = bend = 0
        for i in range(load.count):
            mean = load.rate[i] * time
            chances = chances_of(load.stock[i], mean)
            # This is (stock + 1)·P(N = stock + 1). Rounding above its cap would shrink a step as if it had converged.
            density = min(chances.equal * mean, (load.stock[i] + 1) * chances.more)
            part = load.margin[i] * load.stock[i] * density
            excess += load.margin[i] * load.stock[i] * chances.more
            slope += part
            bend += part * (load.stock[i] + 1 - mean)
        budget.spend(TERMS_WORK * load.count)
        if excess < load.cost:
            low = time
        else:
            high = time
        step = INFINITY
        if excess > 0 and slope > 0:
            step = log(load.cost / excess) * excess / slope
            step /= min(max(1 + step * (bend / slope - slope / excess) / 2, 1 / MOST_BENDING), MOST_BENDING)
        if fabs(step) < CONVERGED:
            return time * exp(step)
        if fabs(step) < last_step and low < time * exp(step) < high:
            time, last_step = time * exp(step), fabs(step)
        else:
            time, last_step = sqrt(low) * sqrt(high), INFINITY
    return time


cdef double polished(const Load* load, double time) noexcept nogil:
    # A peak is flat, so its profit fixes only half the digits of its T. The others come from where the profit stops
    # rising, which is where T·H' − H + cost changes sign.
    cdef Sample s
    cdef double rise[BLOCK]
    cdef double start = time * (1 - NEARBY), end = time * (1 + NEARBY)
    cdef Int k, _polish
    for _polish in range(POLISHES):
        take_sample(load, start, end, &s)
        for k in range(BLOCK):
            rise[k] = s.time[k] * (s.gaining[k] - s.losing[k]) - (s.gained[k] - s.lost[k]) + load.cost
        for k in range(BLOCK - 1):
            if rise[k] > 0 >= rise[k + 1]:
                start, end = s.time[k], s.time[k + 1]
                time = start + (end - start) * rise[k] / (rise[k] - rise[k + 1])
                break
        else:
            break
    return time


cdef double best_interval(
    const Int* stock, const double* rate, const double* margin, Int count, double cost, Budget budget
) except -1 nogil:
    cdef Load load = Load(stock, rate, margin, count, cost)
    cdef double revenue = 0, end = 0, time = INFINITY, profit = 0, full_load = 0
    cdef bint any_loses = False
    cdef Int i
    for i in range(count):
        any_loses |= margin[i] < 0
        full_load += margin[i] * stock[i]
        if margin[i] > 0:
            revenue += margin[i] * rate[i]
            end = max(end, empty_from(stock[i], rate[i], EMPTY_DEPTH))
    if not any_loses:
        return only_peak(&load, cost / revenue, end, full_load / revenue, budget) if full_load > cost else INFINITY
    if revenue * end > cost:  # sooner than cost / revenue no visit pays, and after `end` nothing more is gained
        refine(&load, cost / revenue, end, &time, &profit, budget)
    if time == INFINITY:
        return time
    budget.spend(POLISHES * 200 * count)
    return polished(&load, time)
