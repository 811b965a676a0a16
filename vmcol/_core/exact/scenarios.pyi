from typing import final

import numpy as np
from numpy.typing import NDArray

from vmcol._core.base.arena import Arena
from vmcol._core.base.budget import Budget
from vmcol._core.base.problem_data import ProblemData

_Floats = NDArray[np.float64]
_Ints = NDArray[np.int64]

@final
class Scenarios(Arena):
    def __init__(
        self,
        rates: _Floats,
        substitution: _Floats,
        category: _Ints,
        margins: _Floats,
        visit_cost: float,
        budget: Budget,
    ) -> None: ...
    def best_intervals(self, stocks: _Ints) -> _Floats: ...
    def on_schedules(self, stocks: _Ints, intervals: _Floats) -> _Floats: ...
    def at_first_sellout(self, stocks: _Ints) -> _Floats: ...
    def under_policy(self, stocks: _Ints, data: ProblemData, rates: _Floats) -> _Floats: ...
