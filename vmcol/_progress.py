"""One progress bar for all the stages of a long piece of work."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import rich.progress

Advance: TypeAlias = Callable[[int, int], object]  # is told the number done and the total
ProgressOption: TypeAlias = bool | Advance | None  # whether to draw a bar, or a function to tell

_PATIENCE = 0.5  # seconds before a bar that was not asked for appears


class _Bar:
    """It follows the stages from the start, and may be shown later, from another thread."""

    def __init__(self, stage: str, *, stays: bool) -> None:
        self._stays = stays
        self._state: tuple[str, int, int | None] = (stage, 0, None)
        self._drawn: rich.progress.Progress | None = None
        self._is_closed = False
        self._lock = threading.Lock()

    def show(self) -> None:
        with self._lock:
            if not self._is_closed:
                self._drawn = _rich_bar(stays=self._stays)
                self._draw()
                self._drawn.start()

    def update(self, stage: str, done: int, total: int | None) -> None:
        with self._lock:
            self._state = (stage, done, total)
            self._draw()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            if self._drawn is not None:
                self._drawn.stop()

    def _draw(self) -> None:
        if self._drawn is None:
            return
        stage, done, total = self._state
        count = "" if total is None else f"{done:,} of {total:,}"
        for task in self._drawn.tasks:
            if (task.description, task.total) == (stage, total):
                self._drawn.update(task.id, completed=done, count=count)
                return
            self._drawn.remove_task(task.id)
        self._drawn.add_task(stage, completed=done, total=total, count=count)


_BAR: ContextVar[_Bar | None] = ContextVar("bar", default=None)


@contextmanager
def progress_bar(stage: str, wanted: ProgressOption) -> Iterator[Advance]:
    """Yields what advances the main stage. With None, the bar shows only on a terminal, once the work takes a while.

    Within another bar's block, this draws on that bar.
    """
    if callable(wanted):
        yield wanted
        return
    on_terminal = bool(sys.stderr and sys.stderr.isatty())
    is_shown = on_terminal if wanted is None else wanted
    if _BAR.get() is not None or not is_shown:
        yield partial(_update, stage)
        return
    bar = _Bar(stage, stays=bool(wanted))
    timer = threading.Timer(_PATIENCE, bar.show)
    token = _BAR.set(bar)
    try:
        if wanted:
            bar.show()
        else:
            timer.start()
        yield partial(bar.update, stage)
    finally:
        timer.cancel()
        bar.close()
        _BAR.reset(token)


def begin_stage(stage: str) -> Advance:
    """Name the stage on the bar, if there is one. Until it is advanced, the bar shows only that work goes on."""
    _update(stage, 0, None)
    return partial(_update, stage)


def _update(stage: str, done: int, total: int | None) -> None:
    bar = _BAR.get()
    if bar is not None:
        bar.update(stage, done, total)


def _rich_bar(*, stays: bool) -> "rich.progress.Progress":
    from rich.console import Console
    from rich.progress import Progress, TextColumn

    return Progress(
        *Progress.get_default_columns(),
        TextColumn("{task.fields[count]}"),
        console=Console(stderr=True),
        transient=not stays,
        redirect_stdout=False,  # Rich would send what is printed meanwhile to the bar's stream
        redirect_stderr=not stays,  # on a terminal, messages then appear above the bar
    )
