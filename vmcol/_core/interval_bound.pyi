from typing import final

from vmcol._core.bound import Bound

@final
class IntervalBound(Bound): ...
