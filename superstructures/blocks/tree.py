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
