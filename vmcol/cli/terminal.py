"""Messages. Results go to standard output, and all else to standard error."""

import sys

from vmcol.model.text import printable


def tell(*lines: str) -> None:
    """Print messages, each on one line, with nothing in them that a terminal would obey."""
    for line in lines:
        print(printable(line), file=sys.stderr)
