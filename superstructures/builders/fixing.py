"""Turns a searched superstructure into a plain flowsheet."""

from typing import Any

from pyomo.core import Block, BooleanVar, Constraint, LogicalConstraint, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct, Disjunction

from ldsda_core import ModelError
from superstructures.blocks.base import builders


def fix_design(model: BlockData) -> None:
    """Fix the design that `optimize` or `evaluate` left in the model, for good.

    The present units become ordinary blocks and the rest is deactivated, so IDAES's tools and any NLP solver see a
    plain flowsheet. Continuous decisions stay free.

    Parameters
    ----------
    model : Block
        It is changed in place. To search again afterwards, pass ``model.clone()``.

    Raises
    ------
    ModelError
        If the model holds no design yet.
    """
    for builder in builders(model):
        builder.design()
    present, absent = _sort_disjuncts(model)

    for disjunct in absent:
        disjunct.deactivate()
        _freeze(disjunct)
    for disjunct in present:
        disjunct.indicator_var.fix(True)
    for component in dict.fromkeys(disjunct.parent_component() for disjunct in present):
        component.parent_block().reclassify_component_type(component, Block)

    for logic in list(model.component_objects((Disjunction, LogicalConstraint), active=True)):
        logic.deactivate()
    for variable in model.component_data_objects((BooleanVar, Var), active=True):
        if not (variable.ctype is Var and variable.is_continuous()) and variable.value is not None:
            variable.fix()
    for constraint in list(model.component_data_objects(Constraint, active=True)):
        if _only_restates_design(constraint):
            constraint.deactivate()


def _sort_disjuncts(block: BlockData) -> tuple[list[Any], list[Any]]:
    """The selected disjuncts under a block, nested ones too, and the outermost of the others."""
    present, absent = [], []
    for disjunct in block.component_data_objects(Disjunct, active=True, descend_into=Block):
        if disjunct.indicator_var.value is None:
            raise ModelError(f"'{disjunct.name}' is neither selected nor excluded. Call optimize or evaluate first.")
        if disjunct.indicator_var.value:
            inner_present, inner_absent = _sort_disjuncts(disjunct)
            present += [disjunct, *inner_present]
            absent += inner_absent
        else:
            absent.append(disjunct)
    return present, absent


def _freeze(disjunct: BlockData) -> None:
    """An absent unit's variables still appear in sums of `binary * quantity`, where they would count as free."""
    for component in disjunct.component_objects(Var, descend_into=(Block, Disjunct)):
        if not component.is_reference():
            for variable in component.values():
                variable.fix(_any_value(variable), skip_validation=True)


def _any_value(variable: VarData) -> float:
    if variable.value is not None:
        return variable.value
    return 0 if variable.is_binary() else next(filter(None, variable.bounds), 1)


def _only_restates_design(constraint: ConstraintData) -> bool:
    """Such a constraint would count as an equation with no unknown."""
    return all(each.fixed and each.is_integer() for each in identify_variables(constraint.body))
