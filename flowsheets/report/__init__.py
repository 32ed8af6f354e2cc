"""Reports of a run or a study, each one HTML file that needs no network, or one workbook."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    """On first use, so that the terminal has the tables without matplotlib."""
    if name not in ("Report", "run_report", "study_report"):
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module("flowsheets"), name)
