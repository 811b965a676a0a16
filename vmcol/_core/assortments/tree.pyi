from typing import final

from vmcol._core.assortments.earnings import Earnings
from vmcol._core.base.arena import Arena

@final
class Tree(Arena):
    def __init__(self, earnings: Earnings, diving: bool = True) -> None: ...
    def solve(self, interval: float, work: float) -> None: ...
