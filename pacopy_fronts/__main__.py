"""`python -m pacopy_fronts` is the `pacopy-fronts` command."""

import sys

from ._cli import main

if __name__ == "__main__":
    sys.exit(main())
