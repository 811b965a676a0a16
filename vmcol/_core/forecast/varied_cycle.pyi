from typing import final

import numpy as np
from numpy.typing import NDArray

@final
class VariedCycle:
    def __init__(
        self, stock: NDArray[np.int64], drift: NDArray[np.float64], bunching: float, sellouts: int, lead_time: float
    ) -> None: ...
    def measure(
        self, rate: NDArray[np.float64], longest: float
    ) -> tuple[NDArray[np.float64], NDArray[np.float64], float]: ...
