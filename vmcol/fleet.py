"""Many machines at once."""

import inspect
import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from threading import Event
from typing import Any, TypedDict, Unpack

from vmcol import solver
from vmcol._progress import progress_bar
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.plan import Plan
from vmcol.model.problem import Problem
from vmcol.solver.interrupt import INTERRUPT
from vmcol.solver.options import SearchOptions, SolveOptions

_BATCH = 32  # problems in one task, at most


class WorkerOptions(TypedDict, total=False):
    """The keywords by which `solve_many` shares out its work."""

    workers: int | None
    executor: Executor | None
    progress: bool | Callable[[int, int], object] | None


class FleetOptions(WorkerOptions, SearchOptions, total=False):
    """The keywords of `solve_many` that suit machines with different products."""


class SolveManyOptions(WorkerOptions, SolveOptions, total=False):
    """All the keywords of `solve_many`."""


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
        super().__init__(message)
        self.plans, self.errors = plans, errors

    def __reduce__(self) -> tuple[Any, ...]:
        return FleetError, (str(self), self.plans, self.errors)


def solve_many(
    problems: Iterable[Problem],
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | Callable[[int, int], object] | None = None,
    **solve_options: Unpack[SolveOptions],
) -> list[Plan]:
    """Solve each problem as `solve` would, in parallel. Plans come in order, and do not depend on the workers.

    If some problems fail, the rest still run, and a `FleetError` names the failures and carries the finished plans.

    Parameters
    ----------
    workers
        The number of threads; by default, one for each processor. With an executor, the number that it has.
    executor
        Any `concurrent.futures.Executor` to use in place of threads. It is left running.
    progress
        Whether to draw a progress bar, which by default shows on a terminal once the work takes a while; or a function
        of the number done and the total.

    Examples
    --------
    >>> from vmcol import Machine, Products
    >>> products = Products(rate=[6.1, 3.4, 1.2], margin=[62, 55, 80])
    >>> plans = solve_many(Problem(products, Machine(columns, 22), visit_cost=2500) for columns in (4, 10))
    >>> [int(plan.columns.sum()) for plan in plans]
    [4, 10]
    """
    if not isinstance(problems, Iterable):
        raise InputError(f"problems is {checks.shown(problems)}; give a list of vmcol.Problem")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor is {checks.shown(executor)}; give a concurrent.futures.Executor")
    inspect.signature(solver.solve).bind(None, **solve_options)  # a misspelt option fails once, and now
    workers = _processors() if workers is None else checks.count("workers", workers, least=1, most=100_000)
    todo = list(problems)
    results: list[Plan | Exception | None] = [None] * len(todo)
    size = min(max(len(todo) // (8 * workers), 1), _BATCH)
    with ExitStack() as stack:
        advance = progress if callable(progress) else stack.enter_context(progress_bar("Solving", progress))
        interrupt = None
        if executor is None:
            executor, interrupt = stack.enter_context(ThreadPoolExecutor(workers)), Event()
            stack.callback(interrupt.set)
        batches, done = {}, 0
        for first in range(0, len(todo), size):
            future = executor.submit(_solve_batch, todo[first : first + size], solve_options, interrupt)
            stack.callback(future.cancel)
            batches[future] = range(first, min(first + size, len(todo)))
        for future in as_completed(batches):
            places = batches[future]
            try:
                results[places.start : places.stop] = future.result()
            except Exception as error:  # a worker died, or could not receive the batch
                results[places.start : places.stop] = [error] * len(places)
            done += len(places)
            advance(done, len(todo))
    return _plans(todo, results)


def _solve_batch(problems: list[Problem], options: SolveOptions, interrupt: Event | None) -> list[Plan | Exception]:
    INTERRUPT.set(interrupt)
    results: list[Plan | Exception] = []
    for problem in problems:
        if interrupt and interrupt.is_set():
            raise KeyboardInterrupt
        try:
            results.append(solver.solve(problem, **options))
        except Exception as error:
            results.append(error)
    return results


def _plans(problems: Sequence[Problem], results: Sequence[Plan | Exception | None]) -> list[Plan]:
    errors = {i: result for i, result in enumerate(results) if isinstance(result, Exception)}
    if not errors:
        return [result for result in results if isinstance(result, Plan)]
    named = [f"{getattr(problems[i], 'name', None) or f'problem {i}'}: {error}" for i, error in errors.items()]
    more = f" | and {len(named) - 20} more" if len(named) > 20 else ""
    message = f"{len(errors)} of {len(problems)} machines failed. {' | '.join(named[:20])}{more}"
    plans = [result if isinstance(result, Plan) else None for result in results]
    raise FleetError(message, plans, errors) from next(iter(errors.values()))


def _processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
