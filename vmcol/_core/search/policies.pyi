from vmcol._core.base.budget import Budget
from vmcol._core.base.space import Space
from vmcol._core.search.gains import Gains

def gains_for(space: Space, budget: Budget, nodes: int, reach: float = 0.15) -> Gains: ...
