import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def first_choices(
    rates: _Floats, substitution: _Floats, category: NDArray[np.int64], now: _Floats, usually: _Floats
) -> _Floats: ...
