import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from vmcol._core.base.arena import Arena
from vmcol._core.offers.options import Options

@disjoint_base
class Pieces(Arena):
    def __init__(self, options: Options, boosts: NDArray[np.float64], fixed_cost: float) -> None: ...
