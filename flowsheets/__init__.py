"""Built-in cases, case files, studies, reports and the `ldsda` command."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Report", "build_case", "run_report", "run_study", "study_report"]

if TYPE_CHECKING:
    from flowsheets.cases.loader import build_case
    from flowsheets.report.page import Report
    from flowsheets.report.run import run_report
    from flowsheets.report.study import study_report
    from flowsheets.studies.runner import run_study
else:  # Hidden from type checkers, to which it would make every misspelt name valid.
    _MODULES = {
        "Report": "report.page",
        "build_case": "cases.loader",
        "run_report": "report.run",
        "run_study": "studies.runner",
        "study_report": "report.study",
    }

    def __getattr__(name: str) -> object:
        """Import on first use, so that `ldsda --help` needs no Pyomo."""
        if name not in _MODULES:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
