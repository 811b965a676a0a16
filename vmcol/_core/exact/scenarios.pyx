"""What many stocks earn in many scenarios."""

from libc.math cimport INFINITY, isnan

from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport BLOCK, Int
from vmcol._core.base.problem_data cimport ProblemData, never_short
from vmcol._core.base.tails cimport full_until
from vmcol._core.exact.cycle cimport Cycle
from vmcol._core.exact.quadrature cimport Panel, all_over, set_panel
from vmcol._core.vector.kernels cimport simd

# The time to the first sell-out is found to about three digits, which is far finer than the scenarios differ.
cdef double DEPTH = 7  # chances below e^(−DEPTH) are left out


def score_stocks(
    ProblemData data not None,
    const double[:, ::1] rates,
    const double[::1] substitution,
    const Int[:, ::1] stocks,
    double[::1] intervals,
    double[:, ::1] profits,
    Budget budget not None,
):
    """Sets the profit rate of each row of stocks in each scenario, whose figures take the place of those in `data`.

    So nothing else may be using `data`. Every stocked product must sell. A stock is visited on a schedule of its
    interval, or where that is NaN, by the policy. The best fixed interval is found in the first scenario, and kept.
    """
    cdef Cycle cycle = Cycle(data, budget)
    cdef Int scenario, row
    for scenario in range(rates.shape[0]):
        data.rate, data.substitution = rates[scenario], substitution[scenario]
        with nogil:
            for row in range(stocks.shape[0]):
                if not isnan(intervals[row]):
                    profits[scenario, row] = on_schedule(cycle, &stocks[row, 0], intervals[row])
                elif never_short(data):
                    profits[scenario, row] = at_first_sellout(cycle, &stocks[row, 0])
                else:
                    cycle.evaluate(&stocks[row, 0], False)
                    profits[scenario, row] = cycle.profit
                    if data.periodic:
                        intervals[row] = cycle.interval


cdef double on_schedule(Cycle cycle, const Int* stock, double interval) noexcept nogil:
    cdef double gross = 0
    cdef Int k
    cycle.gather(stock)
    cycle.interval = interval
    cycle.sell_until_interval()
    for k in range(cycle.count):
        gross += cycle.margin[k] * cycle.sold[k]
    return (gross - cycle.data.visit_cost) / interval


cdef double at_first_sellout(Cycle cycle, const Int* stock) noexcept nogil:
    cdef double revenue = 0, interval = INFINITY  # at first, the time before which nothing sells out
    cdef double waiting[BLOCK]
    cdef Panel panel
    cdef Int k
    cycle.gather(stock)
    if not cycle.count:
        return 0
    for k in range(cycle.count):
        revenue += cycle.margin[k] * cycle.rate[k]
        interval = min(interval, full_until(cycle.stock[k], cycle.rate[k], DEPTH))
    set_panel(&panel, interval, all_over(cycle.stock, cycle.rate, cycle.count, 1, DEPTH), BLOCK)
    simd.joint_survival(cycle.stock, cycle.rate, cycle.count, panel.time, BLOCK, waiting)
    for k in range(BLOCK):
        interval += panel.weight[k] * waiting[k]
    return revenue - cycle.data.visit_cost / interval
