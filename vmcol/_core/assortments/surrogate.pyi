from typing import final

import numpy as np
from numpy.typing import NDArray

from vmcol._core.assortments.earnings import Earnings
from vmcol._core.assortments.formulation import Formulation
from vmcol._core.search.gains import Gains

@final
class Surrogate(Earnings):
    def __init__(
        self,
        form: Formulation,
        gains: Gains,
        stock: NDArray[np.int64],
        boosts: NDArray[np.float64],
        best: NDArray[np.int64],
        scale: float,
    ) -> None: ...
    def best(self) -> NDArray[np.int64] | None: ...
