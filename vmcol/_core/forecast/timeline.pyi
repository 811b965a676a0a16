import numpy as np
from numpy.typing import NDArray

def faded(
    values: NDArray[np.float64], edges: NDArray[np.int64], keep: float, backward: bool = False
) -> NDArray[np.float64]: ...
def faded_within(
    values: NDArray[np.float64],
    edges: NDArray[np.int64],
    keep: float,
    stretch: NDArray[np.int64],
    start: NDArray[np.float64],
    end: NDArray[np.float64],
) -> NDArray[np.float64]: ...
def coverage(
    start: NDArray[np.float64], end: NDArray[np.float64], height: NDArray[np.float64], count: int
) -> NDArray[np.float64]: ...
def daily_squares(
    day: NDArray[np.int64], item: NDArray[np.int64], units: NDArray[np.float64], days: int, items: int
) -> NDArray[np.float64]: ...
def latest_priced(
    item: NDArray[np.int64], time: NDArray[np.float64], price: NDArray[np.float64], items: int, days: float, least: int
) -> NDArray[np.bool_]: ...
