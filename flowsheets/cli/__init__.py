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
        _discard_output()
        return NO_DESIGN
    except OSError as error:
        from ldsda_core.data.files import is_out_of_room

        if not is_out_of_room(error):
            raise
        _discard_output()
        problem = f"Cannot write the output: {error.strerror}. Make room, and repeat the command."
        print(f"ldsda: error: {problem}", file=sys.stderr)
        return BAD_INPUT
    return 0 if succeeded else NO_DESIGN


def _discard_output() -> None:
    """Else Python would try once more to write it, at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
