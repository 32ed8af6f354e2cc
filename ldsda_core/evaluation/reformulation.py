"""The big-M or hull form of a model: Pyomo's for the algebra, with our own reading of the logic.

Pyomo's logic would leave a nested disjunct free when its parent is off.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pyomo.common.errors import PyomoException
from pyomo.common.modeling import unique_component_name
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core import Block, Constraint, LogicalConstraint, Reference, TransformationFactory
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr import replace_expressions
from pyomo.gdp import Disjunct, GDP_Error

from ldsda_core.data.errors import ModelError
from ldsda_core.data.options import Formulation
from ldsda_core.translation.members import disjunct_around, is_within
from ldsda_core.translation.reader import Reader, active_components, all_variables


def transformed(model: BlockData, formulation: Formulation) -> tuple[Any, Any, list[tuple[Any, Any]]]:
    """A copy without disjuncts and logical constraints, its root, and each of the model's variables with its copy.

    Keep the root: a block holds its parent only weakly.
    """
    import pyomo.environ  # noqa: F401  It registers the transformations.

    whole = model.model().clone()
    copy = whole if model is model.model() else whole.find_component(model)
    pairs = list(zip(all_variables(model.model()), all_variables(whole), strict=True))
    for statements in whole.component_objects(LogicalConstraint, descend_into=(Block, Disjunct)):
        statements.deactivate()
    if formulation == "bigm":
        for row in filter(_is_nested, active_components(whole, Constraint)):
            _drop_idle_limits(row)
    # For constraints that are undefined at zero, the hull needs a solver to find a point where they are not.
    options = {"well_defined_points_heuristic_solver": "ldsda.ipopt"} if formulation == "hull" else {}
    known = {id(block) for block in whole.block_data_objects(descend_into=(Block, Disjunct))}
    try:
        TransformationFactory(f"gdp.{formulation}").apply_to(copy, **options)
    except (GDP_Error, ArithmeticError, NotImplementedError, ValueError) as error:
        raise ModelError(f"Pyomo cannot write this model as {formulation}; try subproblem='reduced'. {error}") from None
    # Pyomo puts the new constraints beside the disjuncts, which may be above the given block.
    added = [block for block in whole.block_data_objects(active=True) if id(block) not in known]
    if elsewhere := [block for block in added if id(block.parent_block()) in known and not is_within(block, copy)]:
        copy.add_component(unique_component_name(copy, "rows_elsewhere"), Reference(elsewhere, ctype=Block))
    return copy, whole, pairs


def _is_nested(row: ConstraintData) -> bool:
    disjunct = disjunct_around(row)
    return disjunct is not None and disjunct_around(disjunct) is not None


def _drop_idle_limits(row: ConstraintData) -> None:
    """A limit that the bounds imply gets a negative M. Pyomo adds it once per level, which cuts designs off."""
    lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
    try:
        least, most = compute_bounds_on_expr(body)
    except ArithmeticError, ValueError, PyomoException:
        return
    lower = None if lower is None or (least is not None and least > lower) else lower
    upper = None if upper is None or (most is not None and most < upper) else upper
    if lower is None and upper is None:
        row.deactivate()
    elif lower is None or upper is None:
        row.set_value((lower, body, upper))


def carry_logic_over(source: Reader, target: Reader, copies: Mapping[int, Any]) -> None:
    """Give the reading of the copy the logic of the original. `copies` has the variables by the original's id."""
    for row in source.algebra.guarded_tables:
        raise ModelError(
            f"'{row.name}' uses a piecewise linear function under a condition. Its domain would bind everywhere in a "
            "big-M or hull model; use subproblem='reduced'."
        )
    problem, columns, column_of = source.problem(), target.columns, {}
    for column in np.flatnonzero(problem.discrete).tolist():
        variable = source.columns.variables[column]
        new = columns.helper(-math.inf, math.inf, True) if variable is None else columns.of(copies[id(variable)])
        columns.lower[new] = max(columns.lower[new], source.columns.lower[column])
        columns.upper[new] = min(columns.upper[new], source.columns.upper[column])
        column_of[column] = new
    for boolean, _ in source.columns.linked_booleans:  # So that they follow their binaries.
        columns.of(copies[id(boolean)])
    for row, entries in problem.logic_rows().items():
        form = {column_of[column]: coefficient for column, coefficient in entries}
        target.logic.add(source.rows.sources[row], form, problem.row_lower[row], problem.row_upper[row])
    for each in source.algebra.comparisons:
        target.algebra.read_comparison(
            each._replace(body=replace_expressions(each.body, copies), guard=column_of[each.guard])
        )
