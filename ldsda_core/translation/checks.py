"""Refuses models that would silently give a wrong answer."""

from typing import Any

from pyomo.core import Block, Constraint
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData

from ldsda_core.data.errors import ModelError


def check_discretised(block: BlockData) -> None:
    """Raise if a pyomo.dae transformation passed over a constraint of this block, as it does inside a disjunct."""
    for component in block.component_map((Constraint, Block), active=True).values():
        subsets = component.index_set().subsets() if component.is_indexed() else ()
        domains = [each for each in subsets if type(each).__name__ == "ContinuousSet"]
        for index in component.index_set() if domains else ():
            if index not in component and not _is_left_out_on_purpose(component, index):
                raise ModelError(
                    f"'{component.name}' is not discretised: it is missing at {index}, because pyomo.dae skips "
                    f"disjuncts. Declare it after discretising '{domains[0].name}'."
                )


def _is_left_out_on_purpose(component: ComponentData, index: Any) -> bool:
    if component.ctype is Block:
        return False
    try:
        return component.rule is None or component.rule(component.parent_block(), index) is Constraint.Skip
    except KeyError, IndexError:  # Its rule is a table, or its variables were passed over as well.
        return not callable(getattr(component.rule, "_fcn", None))
