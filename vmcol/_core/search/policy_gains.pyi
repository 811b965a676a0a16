from typing import final

from vmcol._core.base.budget import Budget
from vmcol._core.base.problem_data import ProblemData
from vmcol._core.search.gains import Gains

@final
class FirstSellout(Gains):
    def __init__(self, data: ProblemData, budget: Budget, nodes: int, reach: float) -> None: ...

@final
class LostSales(Gains):
    def __init__(self, data: ProblemData, budget: Budget, nodes: int, reach: float) -> None: ...

@final
class Scheduled(Gains):
    def __init__(self, data: ProblemData, budget: Budget, nodes: int, reach: float) -> None: ...

def gains_for(data: ProblemData, budget: Budget, nodes: int, reach: float = 0.15) -> Gains: ...
