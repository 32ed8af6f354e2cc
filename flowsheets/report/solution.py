"""Reads from a solved model what the result lacks: the terms of the objective and the variables' values."""

import math
from numbers import Real

from pyomo.common.collections import ComponentSet
from pyomo.core import Constraint, Objective, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.base.var import VarData
from pyomo.core.expr import SumExpression, identify_variables
from pyomo.gdp import Disjunct

from flowsheets.report.blocks import short_name
from flowsheets.report.table import Table
from ldsda_core import Result, components_of, present_blocks

_SAME = 1e-6  # Solving the same design again moves the objective by less.


def holds_best_design(result: Result) -> bool:
    """False if there is no model or design, or if the model has been solved or edited since."""
    if result.model is None or result.design is None or result.objective is None:
        return False
    for variable in (each for each in result.variables if each.name in result.design):
        label = result.design[variable.name]
        place, expected = (0, label) if variable.integer else (variable.position(label) - 1, True)
        if components_of(variable, result.model)[place].value != expected:
            return False
    try:
        now = value(_objective(result.model), exception=False)
    except ArithmeticError, ValueError:
        now = None
    # An objective that names variables of absent units may have no value, and then says nothing.
    return not isinstance(now, Real) or math.isclose(now, result.objective, rel_tol=_SAME, abs_tol=_SAME)


def _objective(model: BlockData) -> ObjectiveData | None:
    return next(model.component_data_objects(Objective, active=True), None)


def objective_terms(model: BlockData) -> list[tuple[str, float]]:
    """If the objective is a sum of named expressions, each with its value. The terms without a name count as one."""
    objective = _objective(model)
    if objective is None or not isinstance(objective.expr, SumExpression):
        return []
    named = [term for term in objective.expr.args if getattr(term, "is_named_expression_type", bool)()]
    terms = [(term.parent_component().doc if term.index() is None else "", term) for term in named]
    parts = [(doc or short_name(term).replace("_", " "), value(term, exception=False)) for doc, term in terms]
    if not parts or (total := value(objective, exception=False)) is None:
        return []
    rest = total - sum(amount for _, amount in parts)
    return [*parts, ("other", rest)] if len(named) < objective.expr.nargs() else parts


def variable_values(model: BlockData) -> Table:
    """The selected disjuncts, and the variables that they and the global constraints use. The others are stale."""
    blocks = [model, *(block for block in present_blocks(model) if block.ctype is Disjunct)]
    active = [each for block in blocks for each in block.component_data_objects((Objective, Constraint), active=True)]
    used = ComponentSet(variable for each in active for variable in identify_variables(each.expr, include_fixed=False))
    lines = [(each.name, each.value, _units(each)) for each in used if each.local_name != "binary_indicator_var"]
    lines += [(disjunct.name, "selected", "") for disjunct in blocks[1:]]
    return Table(("In the model", "Value", "Unit"), lines, "Values")


def _units(variable: VarData) -> str:
    units = variable.get_units()
    return "" if units is None else str(units)
