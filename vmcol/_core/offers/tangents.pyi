from typing import final

import numpy as np
from numpy.typing import NDArray

from vmcol._core.offers.options import Options
from vmcol._core.offers.pieces import Pieces

@final
class Tangents(Pieces):
    def __init__(self, options: Options, boosts: NDArray[np.float64], touch: float, interval: float) -> None: ...
