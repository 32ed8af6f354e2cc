"""The commands and their flags."""

import re
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path

_UNITS = "answer in si, metric or us units (default: as the case was typed)"
_EXIT_STATUS = "The exit status is 0 with a feasible design, 1 without one, and 2 for bad input."


def parse_arguments(argv: Sequence[str] | None) -> Namespace:
    """The parsed command line. Mistakes end the process with status 2 and the nearest valid choice."""
    words = list(sys.argv[1:] if argv is None else argv)
    parser = ArgumentParser(
        prog="ldsda",
        description="Find the best design of a process superstructure by logic-based discrete steepest descent.",
        epilog=f"Try `ldsda run benzene-toluene`. {_EXIT_STATUS}",
    )
    parser.add_argument("--version", action="version", version=f"ldsda {version('ldsda')}")
    commands = parser.add_subparsers(dest="command", required=True, title="commands")

    def command(name: str, purpose: str, epilog: str | None = None) -> ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose, epilog=epilog, allow_abbrev=False)

    command("cases", "list the built-in cases with their parameters and units").add_argument(
        "case", nargs="?", metavar="CASE", help="list only this one, which may also be a file as for `run`"
    )
    _add_run_flags(command("run", "find the best design of one case", _EXIT_STATUS))
    _add_study_flags(command("study", "run a case for many values of its parameters", _EXIT_STATUS))
    command("doctor", "say which solvers and property packages work on this machine")

    if words and not words[0].startswith("-"):
        if words[0] not in commands.choices:
            parser.error(_unknown("command", words[0], commands.choices))
        _check_flags(commands.choices[words[0]], words[1:])
    return parser.parse_args(words, Namespace(words=words))


def _add_run_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("case", metavar="CASE", help="a built-in name, a .toml case file, or path/to/file.py:function")
    add("--set", action="append", default=[], type=_pair, metavar="NAME=VALUE", help="as in pressure=2bar; may repeat")
    add("--start", type=_start, metavar="15,1", help="the first point: positions from 1, or NAME=LABEL,NAME=LABEL")
    add("--neighborhood", metavar="N", help="2, inf, 2+inf, pairs or auto (the default)")
    add("--method", metavar="M", help="descent (the default) or enumerate")
    add("--workers", type=int, metavar="N", help="evaluate points in N processes")
    add("--fix", action="append", default=[], type=_pair, metavar="NAME=LABEL", help="hold a variable; may repeat")
    add("--solver", metavar="NAME", help="any Pyomo solver, in place of the bundled Ipopt")
    add("--time-limit", type=float, metavar="S", help="stop after S seconds, with the best design so far")
    add("--max-evaluations", type=int, metavar="N", help="stop after N points, with the best design so far")
    add("--gap", type=_share, metavar="G", help="stop once no design can be better by this share, as in 0.01 or 1%%")
    add("--global-bound", action="store_const", const=True, help="have SCIP prove a bound for the whole model")
    add("--journal", type=Path, metavar="FILE", help="record each evaluation here, and resume from it")
    add(
        "--option", action="append", default=[], type=_pair, metavar="NAME=VALUE", help="any other option of the search"
    )
    add("--report", action="append", default=[], type=Path, metavar="FILE", help="write a .html page or .xlsx workbook")
    add("--units", metavar="SET", help=_UNITS)
    add("--json", action="store_true", help="print the result as JSON, alone on standard output")


def _add_study_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("study", type=Path, metavar="STUDY.toml", help="the study file")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder to write results in, and to resume from")
    add("--workers", type=int, metavar="N", help="runs at a time (default: one per core, or what the cluster takes)")
    add("--units", metavar="SET", help=_UNITS)
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster whose scheduler is here")
    add(
        "--worker-wait", type=float, default=60.0, metavar="S", help="give up S seconds (60) after the last worker died"
    )


def _check_flags(parser: ArgumentParser, words: Sequence[str]) -> None:
    flags = ["--help", *re.findall(r"--[\w-]+", parser.format_usage())]
    for word in words:
        if word == "--":
            return
        if word.startswith("--") and (flag := word.partition("=")[0]) not in flags:
            parser.error(_unknown("flag", flag, flags))


def _unknown(kind: str, word: str, choices: Iterable[str]) -> str:
    from ldsda_core.data.errors import suggest

    return f"There is no {kind} '{word}'. {suggest(word, choices)}"


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise ArgumentTypeError(f"'{text}' must be a name, an equals sign and a value, as in {name or 'size'}=3")
    return name.strip(), value.strip()


def _share(text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise ArgumentTypeError(f"'{text}' must be a share, as in 0.01 or 1%") from None


def _start(text: str) -> tuple[int, ...] | dict[str, str]:
    if "=" in text:
        return dict(_pair(part) for part in re.split(r",(?![^(\[]*[)\]])", text))  # Not the commas in brackets.
    try:
        return tuple(int(part) for part in text.strip("()[] ").replace(",", " ").split() or [""])
    except ValueError:
        raise ArgumentTypeError(f"'{text}' must be whole numbers, as in 15,1, or NAME=LABEL pairs") from None
