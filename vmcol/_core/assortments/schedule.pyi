from typing import final

from vmcol._core.proof.driver import Prover
from vmcol._core.search.engine import Engine

@final
class ScheduleProof(Prover):
    def __init__(self, engine: Engine, *, diving: bool = True) -> None: ...
    def intervals_that_pay(self, profit: float) -> tuple[float, float]: ...
