from typing import final

import numpy as np
from numpy.typing import NDArray

from vmcol._core.base.arena import Arena
from vmcol._core.search.gains import Gains

@final
class StepOrder(Arena):
    def __init__(self, gains: Gains, current: NDArray[np.int64], moves: list[tuple[int, int, int]]) -> None: ...
    def walk(self, shortlist: int) -> tuple[list[int], list[float]]: ...
