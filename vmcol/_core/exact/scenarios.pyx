"""What many stocks earn in one problem."""

from libc.math cimport isnan

from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.base.problem_data cimport ProblemData
from vmcol._core.exact.cycle cimport Cycle


def score_stocks(
    ProblemData data not None, const Int[:, ::1] stocks, double[::1] intervals, double[::1] profits, Budget budget
):
    """Sets the profit rate of each row of stocks, in which every stocked product must sell.

    A row is visited on a schedule of its interval. Where that is NaN, the problem's policy calls the visits, and the
    interval is set to the mean time between them.
    """
    cdef Cycle cycle = Cycle(data, budget)
    cdef Int row
    with nogil:
        for row in range(stocks.shape[0]):
            if isnan(intervals[row]):
                cycle.evaluate(&stocks[row, 0], False)
                intervals[row], profits[row] = cycle.interval, cycle.profit
            else:
                profits[row] = on_schedule(cycle, &stocks[row, 0], intervals[row])


cdef double on_schedule(Cycle cycle, const Int* stock, double interval) noexcept nogil:
    cdef double gross = 0
    cdef Int k
    cycle.gather(stock)
    cycle.interval = interval
    cycle.sell_until_interval()
    for k in range(cycle.count):
        gross += cycle.margin[k] * cycle.sold[k]
    return (gross - cycle.data.visit_cost) / interval
