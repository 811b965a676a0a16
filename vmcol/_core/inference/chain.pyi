import numpy as np
from numpy.typing import NDArray

def log_emissions(
    log_ratio: NDArray[np.float64], symbol: NDArray[np.int64], step: NDArray[np.int64]
) -> NDArray[np.float64]: ...
def forward_backward(
    emission: NDArray[np.float64], change: NDArray[np.float64], share: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
