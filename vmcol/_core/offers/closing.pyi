from typing import final

import numpy as np
from numpy.typing import NDArray

from vmcol._core.offers.relaxation import Relaxation

@final
class Closing:
    too_coarse: bool
    complete: bool
    def __init__(self, relaxation: Relaxation, other: Relaxation, end: float) -> None: ...
    def ceiling(self, level: float) -> float: ...
    def allocation(self) -> NDArray[np.int64] | None: ...
