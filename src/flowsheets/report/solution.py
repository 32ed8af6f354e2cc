"""What a report reads from the model, beyond what the result holds."""

import math
from collections.abc import Iterator
from numbers import Real
from typing import Any, NamedTuple

import networkx as nx
from markupsafe import Markup
from pyomo.core import Block, ComponentUID, Constraint, Objective, value
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct

from flowsheets.report import curves
from flowsheets.report.diagram import Diagram
from flowsheets.report.page import Table
from flowsheets.report.text import spell
from ldsda_core import Result, Superstructure

_MOST_VALUES = 200


class Section(NamedTuple):
    """One builder, as it is shown."""

    name: str
    diagram: Diagram
    summary: Table | None
    profiles: Markup | None


def objective_name(model: Any) -> str:
    """The objective's `doc`, which by custom is "words, unit"."""
    objective = None if model is None else _objective(model)
    return (objective is not None and objective.parent_component().doc) or "objective"


def holds_best_design(result: Result) -> bool:
    """False if there is no model or design, or if the model has been solved or edited since."""
    if result.model is None or result.design is None or result.objective is None:
        return False
    for variable in result.variables:
        label = result.design[variable.name]
        uid = variable.integer or variable.booleans[variable.position(label) - 1]
        component = ComponentUID(uid).find_component_on(result.model)
        if component is None or component.value != (label if variable.integer else True):
            return False
    try:
        now = value(_objective(result.model), exception=False)
    except (ArithmeticError, ValueError):
        now = None
    # An objective that names variables of absent units may have no value, and then says nothing.
    return not isinstance(now, Real) or math.isclose(now, result.objective, rel_tol=1e-6, abs_tol=1e-6)


def sections(model: Any, *, solved: bool) -> list[Section]:
    """Each builder with its solution or, if the model holds none, its bare superstructure."""
    if not any(isinstance(block, Superstructure) for block in model.component_data_objects(Block)):
        return []
    from superstructures.base import builders  # IDAES takes seconds to import, and a plain model needs none of it.

    return [_section(builder, solved) for builder in builders(model)]


def _section(builder: Any, solved: bool) -> Section:
    whole = builder.topology()
    if not solved:
        return Section(builder.name, Diagram(whole, nx.DiGraph()), None, None)
    tables = {title: table for title, table in builder.profiles().items() if not table.empty}
    profiles = curves.profiles(tables, builder.name) if tables else None
    lines = [(label, f"{spell(amount, 5)} {unit}".strip()) for label, amount, unit in builder.summary()]
    summary = Table((builder.local_name, ""), lines)
    return Section(builder.name, Diagram(whole, builder.topology(builder.design())), summary, profiles)


def variable_values(model: Any) -> Table:
    """The variables that the chosen design uses. The others hold stale values."""
    objective = _objective(model)
    rows = [*([] if objective is None else [objective]), *_selected_constraints(model)]
    used = {id(variable): variable for row in rows for variable in identify_variables(row.expr, include_fixed=False)}
    shown = [variable for variable in used.values() if not variable.is_binary()]
    values = ((variable.name, variable.value, variable.parent_component().get_units() or "") for variable in shown)
    return Table.first(_MOST_VALUES, ("Variable", "Value", ""), values, len(shown))


def _selected_constraints(block: Any) -> Iterator[Any]:
    yield from block.component_data_objects(Constraint, active=True)
    for disjunct in block.component_data_objects(Disjunct, active=True, descend_into=Block):
        if disjunct.indicator_var.value:
            yield from _selected_constraints(disjunct)


def _objective(model: Any) -> Any:
    return next(model.component_data_objects(Objective, active=True), None)
