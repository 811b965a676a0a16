from typing import final

from vmcol._core.base.arena import Arena
from vmcol._core.base.problem_data import ProblemData

@final
class Formulation(Arena):
    def __init__(self, data: ProblemData) -> None: ...
