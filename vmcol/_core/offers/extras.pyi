from typing import final

import numpy as np
from numpy.typing import NDArray

from vmcol._core.offers.options import Options
from vmcol._core.offers.pieces import Pieces
from vmcol._core.search.gains import Gains

@final
class Extras(Pieces):
    def __init__(
        self, options: Options, boosts: NDArray[np.float64], gains: Gains, stock: NDArray[np.int64]
    ) -> None: ...
