"""The `ldsda` command as a process of its own; `python -m flowsheets` is the same."""

import gc
import sys

from flowsheets.cli import main

_OBJECTS_BETWEEN_COLLECTIONS = 200_000
"""Imports and models make millions of objects that all stay. At Python's own pace, looking among them for garbage
takes a quarter of a small run."""


def run() -> int:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    status = main()
    gc.freeze()  # Nor is there any to look for on the way out.
    return status


if __name__ == "__main__":
    sys.exit(run())
