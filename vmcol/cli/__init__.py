"""The `vmcol` command."""

import io
import os
import sys
from collections.abc import Sequence

from vmcol.cli.parser import parse
from vmcol.cli.terminal import tell, tell_error
from vmcol.model.errors import InputError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 0, or 2 after an error, which is one line."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal shows what it can. A file or a pipe gets UTF-8, so that no name is lost.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    try:
        options = parse(arguments)
        status: int = options.run(options)
        sys.stdout.flush()
        return status
    except InputError as error:
        tell_error(error)
        return 2
    except KeyboardInterrupt:
        tell("vmcol: interrupted")
        return 130
    except OSError as error:  # standard output was closed, as by `| head`, or is full
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 141
        tell_error(error)
        return 2
