"""Many machines at once."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, Unpack

from vmcol._progress import ProgressOption, progress_bar
from vmcol.model import checks
from vmcol.model.allocation import AllocationLike
from vmcol.model.errors import InputError
from vmcol.model.options import listing_keywords
from vmcol.model.plan import Plan
from vmcol.model.problem import Problem
from vmcol.solver.options import SearchOptions, check_search_options
from vmcol.solver.solving import solve
from vmcol.solver.workers import Workers

SOLVE_DEFAULTS = solve.__kwdefaults__ or {}
_MOST_NAMED = 20  # failures in one message


class SolveManyOptions(SearchOptions, total=False):
    """All the keywords of `solve_many`."""

    start: AllocationLike | None
    workers: int | None
    executor: Executor | None
    progress: ProgressOption


class FleetError(InputError):
    """Some machines failed. The message names them.

    Attributes
    ----------
    plans
        Every problem's plan, in order, with None for each failure.
    errors
        Each failure's exception, by its place in the problems.
    """

    def __init__(self, message: str, plans: list[Plan | None], errors: dict[int, Exception]) -> None:
        super().__init__(message, code="machines_failed", failed=len(errors))
        self.plans, self.errors = plans, errors

    def __reduce__(self) -> tuple[Any, ...]:
        return FleetError, (str(self), self.plans, self.errors)


@listing_keywords(SOLVE_DEFAULTS)
def solve_many(
    problems: Iterable[Problem],
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
    start: AllocationLike | None = None,
    **solve_options: Unpack[SearchOptions],
) -> list[Plan]:
    """Solve each problem as `solve` would, in parallel. Plans come in order, and do not depend on the workers.

    If some problems fail, the rest still run, and a `FleetError` names the failures and carries the finished plans.

    Parameters
    ----------
    problems
        One for each machine, or for each variant of a machine.
    workers
        The number of threads; by default, one for each processor. With an executor, the number that it has.
    executor
        Any `concurrent.futures.Executor`, or a Dask `Client`, to use in place of threads. It is left running.
    progress
        Whether to draw a progress bar, which by default shows on a terminal once the work takes a while; or a function
        of the number done and the total.
    start, solve_options
        As for `solve`.

    Returns
    -------
    list of Plan
        A plan for each problem, in order.

    Raises
    ------
    InputError
        If an option is wrong.
    FleetError
        If some problems failed.

    Examples
    --------
    >>> from vmcol import Machine, Products
    >>> products = Products(rate=[6.1, 3.4, 1.2], margin=[62, 55, 80])
    >>> plans = solve_many(Problem(products, Machine(columns, 22), visit_cost=2500) for columns in (4, 10))
    >>> [int(plan.columns.sum()) for plan in plans]
    [4, 10]
    """
    if not isinstance(problems, Iterable):
        raise InputError(f"problems is {checks.shown(problems)}; give a list of vmcol.Problem", code="not_a_list")
    check_search_options(solve_options)
    todo = list(problems)
    with Workers(workers, executor) as pool, progress_bar("Solving", progress) as advance:
        return _plans(todo, pool.map(partial(solve, start=start, **solve_options), todo, advance))


def _plans(problems: Sequence[Problem], results: Sequence[Plan | Exception]) -> list[Plan]:
    errors = {i: result for i, result in enumerate(results) if isinstance(result, Exception)}
    if not errors:
        return [result for result in results if isinstance(result, Plan)]
    named = []
    for i, error in list(errors.items())[:_MOST_NAMED]:
        name = getattr(problems[i], "name", None) or f"problem {i}"
        named.append(f"{name}: {str(error) or type(error).__name__}")
    if len(errors) > _MOST_NAMED:
        named.append(f"and {len(errors) - _MOST_NAMED} more")
    message = f"{len(errors)} of {len(problems)} machines failed. {' | '.join(named)}"
    plans = [result if isinstance(result, Plan) else None for result in results]
    raise FleetError(message, plans, errors) from next(iter(errors.values()))
