"""Reports of a run or a study, each one HTML file that needs no network, or one workbook."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flowsheets.report.page import Report
    from flowsheets.report.run import run_report
    from flowsheets.report.study import study_report

__all__ = ["Report", "run_report", "study_report"]

_HOMES = {"Report": "page", "run_report": "run", "study_report": "study"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the terminal has the tables without matplotlib."""
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
