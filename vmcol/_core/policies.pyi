from typing import final

from vmcol._core.budget import Budget
from vmcol._core.gains import Gains
from vmcol._core.space import Space

def gains_for(space: Space, budget: Budget, nodes: int, reach: float = 0.15) -> Gains: ...

@final
class FirstSellout(Gains):
    def __init__(self, space: Space, budget: Budget, nodes: int, reach: float) -> None: ...

@final
class LostSales(Gains):
    def __init__(self, space: Space, budget: Budget, nodes: int, reach: float) -> None: ...

@final
class Scheduled(Gains):
    def __init__(self, space: Space, budget: Budget, nodes: int, reach: float) -> None: ...
