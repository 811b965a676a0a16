from typing_extensions import disjoint_base

from vmcol._core.base.arena import Arena
from vmcol._core.base.problem_data import ProblemData

@disjoint_base
class Bound(Arena):
    relaxations: int
    def __init__(self, data: ProblemData) -> None: ...

def revenue_bound(data: ProblemData) -> float: ...
