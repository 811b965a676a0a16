import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from vmcol._core.base.arena import Arena

@disjoint_base
class Gains(Arena):
    def score_moves(
        self, state: NDArray[np.int64], product: int, stock: int, others: NDArray[np.int64], stocks: NDArray[np.int64]
    ) -> tuple[float, list[float]]: ...
