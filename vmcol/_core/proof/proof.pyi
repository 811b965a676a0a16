from typing import final

from vmcol._core.base.arena import Arena
from vmcol._core.bounds.bound import Bound
from vmcol._core.search.engine import Engine

@final
class Proof(Arena):
    upper_bound: float
    finished: bool
    def __init__(self, engine: Engine, bound: Bound, *, search: bool = True) -> None: ...
    def advance(self, work: float) -> None: ...
    def attempt(self, refinement: int, work: float, last: bool) -> bool: ...
