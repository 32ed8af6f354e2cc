"""The tray column, and the stage models that need no reaction."""

from superstructures.column.builder import TrayColumnSuperstructure
from superstructures.column.stages import Stage, StageModel

__all__ = ["Stage", "StageModel", "TrayColumnSuperstructure"]
