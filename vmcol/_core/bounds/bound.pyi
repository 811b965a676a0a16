from typing_extensions import disjoint_base

from vmcol._core.base.arena import Arena
from vmcol._core.base.space import Space

@disjoint_base
class Bound(Arena):
    lanes: int
    def __init__(self, space: Space) -> None: ...
