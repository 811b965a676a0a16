from typing import final

import numpy as np
from numpy.typing import NDArray

from vmcol._core.offers.pieces import Pieces

@final
class Relaxation:
    bound: float
    def __init__(self, pieces: Pieces, stock: NDArray[np.int64]) -> None: ...
    def improve(self, price: NDArray[np.float64], step: float, target: float, end: float) -> None: ...
    def take_in(self, boosts: NDArray[np.float64], level: float) -> None: ...
    def list_offers(self, level: float, end: float) -> bool: ...
