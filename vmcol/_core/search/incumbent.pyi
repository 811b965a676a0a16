from typing import final

from vmcol._core.base.arena import Arena

@final
class Incumbent(Arena):
    profit: float
    scale: float
    target: float
