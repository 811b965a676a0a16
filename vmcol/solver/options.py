"""The keywords of `solve`, for the functions that pass them on. `solve` documents them."""

import math
from collections.abc import Callable
from typing import Literal, TypedDict

from vmcol.model import checks
from vmcol.model.errors import InputError, suggestion
from vmcol.model.scored import Progress
from vmcol.solver.task import ENDLESS

_LARGEST_SEED = 2**64 - 1


class SearchOptions(TypedDict, total=False):
    """All but `start`, which belongs to one problem."""

    method: Literal["auto", "tabu"]
    seed: int
    time_limit: float | None
    iterations: int | None
    tenure: int | None
    callback: Callable[[Progress], object] | None
    effort: float


def check_search_options(options: SearchOptions) -> None:
    """Refuse a bad option. A function that solves many problems calls this first, so that it raises once."""
    method, callback = options.get("method", "auto"), options.get("callback")
    if method not in ("auto", "tabu"):
        message = f"method is {checks.shown(method)}; {suggestion(method, ['auto', 'tabu'])}"
        raise InputError(message, code="unknown_method")
    if callback is not None and not callable(callback):
        raise InputError(f"callback is {checks.shown(callback)}; give a function of one argument", code="not_callable")
    checks.count("seed", options.get("seed", 0), most=_LARGEST_SEED)
    checks.number("effort", options.get("effort", 1.0), positive=True)
    if options.get("iterations") is not None:
        checks.count("iterations", options["iterations"], most=ENDLESS)
    if options.get("tenure") is not None:
        checks.count("tenure", options["tenure"], most=ENDLESS // 2)
    if options.get("time_limit") is not None and checks.as_float(options["time_limit"]) != math.inf:
        checks.number("time_limit", options["time_limit"])
