"""The `ldsda` command. Only a command that is carried out imports Pyomo, so that a sign of life comes at once."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from flowsheets.cli.arguments import parse_arguments
from flowsheets.cli.terminal import show_status

__all__ = ["main"]

NO_DESIGN = 1
BAD_INPUT = 2


def main(argv: Sequence[str] | None = None) -> int:
    """Carry out a command line and return the exit status."""
    arguments = parse_arguments(argv)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # Not every console has Greek letters.
    try:
        show_status("ldsda: loading the libraries")
        from ldsda_core import LdsdaError

        try:
            succeeded = import_module(f"flowsheets.cli.{arguments.command}").execute(arguments)
        except LdsdaError as error:
            show_status("")
            print(f"ldsda: error: {error}", file=sys.stderr)
            return BAD_INPUT
        sys.stdout.flush()
    except KeyboardInterrupt:
        show_status("")
        print("ldsda: interrupted", file=sys.stderr)
        return NO_DESIGN
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return NO_DESIGN
    return 0 if succeeded else NO_DESIGN
