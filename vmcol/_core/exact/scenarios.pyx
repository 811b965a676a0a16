"""What many stocks earn in many scenarios."""

from libc.math cimport isnan

from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.base.problem_data cimport ProblemData
from vmcol._core.exact.cycle cimport Cycle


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
                    continue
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
