from typing import final

from vmcol.model.checks import Floats, Ints

@final
class Space:
    products: int
    groups: int
    columns: int
    categories: int
    visit_cost: float
    substitution: float
    periodic: bool
    longest: float
    is_papers_policy: bool
    def __init__(
        self,
        capacity: Ints,
        count: Ints,
        least: Ints,
        most: Ints,
        current: Ints,
        min_products: int,
        max_products: int,
        max_changes: int,
        max_idle: int,
        *,
        rate: Floats,
        margin: Floats,
        fresh: Ints,
        category: Ints,
        visit_cost: float,
        substitution: float,
        periodic: bool,
        sellouts: int,
        lead_time: float,
        longest: float,
    ) -> None: ...
