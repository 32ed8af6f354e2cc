"""Finds the builders on a model."""

from pyomo.core import Block
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.gdp import Disjunct
from pyomo.gdp.disjunct import DisjunctData

from ldsda_core.data.protocol import Superstructure
from ldsda_core.data.scenarios import name_within
from ldsda_core.translation.members import blocks_around


def find_builders(model: BlockData) -> list[BlockData]:
    """Those that some design may hold, in disjuncts too, each before the ones inside it."""
    blocks = model.block_data_objects(active=True, descend_into=(Block, Disjunct))
    unique = list({id(block): block for block in blocks}.values())
    kinds = {kind for kind in set(map(type, unique)) if issubclass(kind, Superstructure)}
    return [block for block in unique if type(block) in kinds and not any(map(_is_barred, disjuncts_around(block)))]


def qualified_name(builder: BlockData, name: str) -> str:
    """The name of one of its variables in a whole model's design, where the bare name would not do."""
    return builder.design_name(name) if hasattr(builder, "design_name") else f"{name_within(builder)}.{name}"


def disjuncts_around(component: ComponentData) -> list[DisjunctData]:
    """From the innermost outward."""
    return [block for block in blocks_around(component) if block.ctype is Disjunct]


def _is_barred(disjunct: DisjunctData) -> bool:
    return bool(disjunct.indicator_var.fixed and not disjunct.indicator_var.value)
