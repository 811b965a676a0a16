"""Printing. Results go to standard output, and all else to standard error."""

import sys

from vmcol.model.text import printable, wrap

FAILED = 2  # the exit status after an error


def say(*sentences: str) -> None:
    """Print results, each wrapped to the terminal's width, with nothing in them that a terminal would obey."""
    for sentence in sentences:
        print(*wrap(sentence), sep="\n")


def tell(*messages: str) -> None:
    """Print messages in the same way. A message's later lines are indented."""
    for message in messages:
        print(*wrap(message, indent="  "), sep="\n", file=sys.stderr)


def tell_error(error: object) -> None:
    """Print an error on one line, however long, so that a script can pick it out and an option in it can be pasted."""
    print(printable(f"vmcol: error: {error}"), file=sys.stderr)
