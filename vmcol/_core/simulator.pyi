from typing import final

from vmcol._core.arena import Arena
from vmcol._core.budget import Budget
from vmcol._core.space import Space
from vmcol.model.checks import Floats, Ints

@final
class Simulator(Arena):
    def __init__(self, space: Space, stock: Ints, seed: int, budget: Budget) -> None: ...
    def run(
        self,
        horizon: float,
        interval: float,
        sold: Ints,
        asked: Ints,
        sold_out: Ints,
        trace_time: Floats,
        trace_product: Ints,
    ) -> tuple[int, int, float, float, float, float, float]: ...
