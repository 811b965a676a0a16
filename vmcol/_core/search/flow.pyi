from typing import final

import numpy as np
from numpy.typing import NDArray

from vmcol._core.base.arena import Arena
from vmcol._core.base.budget import Budget

def cheapest_flow(arcs: NDArray[np.int64], nodes: int, flow: NDArray[np.int64], budget: Budget) -> None: ...

@final
class Network(Arena):
    def __init__(self, arcs: NDArray[np.int64], nodes: int) -> None: ...
