from typing import final

from vmcol._core.bounds.bound import Bound

@final
class LeadBound(Bound): ...
