from typing import final

import numpy as np
from numpy.typing import NDArray

from vmcol._core.base.arena import Arena

@final
class TraceSimulation(Arena):
    def __init__(
        self, time: NDArray[np.float64], product: NDArray[np.int64], margin: NDArray[np.float64], end: float
    ) -> None: ...
    def play(
        self, stock: NDArray[np.int64], *, sellouts: int, lead_time: float, longest: float
    ) -> tuple[float, float, int]: ...
    def play_rule(
        self,
        stock: NDArray[np.int64],
        *,
        worth: NDArray[np.float64],
        first: NDArray[np.int64],
        threshold: float,
        review: float,
        lead_time: float,
        longest: float,
        usual_gross: float,
    ) -> tuple[float, float, int]: ...
