from typing import final

from vmcol._core.bounds.bound import Bound
from vmcol._core.proof.driver import Prover
from vmcol._core.search.engine import Engine

@final
class Proof(Prover):
    def __init__(self, engine: Engine, bound: Bound, *, search: bool = True) -> None: ...
    def attempt(self, refinement: int, work: float, last: bool) -> None: ...
