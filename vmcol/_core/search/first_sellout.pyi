from typing import final

from vmcol._core.base.budget import Budget
from vmcol._core.base.space import Space
from vmcol._core.search.gains import Gains

@final
class FirstSellout(Gains):
    def __init__(self, space: Space, budget: Budget, nodes: int, reach: float) -> None: ...
