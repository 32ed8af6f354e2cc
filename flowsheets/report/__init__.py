"""Reports of a run or a study, each one HTML file that needs no network."""

from flowsheets.report.page import Report
from flowsheets.report.run import run_report
from flowsheets.report.study import study_report

__all__ = ["Report", "run_report", "study_report"]
