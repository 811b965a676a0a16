"""A progress bar for long work."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import rich.progress

Progress: TypeAlias = bool | Callable[[int, int], object] | None  # whether to draw a bar, or a function to tell

_PATIENCE = 0.5  # seconds before a bar that was not asked for appears


@contextmanager
def progress_bar(label: str, wanted: Progress) -> Iterator[Callable[[int, int], object]]:
    """Yields a function of the number done and the total. With None, the bar shows only on a terminal."""
    if callable(wanted):
        yield wanted
        return
    show = bool(sys.stderr and sys.stderr.isatty()) if wanted is None else wanted
    due = time.monotonic() + (0 if wanted else _PATIENCE)
    bar = None

    def advance(done: int, total: int) -> None:
        nonlocal bar
        if show and bar is None and time.monotonic() >= due:
            bar = stack.enter_context(_bar(keep=bool(wanted)))
            bar.add_task(label)
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done, total=total)

    with ExitStack() as stack:
        yield advance


def _bar(keep: bool) -> "rich.progress.Progress":
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    return Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        transient=not keep,
        redirect_stdout=False,  # Rich would send what is printed meanwhile to the bar's stream
        redirect_stderr=False,
    )
