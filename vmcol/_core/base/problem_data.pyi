from typing import final

import numpy as np
from numpy.typing import NDArray

from vmcol._core.base.policy_kind import PolicyKind

@final
class ProblemData:
    products: int
    groups: int
    columns: int
    categories: int
    visit_cost: float
    substitution: float
    min_gain: float
    kind: PolicyKind
    longest: float
    def __init__(
        self,
        capacity: NDArray[np.int64],
        count: NDArray[np.int64],
        least: NDArray[np.int64],
        most: NDArray[np.int64],
        current: NDArray[np.int64],
        min_products: int,
        max_products: int,
        max_changes: int,
        max_idle: int,
        *,
        rate: NDArray[np.float64],
        margin: NDArray[np.float64],
        fresh: NDArray[np.int64],
        category: NDArray[np.int64],
        visit_cost: float,
        substitution: float,
        min_gain: float,
        kind: PolicyKind,
        sellouts: int,
        lead_time: float,
        longest: float,
    ) -> None: ...
