"""IDAES units whose size is a decision."""

from superstructures.batch import BatchPlantSuperstructure, BatchStage
from superstructures.column import (
    IdaesStageModel,
    IdealComponent,
    IdealStageModel,
    PackageStageModel,
    Stage,
    StageModel,
    TrayColumnSuperstructure,
)
from superstructures.fixing import fix_design
from superstructures.reactors import Reaction, ReactorModel, ReactorTrainSuperstructure, StirredTanks
from superstructures.solver_support import use_bundled_solver

__all__ = [
    "BatchPlantSuperstructure",
    "BatchStage",
    "IdaesStageModel",
    "IdealComponent",
    "IdealStageModel",
    "PackageStageModel",
    "Reaction",
    "ReactorModel",
    "ReactorTrainSuperstructure",
    "Stage",
    "StageModel",
    "StirredTanks",
    "TrayColumnSuperstructure",
    "fix_design",
    "use_bundled_solver",
]
