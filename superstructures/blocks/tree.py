"""A block's place in a model: what it lies in, and whether it is a builder."""

from collections.abc import Iterator

from idaes.core import UnitModelBlockData
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentBase

from ldsda_core import Superstructure


def is_builder(block: BlockData) -> bool:
    """Whether it is a unit model that brings its own external variables."""
    return isinstance(block, UnitModelBlockData) and issubclass(type(block), Superstructure)


def blocks_around(component: ComponentBase) -> Iterator[BlockData]:
    """The blocks that hold a component, from its parent outwards."""
    while (component := component.parent_block()) is not None:
        yield component


def model_of(component: ComponentBase) -> BlockData:
    """Its model or, in a design for several scenarios, its own scenario's part of that."""
    around = (block for block in blocks_around(component) if "ldsda_scenario" in vars(block))
    return next(around, component.model())


def name_in_model(component: ComponentBase) -> str:
    """Its name within `model_of`."""
    model = model_of(component)
    return component.name if model.parent_block() is None else component.name.removeprefix(f"{model.name}.")
