"""Sharing out the work of many machines."""

import os
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from queue import Empty, SimpleQueue
from threading import Event
from typing import Any, Self, TypeAlias, TypeVar

from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.option_names import for_command_line, on_command_line
from vmcol.solver.interrupt import INTERRUPT

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
Advance: TypeAlias = Callable[[int, int], object]  # is told the number done and the total

_LARGEST_BATCH = 32  # items in one task
_BATCHES_PER_WORKER = 8  # so that all the workers finish at about the same time
_MOST_WORKERS = 100_000
_POLL = 0.1  # seconds. On Windows, Ctrl-C cannot interrupt a wait that has no timeout


class Workers:
    """The caller's executor, or else threads that last as long as the `with` block."""

    def __init__(self, workers: int | None, executor: Executor | None) -> None:
        if executor is not None and not hasattr(executor, "submit"):
            message = f"executor is {checks.shown(executor)}; give a concurrent.futures.Executor"
            raise InputError(message, code="not_an_executor")
        self.count = _processors() if workers is None else checks.count("workers", workers, least=1, most=_MOST_WORKERS)
        self._interrupt = Event() if executor is None else None
        self._executor = executor or ThreadPoolExecutor(self.count)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._interrupt is not None:
            self._interrupt.set()
            self._executor.shutdown()

    def map(
        self, work: Callable[[_Item], _Result], items: Sequence[_Item], advance: Advance | None = None
    ) -> list[_Result | Exception]:
        """Each item's result in order, or the exception that took its place."""
        size = min(max(len(items) // (_BATCHES_PER_WORKER * self.count), 1), _LARGEST_BATCH)
        batches = [items[first : first + size] for first in range(0, len(items), size)]
        # `as_completed` would wait for ever on a future that the executor cancelled. A callback hears of those too.
        ended: SimpleQueue[Future[Any]] = SimpleQueue()
        sizes = {}
        with ExitStack() as stack:
            for batch in batches:
                future = self._submit(work, batch)
                stack.callback(future.cancel)
                sizes[future] = len(batch)
                future.add_done_callback(ended.put)
            done = 0
            for _ in batches:
                done += sizes[_next_in(ended)]
                if advance is not None:
                    advance(done, len(items))
        return [result for future, count in sizes.items() for result in _results(future, count)]

    def _submit(self, work: Callable[[_Item], _Result], batch: Sequence[_Item]) -> Future[list[_Result | Exception]]:
        try:
            return self._executor.submit(_run_batch, work, batch, self._interrupt, on_command_line(), uuid.uuid4().hex)
        except RuntimeError as error:  # the executor was shut down, or is broken
            refused: Future[list[_Result | Exception]] = Future()
            refused.set_exception(error)
            return refused


def _next_in(ended: SimpleQueue[Future[Any]]) -> Future[Any]:
    while True:
        try:
            return ended.get(timeout=_POLL)
        except Empty:
            continue


def _run_batch(
    work: Callable[[_Item], _Result], batch: Sequence[_Item], interrupt: Event | None, names_flags: bool, _token: str
) -> list[_Result | Exception]:
    """Dask merges tasks with equal arguments, and cancels them together. The token keeps each batch apart."""
    INTERRUPT.set(interrupt)
    results: list[_Result | Exception] = []
    with for_command_line(names_flags):
        for item in batch:
            if interrupt and interrupt.is_set():
                raise KeyboardInterrupt
            try:
                results.append(work(item))
            except Exception as error:
                results.append(error)
    return results


def _results(task: Future[list[_Result | Exception]], count: int) -> list[_Result | Exception]:
    """What became of each item in a batch that has ended."""
    try:
        return task.result()
    except CancelledError:
        return [CancelledError("the executor cancelled it, as on shutting down; solve it again")] * count
    except Exception as error:  # a worker died, or could not receive the batch
        return [error] * count


def _processors() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
