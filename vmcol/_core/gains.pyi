from typing_extensions import disjoint_base

from vmcol._core.arena import Arena
from vmcol.model.checks import Ints

@disjoint_base
class Gains(Arena):
    def score_moves(
        self, state: Ints, product: int, stock: int, others: Ints, stocks: Ints
    ) -> tuple[float, list[float]]: ...
