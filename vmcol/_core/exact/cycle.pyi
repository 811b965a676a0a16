from typing import final

import numpy as np
from numpy.typing import NDArray

from vmcol._core.base.arena import Arena
from vmcol._core.base.budget import Budget
from vmcol._core.base.problem_data import ProblemData

@final
class Cycle(Arena):
    def __init__(self, data: ProblemData, budget: Budget) -> None: ...
    def measure(
        self, stock: NDArray[np.int64], fill_rate: NDArray[np.float64], sold_out: NDArray[np.float64]
    ) -> float: ...
