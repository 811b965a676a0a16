from typing import final

import numpy as np
from numpy.typing import NDArray

from vmcol._core.base.arena import Arena
from vmcol._core.base.budget import Budget
from vmcol._core.base.problem_data import ProblemData

_Floats = NDArray[np.float64]
_Ints = NDArray[np.int64]

@final
class Cycle(Arena):
    def __init__(self, data: ProblemData, budget: Budget) -> None: ...

@final
class Evaluation(Arena):
    allocation: _Ints
    stock: _Ints
    demand: _Floats
    sales: _Floats
    sellout_chance: _Floats
    interval: float
    def __init__(self, cycle: Cycle, allocation: _Ints) -> None: ...
    def measure(self) -> None: ...
