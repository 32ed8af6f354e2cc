"""Built-in cases, case files, studies, reports and the `ldsda` command.

Each name loads on first use, so that `ldsda --help` needs no Pyomo.
"""

lazy from flowsheets.cases.loader import build_case
lazy from flowsheets.report.page import Report
lazy from flowsheets.report.run import run_report
lazy from flowsheets.report.study import study_report
lazy from flowsheets.studies.runner import run_study

__all__ = ["Report", "build_case", "run_report", "run_study", "study_report"]
