from typing import final

import numpy as np
from numpy.typing import NDArray

from vmcol._core.base.budget import Budget
from vmcol._core.base.problem_data import ProblemData

@final
class Options:
    def __init__(
        self, data: ProblemData, budget: Budget, best: NDArray[np.int64], cover: float, room: float
    ) -> None: ...
    def boosts(self) -> NDArray[np.float64]: ...
    def widen(self, room: float) -> bool: ...
    def drop_coarse(self) -> None: ...
    def first_prices(self, column: float) -> NDArray[np.float64]: ...
