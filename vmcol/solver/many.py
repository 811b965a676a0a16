"""Many machines at once."""

import os
import uuid
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from queue import SimpleQueue
from threading import Event
from typing import Any, TypeAlias, TypedDict, Unpack

from vmcol._progress import progress_bar
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.options import refuse_unknown
from vmcol.model.plan import Plan
from vmcol.model.problem import Problem
from vmcol.solver import solving
from vmcol.solver.interrupt import INTERRUPT
from vmcol.solver.options import SearchOptions, SolveOptions, check_search_options

_Task: TypeAlias = Future[list[Plan | Exception]]

_LARGEST_BATCH = 32  # problems in one task
_BATCHES_PER_WORKER = 8  # so that all the workers finish at about the same time
_MOST_WORKERS = 100_000
_MOST_NAMED = 20  # failures in one message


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
        super().__init__(message, code="machines_failed", failed=len(errors))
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
    refuse_unknown("solve_many", SolveOptions, solve_options)  # so that a misspelt option fails once, and now
    check_search_options(solve_options)
    workers = _checked_workers(workers, executor)
    todo = list(problems)
    size = min(max(len(todo) // (_BATCHES_PER_WORKER * workers), 1), _LARGEST_BATCH)
    batches = [todo[first : first + size] for first in range(0, len(todo), size)]
    with ExitStack() as stack:
        advance = progress if callable(progress) else stack.enter_context(progress_bar("Solving", progress))
        interrupt = None
        if executor is None:
            executor = stack.enter_context(ThreadPoolExecutor(workers))
            interrupt = Event()
            stack.callback(interrupt.set)
        futures = []
        # `as_completed` would wait for ever on a future that the executor cancelled. A callback hears of those too.
        ended: SimpleQueue[_Task] = SimpleQueue()
        for batch in batches:
            future = _submit(executor, batch, solve_options, interrupt)
            stack.callback(future.cancel)
            future.add_done_callback(ended.put)
            futures.append(future)
        batch_of = dict(zip(futures, batches, strict=True))
        done = 0
        for _ in futures:
            done += len(batch_of[ended.get()])
            advance(done, len(todo))
    results = [result for future in futures for result in _results(future, len(batch_of[future]))]
    return _plans(todo, results)


def solve_each(problems: Iterable[Problem], **options: Unpack[SolveManyOptions]) -> list[Plan | Exception]:
    """As `solve_many`, but a problem that fails has its error in place of its plan."""
    try:
        return list(solve_many(problems, **options))
    except FleetError as failure:
        return [plan or failure.errors[k] for k, plan in enumerate(failure.plans)]


def _checked_workers(workers: int | None, executor: Executor | None) -> int:
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor is {checks.shown(executor)}; give a concurrent.futures.Executor")
    return _processors() if workers is None else checks.count("workers", workers, least=1, most=_MOST_WORKERS)


def _submit(executor: Executor, batch: list[Problem], options: SolveOptions, interrupt: Event | None) -> _Task:
    try:
        return executor.submit(_solve_batch, batch, options, interrupt, uuid.uuid4().hex)
    except RuntimeError as error:  # the executor was shut down, or is broken
        refused: _Task = Future()
        refused.set_exception(error)
        return refused


def _solve_batch(
    problems: list[Problem], options: SolveOptions, interrupt: Event | None, _token: str
) -> list[Plan | Exception]:
    """Dask merges tasks with equal arguments, and cancels them together. The token keeps each batch apart."""
    INTERRUPT.set(interrupt)
    results: list[Plan | Exception] = []
    for problem in problems:
        if interrupt and interrupt.is_set():
            raise KeyboardInterrupt
        try:
            results.append(solving.solve(problem, **options))
        except Exception as error:
            results.append(error)
    return results


def _results(task: _Task, count: int) -> list[Plan | Exception]:
    """What became of each problem in a batch that has ended."""
    try:
        return task.result()
    except CancelledError:
        return [CancelledError("the executor cancelled it, as on shutting down; solve it again")] * count
    except Exception as error:  # a worker died, or could not receive the batch
        return [error] * count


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


def _processors() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
