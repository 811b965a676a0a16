from typing import final

from vmcol._core.assortments.earnings import Earnings
from vmcol._core.assortments.formulation import Formulation
from vmcol._core.search.engine import Engine

@final
class Tangents(Earnings):
    def __init__(self, form: Formulation, engine: Engine, revenue: float) -> None: ...
