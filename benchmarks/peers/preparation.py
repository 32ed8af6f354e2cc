"""What a user of GDPopt would do to a model first. None of it is timed."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.expr import identify_variables, replace_expressions
from pyomo.gdp import Disjunct, Disjunction

from ldsda_core import select
from ldsda_core.logic.choices import components_of
from ldsda_core.space.builders import find_builders
from ldsda_core.space.design_space import DesignSpace

_EVERYWHERE = (pyo.Block, Disjunct)
_ROOM = 100
"""A missing bound is set this many times the variable's size away from zero."""
_BIG_M = 1e6
"""For the constraints whose range Pyomo cannot bound, such as those that divide by a flow."""


def set_start(model: Any, start: Sequence[int] | None) -> tuple[DesignSpace, tuple[int, ...]]:
    """Write the start's Booleans and the builders' cold start into the model, and return the start's positions."""
    builders = find_builders(model)
    space = DesignSpace(model, builders, None, None, None)
    point = space.start(start)
    select(model, space.design(point), space.variables)
    for builder in builders:
        builder.cold_start(builder.design())
    _start_absent_units(model)
    return space, space.lattice.positions(point)


def _start_absent_units(model: Any) -> None:
    """A cold start covers the units present. The others take the values of their namesakes in a present one."""
    in_use: dict[str, float] = {}
    for disjunct in sorted(all_of(model, Disjunct), key=lambda each: not each.indicator_var.value):
        for variable in all_of(disjunct, pyo.Var):
            if variable.is_continuous() and not variable.fixed:
                name = f"{disjunct.local_name}.{variable.getname(fully_qualified=True, relative_to=disjunct)}"
                if disjunct.indicator_var.value:
                    in_use[name] = variable.value
                elif in_use.get(name) is not None:
                    variable.set_value(in_use[name], skip_validation=True)


def bound_variables(model: Any) -> None:
    """Big-M and hull need finite bounds, and GDPopt writes every model in one of them."""
    for variable in all_of(model, pyo.Var):
        if variable.is_continuous():
            far = _ROOM * max(abs(variable.value or 0), 100)
            variable.bounds = (
                -far if variable.lb is None else variable.lb,
                far if variable.ub is None else variable.ub,
            )
    for disjunct in all_of(model, Disjunct):
        disjunct.BigM = pyo.Suffix(direction=pyo.Suffix.LOCAL)
        for row in disjunct.component_data_objects(pyo.Constraint, active=True):
            if not _has_modest_range(row.body):
                disjunct.BigM[row] = _BIG_M


def _has_modest_range(expression: Any) -> bool:
    try:
        return all(end is not None and abs(end) < 1e12 for end in compute_bounds_on_expr(expression, ignore_fixed=True))
    except Exception:  # Pyomo's intervals raise errors of many kinds where an expression may be undefined.
        return False


def fold_constants(model: Any) -> None:
    """Put numbers in the place of fixed variables. Pyomo's interface to SCIP fails on one that is an exponent."""
    numbers = {id(variable): variable.value for variable in all_of(model, pyo.Var) if variable.fixed}
    for row in all_of(model, pyo.Constraint):
        if not row.body.is_fixed():
            row.set_value(replace_expressions(row.expr, numbers))


def hull_origins(model: Any) -> dict[Any, ComponentMap]:
    """The hull evaluates an absent unit's constraints at an origin. Where zero may not do, it is the start."""
    origins = {}
    for disjunction in all_of(model, Disjunction):
        origins[disjunction] = origin = ComponentMap()
        for row in (row for disjunct in disjunction.disjuncts for row in all_of(disjunct, pyo.Constraint)):
            is_polynomial = row.body.polynomial_degree() is not None
            for variable in identify_variables(row.body, include_fixed=False):
                origin[variable] = origin.get(variable, 0) if is_polynomial else variable.value or 0
    return origins


def add_choices(model: Any, space: DesignSpace) -> list[Any]:
    """One `exactly(1, …)` for each external variable, which is how `gdpopt.ldsda` must be told of them."""
    model.choices = pyo.LogicalConstraintList()
    choices = []
    for variable in space.variables:
        booleans = components_of(variable, model)
        if variable.count > 1:  # It knows no exactly-k, so each of the k gets Booleans of its own.
            model.add_component(f"{variable.name}_at", own := pyo.BooleanVar(range(variable.size)))
            for marker, boolean in zip(own.values(), booleans, strict=True):
                model.choices.add(marker.implies(boolean))
            booleans = list(own.values())
        choices.append(model.choices.add(pyo.exactly(1, *booleans)))
    return choices


def all_of(block: Any, kind: type) -> list[Any]:
    return list(block.component_data_objects(kind, active=True, descend_into=_EVERYWHERE))
