"""IDAES units whose size is a decision, with their properties, reactions and costs. Each name loads on first use."""

from typing import TYPE_CHECKING

lazy from superstructures.adapters.ipopt import use_bundled_solver
lazy from superstructures.blocks.base import SuperstructureData
lazy from superstructures.blocks.values import guess, twin_values
lazy from superstructures.builders.batch import BatchStage
lazy from superstructures.builders.fixing import fix_design
lazy from superstructures.builders.reactors import Reaction, ReactorModel, StirredTanks
lazy from superstructures.columns.stages.equilibrium import MixtureStageModel
lazy from superstructures.columns.stages.idaes_units import IdaesStageModel
lazy from superstructures.columns.stages.ideal import IdealStageModel
lazy from superstructures.columns.stages.model import Stage, StageModel
lazy from superstructures.columns.stages.package import PackageStageModel
lazy from superstructures.costing.flowsheet import annual_cost
lazy from superstructures.properties import IdealComponent
lazy from superstructures.quantities.quantity import Quantity

if TYPE_CHECKING:  # IDAES makes these classes at run time, so editors get their keywords from a stub.
    from superstructures.block_keywords import (
        BatchPlantSuperstructure,
        ChemicalsParameterBlock,
        ChemicalsReactionBlock,
        ChoiceSuperstructure,
        ParallelSuperstructure,
        ReactorTrainSuperstructure,
        SeriesSuperstructure,
        TrayColumnSuperstructure,
    )
else:
    lazy from superstructures.builders.batch import BatchPlantSuperstructure
    lazy from superstructures.builders.choice import ChoiceSuperstructure
    lazy from superstructures.builders.parallel import ParallelSuperstructure
    lazy from superstructures.builders.reactors import ReactorTrainSuperstructure
    lazy from superstructures.builders.series import SeriesSuperstructure
    lazy from superstructures.columns.superstructure.builder import TrayColumnSuperstructure
    lazy from superstructures.properties.package import ChemicalsParameterBlock
    lazy from superstructures.reactions.package import ChemicalsReactionBlock

__all__ = [
    "BatchPlantSuperstructure",
    "BatchStage",
    "ChemicalsParameterBlock",
    "ChemicalsReactionBlock",
    "ChoiceSuperstructure",
    "IdaesStageModel",
    "IdealComponent",
    "IdealStageModel",
    "MixtureStageModel",
    "PackageStageModel",
    "ParallelSuperstructure",
    "Quantity",
    "Reaction",
    "ReactorModel",
    "ReactorTrainSuperstructure",
    "SeriesSuperstructure",
    "Stage",
    "StageModel",
    "StirredTanks",
    "SuperstructureData",
    "TrayColumnSuperstructure",
    "annual_cost",
    "fix_design",
    "guess",
    "twin_values",
    "use_bundled_solver",
]
