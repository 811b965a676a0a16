from typing import final

import numpy as np
from numpy.typing import NDArray

from vmcol._core.base.arena import Arena
from vmcol._core.base.problem_data import ProblemData
from vmcol._core.search.gains import Gains

def is_legal(data: ProblemData, allocation: NDArray[np.int64]) -> bool: ...

@final
class Tabu(Arena):
    def __init__(self, gains: Gains, tenure: int, extended: bool) -> None: ...
    def trail(self, start: NDArray[np.int64], iterations: int) -> list[list[int]]: ...
