"""`python -m vmcol`."""

import sys

from vmcol.cli import main

if __name__ == "__main__":
    sys.exit(main())
