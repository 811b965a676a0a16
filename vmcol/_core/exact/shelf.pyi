from typing import final

import numpy as np
from numpy.typing import NDArray

from vmcol._core.base.arena import Arena
from vmcol._core.base.budget import Budget

@final
class Shelf(Arena):
    def __init__(
        self,
        stock: NDArray[np.int64],
        rate: NDArray[np.float64],
        margin: NDArray[np.float64],
        review: float,
        lead_time: float,
        start: NDArray[np.int64],
        worth: NDArray[np.float64],
        budget: Budget,
    ) -> None: ...
    def spent_by(self) -> float: ...
    def earned_by(self, reviews: float) -> float: ...
    def best_fixed(self, visit_cost: float, fewest: float, most: float) -> tuple[float, float]: ...

def margin_curve(
    stock: NDArray[np.int64],
    rate: NDArray[np.float64],
    margin: NDArray[np.float64],
    time: NDArray[np.float64],
    earned: NDArray[np.float64],
) -> None: ...
