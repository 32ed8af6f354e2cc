"""Literature cases, case files, studies, reports and the `ldsda` command."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flowsheets.loading import build_case
    from flowsheets.report import Report, run_report, study_report

__all__ = ["Report", "build_case", "run_report", "study_report"]

_HOMES = {"build_case": "loading", "Report": "report", "run_report": "report", "study_report": "report"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `ldsda --help` needs no Pyomo."""
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
