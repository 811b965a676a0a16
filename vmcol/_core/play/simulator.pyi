from typing import final

import numpy as np
from numpy.typing import NDArray

from vmcol._core.base.arena import Arena
from vmcol._core.base.budget import Budget
from vmcol._core.base.problem_data import ProblemData

@final
class Simulator(Arena):
    def __init__(self, data: ProblemData, stock: NDArray[np.int64], seed: int, budget: Budget) -> None: ...
    def follow(
        self, worth: NDArray[np.float64], start: NDArray[np.int64], threshold: float, review: float, lead_time: float
    ) -> None: ...
    def run(
        self,
        horizon: float,
        interval: float,
        sold: NDArray[np.int64],
        asked: NDArray[np.int64],
        sold_out: NDArray[np.int64],
        trace_time: NDArray[np.float64],
        trace_product: NDArray[np.int64],
    ) -> tuple[int, int, float, float, float, float, float]: ...
