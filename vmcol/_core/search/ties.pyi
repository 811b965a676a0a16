from typing import final

import numpy as np
from numpy.typing import NDArray

from vmcol._core.base.arena import Arena
from vmcol._core.base.budget import Budget
from vmcol._core.base.problem_data import ProblemData

_Ints = NDArray[np.int64]

@final
class Ties(Arena):
    def __init__(self, data: ProblemData, product_key: _Ints, group_key: _Ints, budget: Budget) -> None: ...
    def undo_needless_changes(self, allocation: _Ints) -> None: ...
