"""Declares variables and constraints together with their scaling factors."""

from collections.abc import Iterable, Mapping
from typing import Any

from pyomo.common.numeric_types import RegisterNumericType
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.environ import Constraint, Suffix, Var

from superstructures.properties.formulas import Number

ENTHALPY, PRESSURE, TEMPERATURE = 1e4, 1e5, 1e2
"""Orders of magnitude in SI units, for scaling."""


class _OwnFactor(float):
    """A scaling factor that the user did not set."""


RegisterNumericType(_OwnFactor)


def bare(variable: VarData) -> Number:
    """A variable in SI units as the plain number that correlations take."""
    return variable / variable.get_units()


def scale(component: Any, factor: float) -> None:
    block = component.parent_block()
    if block.component("scaling_factor") is None:
        block.scaling_factor = Suffix(direction=Suffix.EXPORT)
    for member in component.values() if component.is_indexed() else [component]:
        block.scaling_factor[member] = _OwnFactor(factor)


def rescale(component: Any | None, size: float) -> None:
    """For another order of magnitude. A factor of the user's stays."""
    if component is not None:
        factors, factor = component.parent_block().scaling_factor, _OwnFactor(1 / size)
        for member in component.values():
            if isinstance(factors.get(member), _OwnFactor):
                factors[member] = factor


def add_variable(block: BlockData, name: str, *index: Iterable[Any], size: float, **keywords: Any) -> Any:
    """Declare a variable whose values are of the order of `size`."""
    block.add_component(name, variable := Var(*index, **{"initialize": size, **keywords}))
    scale(variable, 1 / size)
    return variable


def add_constraints(block: BlockData, name: str, relations: Any, size: float = 1.0) -> None:
    """Declare one constraint, or a dictionary of them, whose terms are of the order of `size`."""
    constraints = (
        Constraint(list(relations), rule=relations) if isinstance(relations, Mapping) else Constraint(expr=relations)
    )
    block.add_component(name, constraints)
    scale(constraints, 1 / size)


def add_residuals(block: BlockData, name: str, residuals: Mapping[Any, Number], size: float = 1.0) -> None:
    add_constraints(block, name, {index: residual == 0 for index, residual in residuals.items()}, size)
