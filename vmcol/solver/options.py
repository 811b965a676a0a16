"""The keywords of `solve`, for the functions that pass them on. `solve` documents them."""

from collections.abc import Callable
from typing import Literal, TypedDict

from vmcol.model.allocation import AllocationLike
from vmcol.model.scored import Progress


class SearchOptions(TypedDict, total=False):
    """Those that suit any problem."""

    method: Literal["auto", "tabu"]
    seed: int
    time_limit: float | None
    iterations: int | None
    tenure: int | None
    callback: Callable[[Progress], object] | None
    effort: float


class SolveOptions(SearchOptions, total=False):
    """All of them."""

    start: AllocationLike | None
