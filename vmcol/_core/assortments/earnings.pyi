from typing_extensions import disjoint_base

from vmcol._core.assortments.formulation import Formulation
from vmcol._core.base.arena import Arena
from vmcol._core.base.budget import Budget

@disjoint_base
class Earnings(Arena):
    interval: float
    def __init__(self, form: Formulation, budget: Budget) -> None: ...
