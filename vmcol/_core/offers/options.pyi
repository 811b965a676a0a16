from typing import final

import numpy as np
from numpy.typing import NDArray

from vmcol._core.base.budget import Budget
from vmcol._core.base.space import Space

@final
class Options:
    loads: int
    def __init__(self, space: Space, budget: Budget, best: NDArray[np.int64], cover: float, room: float) -> None: ...
    def boosts(self) -> NDArray[np.float64]: ...
    def widen(self, room: float) -> bool: ...
    def first_prices(self, column: float) -> NDArray[np.float64]: ...
