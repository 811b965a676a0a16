"""A progress bar for long work."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_PATIENCE = 0.5  # seconds before a bar that was not asked for appears


@contextmanager
def progress_bar(label: str, wanted: bool | None) -> Iterator[Callable[[int, int], None]]:
    """Yields a function of the number done and the total. With None, the bar shows only on a terminal."""
    show = bool(sys.stderr and sys.stderr.isatty()) if wanted is None else wanted
    due, bar = time.monotonic() + (0 if wanted else _PATIENCE), None

    def advance(done: int, total: int) -> None:
        nonlocal bar
        if show and bar is None and time.monotonic() >= due:
            from rich.console import Console
            from rich.progress import MofNCompleteColumn, Progress

            columns = (*Progress.get_default_columns(), MofNCompleteColumn())
            bar = stack.enter_context(Progress(*columns, console=Console(stderr=True), transient=not wanted))
            bar.add_task(label)
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done, total=total)

    with ExitStack() as stack:
        yield advance
