import numpy as np
from numpy.typing import NDArray

def forward_backward(
    emission: NDArray[np.float64], change: NDArray[np.float64], share: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
