"""IDAES units whose size is a decision."""

from importlib import import_module
from typing import Any

_HOMES = {
    "BatchPlantSuperstructure": "builders.batch",
    "BatchStage": "builders.batch",
    "ChemicalsParameterBlock": "properties.package",
    "ChoiceSuperstructure": "builders.choice",
    "IdaesStageModel": "stages.idaes_units",
    "IdealComponent": "properties",
    "IdealStageModel": "stages.ideal",
    "MixtureStageModel": "stages.equilibrium",
    "PackageStageModel": "stages.package",
    "ParallelSuperstructure": "builders.parallel",
    "Quantity": "quantity",
    "Reaction": "builders.reactors",
    "ReactorModel": "builders.reactors",
    "ReactorTrainSuperstructure": "builders.reactors",
    "SeriesSuperstructure": "builders.series",
    "Stage": "stages.model",
    "StageModel": "stages.model",
    "StirredTanks": "builders.reactors",
    "SuperstructureData": "builders.base",
    "TrayColumnSuperstructure": "builders.column.builder",
    "fix_design": "builders.fixing",
    "guess": "starting.values",
    "twin_values": "starting.values",
    "use_bundled_solver": "starting.solver_support",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    """Import on first use, so that a run loads only the builders that it needs."""
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
