"""How a message names an option: as a keyword in Python, and as a flag on the command line."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_ON_COMMAND_LINE = ContextVar("on_command_line", default=False)


def on_command_line() -> bool:
    """Whether messages are being written for someone who typed a command."""
    return _ON_COMMAND_LINE.get()


@contextmanager
def for_command_line(is_on: bool = True) -> Iterator[None]:
    """Within this, messages name flags. A task that runs on another thread or process must enter it again."""
    token = _ON_COMMAND_LINE.set(is_on)
    try:
        yield
    finally:
        _ON_COMMAND_LINE.reset(token)


def worded(*, python: str, command_line: str) -> str:
    """The wording that suits the reader."""
    return command_line if on_command_line() else python


def option(name: str, value: object = None) -> str:
    """An option, perhaps with a value, as the reader would type it.

    Examples
    --------
    >>> option("shelf_life"), option("candidates", "fleet")
    ('shelf_life=', "candidates='fleet'")
    >>> with for_command_line():
    ...     option("shelf_life"), option("candidates", "fleet")
    ('--shelf-life', '--candidates fleet')
    """
    flag = "--" + name.replace("_", "-")
    if value is None:
        return worded(python=f"{name}=", command_line=flag)
    if isinstance(value, bool):
        return worded(python=f"{name}={value}", command_line=flag if value else flag.replace("--", "--no-", 1))
    return worded(python=f"{name}={value!r}", command_line=f"{flag} {shell_word(str(value))}")


def shell_word(word: str) -> str:
    """Text as one word of a command line, in the quotes that every shell takes where there are such."""
    if re.fullmatch(r"[\w@%+=:,./-]+", word):
        return word
    if not re.search(r'["$`\\!]', word):
        return f'"{word}"'
    return "'" + word.replace("'", "'\\''") + "'"
