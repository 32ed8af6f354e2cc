"""`ldsda study`"""

import sys
from argparse import Namespace

from flowsheets.cli.terminal import aligned, output_diverted, status_line
from flowsheets.studies.folder import StudyFolder
from flowsheets.studies.runner import run_study
from ldsda_core import InputError

_MOST_REASONS_SHOWN = 5


def execute(arguments: Namespace) -> bool:
    if arguments.study.suffix.lower() != ".toml":
        raise InputError(f"A study is a .toml file, not '{arguments.study}'. Name the case and the table in one.")
    try:
        with output_diverted(), status_line() as show:
            frame = run_study(
                arguments.study,
                arguments.out,
                workers=arguments.workers,
                scheduler=arguments.scheduler,
                worker_wait=arguments.worker_wait,
                progress=lambda finished, total: show(f"{finished:,} of {total:,} runs finished"),
            )
    except KeyboardInterrupt:
        print("The finished runs are kept. Repeat the command to resume.", file=sys.stderr)
        raise
    counts = [(status, f"{count:,}") for status, count in frame["status"].value_counts().items()]
    print(f"Runs: {len(frame):,}", *aligned(counts), sep="\n")
    without_design = frame[frame["objective"].isna()]
    for number, reason in without_design["reason"].head(_MOST_REASONS_SHOWN).items():
        print(f"Run {number}: {reason}")
    folder = StudyFolder(arguments.out)
    print(f"The results are in {folder.table}, {folder.workbook} and {folder.report}")
    return len(without_design) < len(frame)
