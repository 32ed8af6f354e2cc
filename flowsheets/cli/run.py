"""`ldsda run`"""

import json
import sys
import textwrap
from argparse import Namespace
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from flowsheets.cli.terminal import aligned, output_diverted, readable, status_line
from flowsheets.loading.case import Case, load_case, meaning_and_unit, objective_words
from flowsheets.loading.files import check_writable
from flowsheets.loading.values import Typed
from ldsda_core import Evaluation, InputError, Result, optimize

_SEARCH_FLAGS = ("start", "neighborhood", "method", "workers", "solver", "time_limit", "max_evaluations", "journal")
_MOST_CONSTRAINTS_SHOWN = 12
_WIDTH = 100


def execute(arguments: Namespace) -> bool:
    with output_diverted():
        case = _case(arguments)
        if arguments.report:
            _check_report(arguments.report, case.search.get("journal"))
        result = _search(case)
        text = (
            json.dumps(json.loads(result.model_dump_json()), indent=1)
            if arguments.json
            else describe(result, case.title)
        )
    print(text, flush=True)
    if arguments.report:
        with output_diverted():
            from flowsheets.report import run_report

            run_report(result, title=case.title).save(arguments.report)
        print(f"The report is in {arguments.report}", file=sys.stderr)
    return result.design is not None


def _case(arguments: Namespace) -> Case:
    """The case, with the flags laid over what its file says."""
    case = load_case(arguments.case).with_parameters({name: Typed(text) for name, text in arguments.set})
    options = {flag: value for flag in _SEARCH_FLAGS if (value := getattr(arguments, flag)) is not None}
    if arguments.fix:
        options["fix"] = {**case.search.get("fix", {}), **dict(arguments.fix)}
    return case.with_search(options)


def _check_report(path: Path, journal: Path | None) -> None:
    if journal and journal.resolve() == path.resolve():
        raise InputError("The report would overwrite the journal. Give them different names.")
    if path.suffix.lower() not in (".html", ".htm") and path.is_file() and path.stat().st_size:
        raise InputError(f"The report would overwrite '{path}'. Give it a name that ends in .html.")
    check_writable(path)


def _search(case: Case) -> Result:
    numbers = count(1)
    with status_line() as show:

        def progress(latest: Evaluation, best: Evaluation | None) -> None:
            so_far = f"best {readable(best.objective)} at {best.point}" if best else "no feasible point yet"
            show(f"point {next(numbers)}: {so_far}; {latest.point} {latest.outcome}")

        show("building the model")
        return optimize(case.build, progress=progress, **case.search)


def describe(result: Result, title: str) -> str:
    """The result in engineers' words."""
    effort = f"{len(result.history):,} point{'s' * (len(result.history) != 1)} in {result.seconds:.1f} s"
    sections = [
        [title],
        *(_design(result) if result.design is not None else [["No feasible design was found."]]),
        [f"Status: {result.status} ({effort})", *_wrapped(result.established)],
        _listed("Active constraints", result.active_constraints),
        _listed(
            "Most violated constraints", [f"{each.constraint}, by {each.amount:.3g}" for each in result.violations]
        ),
        *(["Warning", *_wrapped(warning)] for warning in result.warnings),
    ]
    return "\n\n".join("\n".join(section) for section in sections if section)


def _design(result: Result) -> list[list[str]]:
    meaning, unit = meaning_and_unit(objective_words(result.model))
    rows = [(name, readable(label)) for name, label in (result.design or {}).items()]
    sections = [[f"Best design, at point {result.point}", *aligned([*rows, _row(meaning, result.objective, unit)])]]
    if "superstructures" in sys.modules:  # A model without builders is spared the import of IDAES.
        from superstructures.builders.base import builders

        for builder in builders(result.model):
            sections.append([builder.local_name, *aligned([_row(*quantity) for quantity in builder.summary()])])
    return sections


def _row(label: str, value: object, unit: str) -> tuple[str, str]:
    return label, f"{readable(value)} {unit}"


def _listed(heading: str, items: Sequence[str]) -> list[str]:
    lines = [f"  {item}" for item in items[:_MOST_CONSTRAINTS_SHOWN]]
    if len(items) > len(lines):
        lines.append(f"  and {len(items) - len(lines):,} more, which --json lists")
    return [heading, *lines] if lines else []


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False)
