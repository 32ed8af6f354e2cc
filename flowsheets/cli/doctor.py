"""`ldsda doctor`: prints which solvers and property packages work."""

from argparse import Namespace

from flowsheets.cli.terminal import aligned, output_diverted
from flowsheets.doctor import diagnose


def execute(arguments: Namespace) -> bool:
    with output_diverted():
        findings = diagnose()
    rows = [(finding.subject, "works" if finding.works else "no", finding.detail) for finding in findings]
    print("On this machine:", *aligned(rows), sep="\n")
    return True
