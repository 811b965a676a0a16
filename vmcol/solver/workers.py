"""Sharing out the work of many machines: on threads, on processes, or on the caller's executor."""

import contextlib
import math
import os
import sys
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from queue import Empty, SimpleQueue
from threading import Event
from typing import Any, Self, TypeAlias, TypeVar, cast

from vmcol._progress import Advance
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.option_names import for_command_line, on_command_line
from vmcol.solver.interrupt import INTERRUPT
from vmcol.solver.processes import ProcessLostError, WorkerProcess

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_Results: TypeAlias = list[_Result | Exception]
_Work: TypeAlias = Callable[[Sequence[_Item]], _Results[_Result]]  # on a batch

_LARGEST_BATCH = 32  # items in one task
_BATCHES_PER_WORKER = 4  # that what is left would make, at the size of the next
_MACHINES_PER_PROCESS = 50  # whose work takes about as long as a process takes to start
_TASKS_PER_PROCESS = 2  # at once: one that it works on, and one that is ready for it
_MOST_WORKERS = 100_000
_POLL = 0.1  # seconds. On Windows, Ctrl-C cannot interrupt a wait that has no timeout


class Workers:
    """The caller's executor, or else threads and processes that last as long as the `with` block."""

    def __init__(self, workers: int | None, executor: Executor | None) -> None:
        self._is_own = executor is None
        self.count = _worker_count(workers, executor)
        self._executor = ThreadPoolExecutor(self.count) if executor is None else _as_executor(executor)
        self._interrupt = Event()
        self._processes: list[WorkerProcess] = []
        self._idle: SimpleQueue[WorkerProcess] = SimpleQueue()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._interrupt.set()
        for process in self._processes:
            process.kill()
        if self._is_own:
            self._executor.shutdown(cancel_futures=True)
        for process in self._processes:
            process.close()

    def start_processes(self, module: str, *, machines: int) -> None:
        """Work that is mostly Python, as this module's is, needs processes. This process stays one of the workers.

        Call it before any work. Until a process is ready, or if it fails, its threads do the work themselves.
        """
        if not self._is_own or getattr(sys, "frozen", False):  # a frozen application's executable is not Python
            return
        for _ in range(min(self.count - 1, machines // _MACHINES_PER_PROCESS)):
            with contextlib.suppress(OSError):
                self._processes.append(WorkerProcess(module))
        for process in _TASKS_PER_PROCESS * self._processes:
            self._idle.put(process)
        self._executor = ThreadPoolExecutor(self.count + (_TASKS_PER_PROCESS - 1) * len(self._processes))

    def map(
        self, work: Callable[[_Item], _Result], items: Sequence[_Item], advance: Advance | None = None
    ) -> _Results[_Result]:
        """Each item's result in order, or the exception that took its place."""
        return self.map_batches(partial(each, work), items, advance)

    def map_batches(
        self, work: _Work[_Item, _Result], items: Sequence[_Item], advance: Advance | None = None
    ) -> _Results[_Result]:
        """The same, for work that takes several items at once."""
        batches = list(_batches(len(items), self.count))
        # `as_completed` would wait for ever on a future that the executor cancelled. A callback hears of those too.
        ended: SimpleQueue[Future[Any]] = SimpleQueue()
        sizes = {}
        with ExitStack() as stack:
            for batch in batches:
                future = self._submit(work, items, batch)
                stack.callback(future.cancel)
                sizes[future] = len(batch)
                future.add_done_callback(ended.put)
            done = 0
            for _ in batches:
                done += sizes[_next_in(ended)]
                if advance is not None:
                    advance(done, len(items))
        return [result for future, count in sizes.items() for result in _results(future, count)]

    def _submit(self, work: _Work[_Item, _Result], items: Sequence[_Item], batch: range) -> Future[_Results[_Result]]:
        if self._is_own:
            return self._executor.submit(self._run_own, work, items, batch, on_command_line())
        try:
            return self._executor.submit(_run, work, [items[k] for k in batch], on_command_line(), uuid.uuid4().hex)
        except RuntimeError as error:  # the executor was shut down, or is broken
            refused: Future[_Results[_Result]] = Future()
            refused.set_exception(error)
            return refused

    def _run_own(
        self, work: _Work[_Item, _Result], items: Sequence[_Item], batch: range, names_flags: bool
    ) -> _Results[_Result]:
        """In an idle process if there is one, and else in this thread."""
        own = [items[k] for k in batch]
        with contextlib.suppress(Empty, ProcessLostError):
            process = self._idle.get_nowait()
            try:
                if process.ready:
                    return process.call(_run, work, own, names_flags)
            finally:
                self._idle.put(process)
        INTERRUPT.set(self._interrupt)
        return _run(work, own, names_flags)


def _batches(items: int, workers: int) -> Iterator[range]:
    """They shrink toward the end, so that the workers finish together. This is guided self-scheduling."""
    first = 0
    while first < items:
        size = min(math.ceil((items - first) / (_BATCHES_PER_WORKER * workers)), _LARGEST_BATCH)
        yield range(first, first + size)
        first += size


def each(work: Callable[..., _Result], *columns: Sequence[Any]) -> _Results[_Result]:
    """As `map` does, but an exception takes the place of its result, and passes through any later stage."""
    interrupt = INTERRUPT.get()
    results: _Results[_Result] = []
    for arguments in zip(*columns, strict=True):
        if interrupt is not None and interrupt.is_set():
            raise KeyboardInterrupt
        failures = [argument for argument in arguments if isinstance(argument, Exception)]
        try:
            results.append(failures[0] if failures else work(*arguments))
        except Exception as error:
            results.append(error)
    return results


def _run(work: _Work[_Item, _Result], batch: Sequence[_Item], names_flags: bool, _token: str = "") -> _Results[_Result]:
    """Dask merges tasks with equal arguments, and cancels them together. The token keeps each batch apart."""
    with for_command_line(names_flags):
        return work(batch)


def _next_in(ended: SimpleQueue[Future[Any]]) -> Future[Any]:
    while True:
        with contextlib.suppress(Empty):
            return ended.get(timeout=_POLL)


def _results(task: Future[_Results[_Result]], count: int) -> _Results[_Result]:
    """What became of each item in a batch that has ended."""
    try:
        return task.result()
    except CancelledError:
        return [CancelledError("the executor cancelled it, as on shutting down; solve it again")] * count
    except Exception as error:  # a worker died, or could not receive the batch
        return [error] * count


def _as_executor(executor: Any) -> Executor:
    """A Dask `Client` has a `submit` too, but its futures are not those of `concurrent.futures`."""
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor()
    if not hasattr(executor, "submit"):
        message = f"executor is {checks.shown(executor)}; give a concurrent.futures.Executor or a Dask Client"
        raise InputError(message, code="not_an_executor")
    return cast(Executor, executor)


def _worker_count(workers: int | None, executor: Any) -> int:
    if workers is not None:
        return checks.count("workers", workers, least=1, most=_MOST_WORKERS)
    if hasattr(executor, "nthreads"):  # a Dask Client
        return max(sum(executor.nthreads().values()), 1)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
