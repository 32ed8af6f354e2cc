"""IDAES units whose size is a decision."""

from superstructures.column import Stage, StageModel, TrayColumnSuperstructure

__all__ = ["Stage", "StageModel", "TrayColumnSuperstructure"]
