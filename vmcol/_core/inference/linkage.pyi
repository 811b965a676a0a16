from typing import final

import numpy as np
from numpy.typing import NDArray

def flows(
    cluster: NDArray[np.int64], key: NDArray[np.int64], count: NDArray[np.float64], clusters: int
) -> NDArray[np.float64]: ...

@final
class Graph:
    def __init__(
        self,
        flow: NDArray[np.float64],
        hint_flow: NDArray[np.float64],
        novelty: NDArray[np.float64],
        width: NDArray[np.int64],
        least_ratio: float,
        least_lift: float,
    ) -> None: ...
    def agglomerate(self, earlier: int) -> NDArray[np.int64]: ...
