import numpy as np
from numpy.typing import NDArray

def faded(
    values: NDArray[np.float64], edges: NDArray[np.int64], keep: float, backward: bool = False
) -> NDArray[np.float64]: ...
