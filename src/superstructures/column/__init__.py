"""The tray column, and the stage models that need no reaction."""

from superstructures.column.builder import TrayColumnSuperstructure
from superstructures.column.idaes_units import IdaesStageModel
from superstructures.column.ideal import IdealComponent, IdealStageModel
from superstructures.column.package import PackageStageModel
from superstructures.column.stages import Stage, StageModel

__all__ = [
    "IdaesStageModel",
    "IdealComponent",
    "IdealStageModel",
    "PackageStageModel",
    "Stage",
    "StageModel",
    "TrayColumnSuperstructure",
]
