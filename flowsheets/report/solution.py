"""What a report reads from the model, beyond what the result holds."""

import math
from collections.abc import Iterator
from numbers import Real
from typing import Any, NamedTuple

import networkx as nx
from markupsafe import Markup
from pyomo.common.collections import ComponentSet
from pyomo.core import Block, Constraint, Objective, value
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct

from flowsheets.report import curves
from flowsheets.report.diagram import Diagram
from flowsheets.report.page import Table
from flowsheets.report.text import spell
from ldsda_core import Result, Superstructure
from ldsda_core.logic.choices import components_of

_MOST_VALUES = 200


class Section(NamedTuple):
    """One builder, as it is shown."""

    name: str
    diagram: Diagram
    summary: Table
    profiles: Markup | None


def holds_best_design(result: Result) -> bool:
    """False if there is no model or design, or if the model has been solved or edited since."""
    if result.model is None or result.design is None or result.objective is None:
        return False
    for variable in result.variables:
        label = result.design[variable.name]
        place, expected = (0, label) if variable.integer else (variable.position(label) - 1, True)
        if components_of(variable, result.model)[place].value != expected:
            return False
    try:
        now = value(next(result.model.component_data_objects(Objective, active=True), None), exception=False)
    except (ArithmeticError, ValueError):
        now = None
    # An objective that names variables of absent units may have no value, and then says nothing.
    return not isinstance(now, Real) or math.isclose(now, result.objective, rel_tol=1e-6, abs_tol=1e-6)


def sections(model: Any, *, solved: bool) -> list[Section]:
    """Each builder with its solution or, if the model holds none, its bare superstructure."""
    return [_section(builder, solved) for builder in builders_of(model)]


def builders_of(model: Any) -> list[Any]:
    if not any(isinstance(block, Superstructure) for block in model.component_data_objects(Block)):
        return []
    from superstructures.builders.base import (
        builders,  # IDAES takes seconds to import, and a plain model needs none of it.
    )

    return builders(model)


def _section(builder: Any, solved: bool) -> Section:
    whole = builder.topology()
    if not solved:
        return Section(builder.name, Diagram(whole, nx.DiGraph()), Table((), ()), None)
    tables = {title: table for title, table in builder.profiles().items() if not table.empty}
    profiles = curves.profiles(tables, builder.name) if tables else None
    lines = [(label, f"{spell(amount, 5)} {unit}".strip()) for label, amount, unit in builder.summary()]
    summary = Table((builder.local_name, ""), lines)
    return Section(builder.name, Diagram(whole, builder.topology(builder.design())), summary, profiles)


def variable_values(model: Any) -> Table:
    """The selected disjuncts and the variables that they and the global rows use. The others hold stale values."""
    blocks = [model, *_selected_disjuncts(model)]
    rows = [row for block in blocks for row in block.component_data_objects((Objective, Constraint), active=True)]
    used = ComponentSet(variable for row in rows for variable in identify_variables(row.expr, include_fixed=False))
    lines = [(each.name, each.value, _units(each)) for each in used if each.local_name != "binary_indicator_var"]
    lines += [(disjunct.name, "selected", "") for disjunct in blocks[1:]]
    return Table.first(_MOST_VALUES, ("In the model", "Value", ""), lines, len(lines))


def _selected_disjuncts(block: Any) -> Iterator[Any]:
    for disjunct in block.component_data_objects(Disjunct, active=True, descend_into=Block):
        if disjunct.indicator_var.value:
            yield disjunct
            yield from _selected_disjuncts(disjunct)


def _units(variable: Any) -> str:
    units = variable.get_units()
    return "" if units is None else str(units)
