from collections.abc import Sequence
from typing import final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from vmcol._core.base.arena import Arena
from vmcol._core.exact.cycle import Evaluation
from vmcol._core.search.engine import Engine
from vmcol._core.search.ties import Ties

@disjoint_base
class Prover(Arena):
    def __init__(self, engine: Engine) -> None: ...
    @property
    def upper_bound(self) -> float: ...
    @property
    def finished(self) -> bool: ...
    def advance(self, work: float) -> None: ...

@final
class Driver(Arena):
    def __init__(self, engine: Engine, ties: Ties | None, planned: Evaluation, today: Evaluation | None) -> None: ...
    def solve_quickly(
        self, start: NDArray[np.int64], keep: bool, proof: Prover | None, rounds: Sequence[float], searching: bool
    ) -> bool: ...
    def conclude(self) -> None: ...
