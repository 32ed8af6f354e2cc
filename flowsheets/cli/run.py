"""`ldsda run`: searches one case, prints the result and writes the reports."""

import json
import sys
from argparse import Namespace
from dataclasses import replace
from itertools import count
from pathlib import Path

from flowsheets.cases.loader import Case, load_case
from flowsheets.cli.describe import describe
from flowsheets.cli.terminal import output_diverted, show_status, status_line
from flowsheets.loading.case_files import ReportOptions
from flowsheets.loading.values import Typed
from flowsheets.report.asked import OPTIONS_WITH_FLAGS, shell_line
from flowsheets.report.contents import Contents
from flowsheets.report.text import spell
from flowsheets.report.workbook import is_workbook, save_workbook
from ldsda_core import Evaluation, InputError, Result, optimize
from ldsda_core.data.files import check_writable


def execute(arguments: Namespace) -> bool:
    with output_diverted():
        case = _case(arguments)
        for path in arguments.report:
            _check_report(path, case.search.get("journal"))
        result = _search(case)
        text = (
            json.dumps(json.loads(result.model_dump_json()), indent=1)
            if arguments.json
            else describe(result, case.title, case.report_units)
        )
    try:
        print(text, flush=True)
    except OSError:  # A closed pipe or a full disk is no reason to lose the report too.
        _write_reports(result, case, arguments)
        raise
    with output_diverted():
        _write_reports(result, case, arguments)
    return result.design is not None


def _case(arguments: Namespace) -> Case:
    """The case, with the flags laid over what its file says."""
    case = load_case(arguments.case).with_parameters({name: Typed(text) for name, text in arguments.set})
    options = {name: Typed(text).spelled() for name, text in arguments.option}
    options |= {
        flag: value
        for flag in ("start", "global_bound", *OPTIONS_WITH_FLAGS)
        if (value := getattr(arguments, flag)) is not None
    }
    if arguments.fix:
        options["fix"] = {**case.search.get("fix", {}), **dict(arguments.fix)}
    units = ReportOptions.checked(units=arguments.units).units or case.report_units
    return replace(case, report_units=units).with_search(options)


def _check_report(path: Path, journal: Path | None) -> None:
    check_writable(path)
    if journal and journal.resolve() == path.resolve():
        raise InputError("The report would overwrite the journal. Give them different names.")
    if path.suffix.lower() not in (".html", ".htm", ".xlsx") and path.is_file() and path.stat().st_size:
        raise InputError(f"The report would overwrite '{path}'. Give it a name that ends in .html or .xlsx.")


def _write_reports(result: Result, case: Case, arguments: Namespace) -> None:
    command = shell_line(["ldsda", *arguments.words])
    for path in arguments.report:
        show_status("writing the report")
        if is_workbook(path):
            save_workbook(path, Contents(result, case.title, command, case.report_units).sheets())
        else:
            from flowsheets.report.run import run_report  # Only a page needs matplotlib.

            run_report(result, case.title, command, units=case.report_units).save(path)
        show_status("")
        print(f"The report is in {path}", file=sys.stderr)


def _search(case: Case) -> Result:
    numbers = count(1)
    with status_line() as show:

        def progress(latest: Evaluation, best: Evaluation | None) -> None:
            so_far = f"best so far {spell(best.objective)}" if best else "none feasible yet"
            show(f"designs tried: {next(numbers):,}; {so_far}")

        show_status("building the model, and solving the first design")
        return optimize(case.build, progress=progress, **case.search)
