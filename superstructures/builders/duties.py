"""Default scaling for the duties of IDAES's units, which come with none."""

from contextlib import suppress
from functools import cache

from idaes.core import StateBlockData
from pyomo.common.collections import ComponentSet
from pyomo.core import Block, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.units_container import units

from superstructures.blocks.tree import is_builder
from superstructures.properties.formulas import scale

_USUAL_SIZES = ("1e5 W", "1e5 Pa")
"""Left at a scale of 1, such a variable hardly moves whenever Ipopt has to damp its step."""


def scale_duties(block: BlockData) -> None:
    """Give each power and each change of pressure a scaling factor if it has none. States and builders do their own."""
    suffix = block.component("scaling_factor")
    factors = ComponentSet(() if suffix is None else suffix.keys())
    for variable in block.component_objects(Var, descend_into=False):
        if not variable.is_reference() and variable not in factors and (factor := _factor(str(variable.get_units()))):
            for member in variable.values():
                if member not in factors:
                    scale(member, factor)
    for child in block.component_data_objects(Block, descend_into=False):
        if not (isinstance(child, StateBlockData) or is_builder(child)):
            scale_duties(child)


@cache
def _factor(unit: str) -> float | None:
    for size in _USUAL_SIZES:
        with suppress(Exception):  # It has another dimension, or none, or one that pint cannot read back.
            return 1 / float(units.pint_registry(size).to(unit).magnitude)
    return None
