"""IDAES units whose size is a decision."""

from importlib import import_module
from typing import Any

_HOMES = {
    "BatchPlantSuperstructure": "builders.batch",
    "BatchStage": "builders.batch",
    "ChemicalsParameterBlock": "properties.package",
    "ChemicalsReactionBlock": "reactions.package",
    "ChoiceSuperstructure": "builders.choice",
    "IdaesStageModel": "columns.stages.idaes_units",
    "IdealComponent": "properties",
    "IdealStageModel": "columns.stages.ideal",
    "MixtureStageModel": "columns.stages.equilibrium",
    "PackageStageModel": "columns.stages.package",
    "ParallelSuperstructure": "builders.parallel",
    "Quantity": "quantities.quantity",
    "Reaction": "builders.reactors",
    "ReactorModel": "builders.reactors",
    "ReactorTrainSuperstructure": "builders.reactors",
    "SeriesSuperstructure": "builders.series",
    "Stage": "columns.stages.model",
    "StageModel": "columns.stages.model",
    "StirredTanks": "builders.reactors",
    "SuperstructureData": "blocks.base",
    "TrayColumnSuperstructure": "columns.superstructure.builder",
    "annual_cost": "costing.flowsheet",
    "fix_design": "builders.fixing",
    "guess": "blocks.values",
    "twin_values": "blocks.values",
    "use_bundled_solver": "adapters.ipopt",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    """Import on first use, so that a run loads only the builders that it needs."""
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
