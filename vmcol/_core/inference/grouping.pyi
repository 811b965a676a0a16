import numpy as np
from numpy.typing import NDArray

def factorize(keys: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]: ...
def latest_figures(
    figure: NDArray[np.float64], time: NDArray[np.int64], group: NDArray[np.int64], groups: int, most: int
) -> NDArray[np.float64]: ...
