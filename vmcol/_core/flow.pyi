from vmcol._core.budget import Budget
from vmcol.model.checks import Ints

def cheapest_flow(arcs: Ints, nodes: int, flow: Ints, budget: Budget) -> None: ...
