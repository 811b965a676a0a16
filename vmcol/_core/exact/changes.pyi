from typing import final

import numpy as np
from numpy.typing import NDArray

from vmcol._core.base.arena import Arena
from vmcol._core.base.budget import Budget
from vmcol._core.base.space import Space

@final
class Changes(Arena):
    def __init__(self, space: Space, budget: Budget, allocation: NDArray[np.int64]) -> None: ...
    def profit_after(self, giver: int, taker: int, group: int) -> float: ...
    def make(self, giver: int, taker: int, group: int) -> None: ...
