from typing import final

from vmcol._core.offers.relaxation import Relaxation
from vmcol._core.search.incumbent import Incumbent

@final
class Closing:
    too_coarse: bool
    complete: bool
    def __init__(self, relaxation: Relaxation, other: Relaxation, end: float) -> None: ...
    def ceiling(self, level: float, incumbent: Incumbent) -> float: ...
