"""Printing. Results go to standard output, and all else to standard error."""

import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import accumulate

from vmcol.model.notes import Severity, as_note
from vmcol.model.text import LINE_WIDTH, counted, printable, width_of, wrap

FAILED = 2  # the exit status after an error

_TOLD: ContextVar[list[str] | None] = ContextVar("told", default=None)


@contextmanager
def keeping_messages() -> Iterator[list[str]]:
    """The lines that `tell` prints within this, so that an answer can leave room for them."""
    lines: list[str] = []
    token = _TOLD.set(lines)
    try:
        yield lines
    finally:
        _TOLD.reset(token)


def say(*sentences: str) -> None:
    """Print results, each wrapped to the terminal's width, with nothing in them that a terminal would obey."""
    for sentence in sentences:
        print(*wrap(sentence), sep="\n")


def tell(*messages: str) -> None:
    """Print messages in the same way. A message's later lines are indented."""
    lines = [line for message in messages for line in wrap(message, indent="  ")]
    for line in lines:
        print(line, file=sys.stderr)
    if (told := _TOLD.get()) is not None:
        told += lines


def tell_some(messages: Sequence[str], most_lines: int, rest: str) -> None:
    """Print as many whole messages as fit, the warnings before any other but the first. `rest` says how to see all."""
    lengths = [len(wrap(message, indent="  ")) for message in messages]
    if sum(lengths) <= most_lines:
        tell(*messages)
        return
    by_weight = sorted(
        range(len(messages)), key=lambda k: k > 0 and as_note(messages[k]).severity is not Severity.WARNING
    )
    so_far = accumulate(lengths[k] for k in by_weight)
    shown = sorted(k for k, lines in zip(by_weight, so_far, strict=True) if lines < most_lines)
    tell(*(messages[k] for k in shown), f"… and {counted(len(messages) - len(shown), 'more note')}; {rest}.")


def tell_error(error: object) -> None:
    """Print an error on one line, however long, so that a script can pick it out and an option in it can be pasted."""
    print(_error_line(error), file=sys.stderr)


def screen_lines_of(errors: Sequence[str]) -> int:
    """The lines that these errors take on a terminal, which folds them."""
    return sum(math.ceil(width_of(_error_line(error)) / LINE_WIDTH) for error in errors)


def _error_line(error: object) -> str:
    return printable(f"vmcol: error: {error}")
