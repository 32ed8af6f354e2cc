"""The keywords of the exported IDAES blocks, for editors and type checkers.

IDAES makes a block's class at run time from its `CONFIG`, so the keywords are spelt out here. A test compares the two.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict, Unpack

from idaes.core import PhysicalParameterBlock, ReactionParameterBlock
from pyomo.network import Port

from superstructures.builders.batch.plant import BatchPlantSuperstructureData
from superstructures.builders.batch.stage import BatchStage
from superstructures.builders.choice import ChoiceSuperstructureData
from superstructures.builders.parallel import ParallelSuperstructureData
from superstructures.builders.reactors import ReactorModel
from superstructures.builders.reactors.train import ReactorTrainSuperstructureData
from superstructures.builders.series import SeriesSuperstructureData
from superstructures.columns.stages.model import StageModel
from superstructures.columns.superstructure.builder import TrayColumnSuperstructureData
from superstructures.properties import Mixture
from superstructures.properties.package import ChemicalsParameterData
from superstructures.reactions import ChemicalReaction, ReactionTable
from superstructures.reactions.package import ChemicalsReactionData

_Fill = Callable[[Any], Mapping[str, Port]]

class BatchPlantSuperstructure(BatchPlantSuperstructureData):
    def __init__(
        self,
        *index: Iterable[object],
        demand: Mapping[str, float] = ...,
        stages: Mapping[str, BatchStage | Mapping[str, Any]] = ...,
        horizon: float = ...,
        max_units: int = 3,
        **block: Unpack[_UnitKeywords],
    ) -> None: ...

class ChemicalsParameterBlock(ChemicalsParameterData):
    def __init__(
        self,
        *,
        components: Sequence[str] | None = None,
        model: str | None = None,
        pairs: Mapping[Any, Mapping[str, Any]] | Sequence[Mapping[str, Any]] | None = None,
        compounds: Mapping[str, Any] | None = None,
        formation_enthalpies: bool | None = None,
        mixture: Mixture | None = None,
        state_definition: Literal["FTPx", "FPhx", "FcPh"] = "FTPx",
        **block: Unpack[_PackageKeywords],
    ) -> None: ...

class ChemicalsReactionBlock(ChemicalsReactionData):
    def __init__(
        self,
        *,
        property_package: ChemicalsParameterData,
        reactions: Mapping[str, ReactionTable | Mapping[str, Any]],
        catalyst_density: float | str | None = None,
        **block: Unpack[_PackageKeywords],
    ) -> None: ...

class ChoiceSuperstructure(ChoiceSuperstructureData):
    def __init__(
        self, *index: Iterable[object], options: Mapping[Any, _Fill] = ..., **block: Unpack[_UnitKeywords]
    ) -> None: ...

class ParallelSuperstructure(ParallelSuperstructureData):
    def __init__(
        self,
        *index: Iterable[object],
        unit: _Fill = ...,
        max_units: int = 5,
        extensive: Sequence[str] | None = None,
        **block: Unpack[_UnitKeywords],
    ) -> None: ...

class ReactorTrainSuperstructure(ReactorTrainSuperstructureData):
    def __init__(
        self,
        *index: Iterable[object],
        max_reactors: int = 5,
        equal_volumes: bool = True,
        has_recycle: bool = True,
        stage_model: ReactorModel | None = None,
        property_package: PhysicalParameterBlock = ...,
        property_package_args: Mapping[str, Any] = ...,
        reaction_package: ReactionParameterBlock | None = None,
        reactor: type = ...,
        reactor_args: Mapping[str, Any] = ...,
        has_heat_transfer: bool = False,
        has_heat_of_reaction: bool = False,
        isothermal: bool = False,
        **block: Unpack[_UnitKeywords],
    ) -> None: ...

class SeriesSuperstructure(SeriesSuperstructureData):
    def __init__(
        self,
        *index: Iterable[object],
        stage: _Fill = ...,
        max_stages: int = 5,
        forward: Sequence[tuple[str, str]] | tuple[str, str] = ...,
        backward: Sequence[tuple[str, str]] | tuple[str, str] = ...,
        **block: Unpack[_UnitKeywords],
    ) -> None: ...

class TrayColumnSuperstructure(TrayColumnSuperstructureData):
    def __init__(
        self,
        *index: Iterable[object],
        max_trays: int | None = None,
        grow_to: int = ...,
        min_trays: int = 1,
        labels: Literal["trays", "ends"] | None = None,
        feed_tray: int | Mapping[str, int | None] | None = None,
        feed_vapor_fraction: Mapping[str, float] = ...,
        side_draws: Mapping[str, str] = ...,
        draw_tray: Mapping[str, int] = ...,
        reactive_trays: int = 0,
        reactions: Sequence[ChemicalReaction] | Mapping[str, Any] = ...,
        holdup: float | tuple[float, float] | None = None,
        catalyst: float | tuple[float, float] | None = None,
        reactive_zone: tuple[int | None, int | None] | None = None,
        two_liquids: bool | None = None,
        count_from: Literal["bottom", "top"] | None = None,
        first_tray: int = 1,
        condenser: Literal["total", "partial", "vented"] | None = "total",
        condenser_temperature: float | tuple[float, float] | None = None,
        reboiler: Literal["partial"] | None = "partial",
        tray_efficiency: float = 1.0,
        pressure_drop: float = 0.0,
        condenser_pressure_drop: float = 0.0,
        reboiler_pressure_drop: float = 0.0,
        start: Mapping[str, int] = ...,
        guesses: Mapping[str, float] = ...,
        stage_model: StageModel | None = None,
        property_package: PhysicalParameterBlock = ...,
        property_package_args: Mapping[str, Any] = ...,
        **block: Unpack[_UnitKeywords],
    ) -> None: ...

class _BlockKeywords(TypedDict, total=False):
    doc: str
    name: str
    initialize: Mapping[Any, Mapping[str, Any]]

class _PackageKeywords(_BlockKeywords, total=False):
    default_arguments: Mapping[str, Any]

class _UnitKeywords(_BlockKeywords, total=False):
    dynamic: Literal[False]
    has_holdup: Literal[False]
