from typing import final

from vmcol._core.arena import Arena
from vmcol._core.budget import Budget
from vmcol._core.space import Space
from vmcol.model.checks import Floats, Ints

@final
class Cycle(Arena):
    def __init__(self, space: Space, budget: Budget) -> None: ...
    def measure(self, stock: Ints, fill_rate: Floats, sold_out: Floats) -> float: ...
