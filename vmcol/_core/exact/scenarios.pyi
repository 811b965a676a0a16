import numpy as np
from numpy.typing import NDArray

from vmcol._core.base.budget import Budget
from vmcol._core.base.problem_data import ProblemData

def score_stocks(
    data: ProblemData,
    rates: NDArray[np.float64],
    substitution: NDArray[np.float64],
    stocks: NDArray[np.int64],
    intervals: NDArray[np.float64],
    profits: NDArray[np.float64],
    budget: Budget,
) -> None: ...
