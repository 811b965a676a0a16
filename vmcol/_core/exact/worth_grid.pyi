from typing import final

import numpy as np
from numpy.typing import NDArray

from vmcol._core.base.arena import Arena
from vmcol._core.exact.shelf import Shelf

@final
class WorthGrid(Arena):
    def __init__(self, shelf: Shelf, stock: NDArray[np.int64], step: float, points: int, from_empty: bool) -> None: ...
    def chance_below(self, time: float, limit: float) -> float: ...
    def add_up(
        self,
        reviews: float,
        lowest: float,
        chance: NDArray[np.float64],
        moment: NDArray[np.float64],
        drain: NDArray[np.float64],
    ) -> tuple[float, float, float]: ...
