from typing import final

import numpy as np
from numpy.typing import NDArray

from vmcol._core.base.arena import Arena
from vmcol._core.search.gains import Gains

@final
class Changes(Arena):
    def __init__(self, gains: Gains, allocation: NDArray[np.int64]) -> None: ...
    def estimate(self, changes: NDArray[np.int64], profit: NDArray[np.float64]) -> None: ...
    def profit_after(self, giver: int, taker: int, group: int) -> float: ...
    def make(self, giver: int, taker: int, group: int) -> None: ...
