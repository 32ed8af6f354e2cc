"""`python -m flowsheets` is the `ldsda` command."""

import sys

from flowsheets.cli import main

if __name__ == "__main__":
    sys.exit(main())
