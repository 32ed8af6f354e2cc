"""`ldsda study`: runs a study file and prints its summary."""

import sys
from argparse import Namespace

from flowsheets.cli.describe import paragraphs, table_lines
from flowsheets.cli.terminal import aligned, output_diverted, status_line
from flowsheets.studies.folder import StudyFolder
from flowsheets.studies.plan import plan_study
from flowsheets.studies.runner import carry_out
from ldsda_core import InputError

_MOST_REASONS_SHOWN = 5


def execute(arguments: Namespace) -> bool:
    if arguments.study.suffix.lower() != ".toml":
        raise InputError(f"A study is a .toml file, not '{arguments.study}'. Name the case and the table in one.")
    try:
        with output_diverted(), status_line() as show:
            results = carry_out(
                plan_study(arguments.study, {}, {}, {}, arguments.units),
                arguments.out,
                arguments.workers,
                arguments.scheduler,
                arguments.worker_wait,
                lambda finished, total: show(f"{finished:,} of {total:,} runs finished"),
            )
    except KeyboardInterrupt:
        print("The finished runs are kept. Repeat the command to resume.", file=sys.stderr)
        raise
    frame = results.frame
    if (view := results.front_view()) and view.points():
        print(*table_lines(view.points()), "", *paragraphs("Remarks", view.summary.remarks), "", sep="\n")
        if warned := ", ".join(map(str, frame.index[frame["warnings"] != ""])):
            print(f"These points have warnings, which the report lists: {warned}")
    else:
        counts = [(status, f"{count:,}") for status, count in frame["status"].value_counts().items()]
        print(f"Runs: {len(frame):,}", *aligned(counts), sep="\n")
    without_design = frame[frame["objective"].isna()]
    for number, reason in without_design["reason"].head(_MOST_REASONS_SHOWN).items():
        print(f"Run {number}: {reason}")
    folder = StudyFolder(arguments.out)
    print(f"The results are in {folder.table}, {folder.workbook} and {folder.report}")
    return len(without_design) < len(frame)
