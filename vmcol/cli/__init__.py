"""The `vmcol` command."""

import errno
import io
import logging
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from vmcol.cli.parser import parse
from vmcol.cli.terminal import FAILED, tell, tell_error
from vmcol.model.errors import InputError
from vmcol.model.option_names import for_command_line
from vmcol.solver.processes import seldom_collecting

# The statuses that a shell gives a program stopped by these signals.
_INTERRUPTED = 130
_BROKEN_PIPE = 141


@seldom_collecting()
def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 0, or 2 after an error, which is one line."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal shows what it can. A file or a pipe gets UTF-8, so that no name is lost.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    try:
        with _only_our_messages(), for_command_line():
            options = parse(arguments)
            status: int = options.run(options)
        sys.stdout.flush()
        return status
    except InputError as error:
        tell_error(error)
        return FAILED
    except MemoryError:
        tell_error("there is not enough memory; try fewer machines at a time, with --only")
        return FAILED
    except KeyboardInterrupt:
        tell("vmcol: interrupted")
        return _INTERRUPTED
    except OSError as error:  # standard output was closed, as by `| head`, or is full
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if _is_broken_pipe(error):
            return _BROKEN_PIPE
        tell_error(error)
        return FAILED


def _is_broken_pipe(error: OSError) -> bool:
    """Windows reports a write to a closed pipe as an invalid argument."""
    invalid_write = error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (os.name == "nt" and invalid_write)


@contextmanager
def _only_our_messages() -> Iterator[None]:
    """Keep the libraries' warnings and logs off standard error, unless Python's -W or PYTHONWARNINGS asks for them."""
    if sys.warnoptions:
        yield
        return
    silence = logging.NullHandler()  # with any handler, `logging` no longer falls back on standard error
    logging.root.addHandler(silence)
    try:
        with warnings.catch_warnings(record=True):
            yield
    finally:
        logging.root.removeHandler(silence)
