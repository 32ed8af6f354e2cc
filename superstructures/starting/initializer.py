"""Simulates a builder at one design, outside any search."""

from collections.abc import Iterator
from typing import Any

from idaes.core.initialization import InitializationStatus, InitializerBase
from idaes.core.util.exceptions import InitializationError
from idaes.core.util.model_statistics import degrees_of_freedom
from pyomo.common.collections import ComponentSet
from pyomo.core import Block, Constraint
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct

from ldsda_core import Design, LdsdaError, select
from superstructures.starting.values import converge, held, port_variables, view_of


class NotInitialized(LdsdaError, InitializationError):
    """A builder's equations could not be solved at the values given."""


def selected_rows(block: Any) -> Iterator[Any]:
    """The active constraints of a block and of the disjuncts that its Booleans select."""
    yield from block.component_data_objects(Constraint, active=True, descend_into=Block)
    for disjunct in block.component_data_objects(Disjunct, active=True, descend_into=Block):
        if disjunct.indicator_var.value:
            yield from selected_rows(disjunct)


def selected_equations(block: Any) -> tuple[Any, list[Any]]:
    """A view of the selected equations in continuous variables, and the binaries that appear in them."""
    rows, variables = [], ComponentSet()
    for row in selected_rows(block):
        found = list(identify_variables(row.body)) if row.equality else []
        if any(variable.is_continuous() for variable in found):
            rows.append(row)
            variables.update(found)
    binaries = [variable for variable in variables if not variable.is_continuous()]
    return view_of(rows, variables), binaries


def initialize_builder(builder: Any, design: Design | None = None) -> None:
    """Select a design and solve its equations, with the inlets and the free decisions held at their values."""
    design = builder.design_or_start() if design is None else design
    select(builder, design, builder.external_variables())
    builder.estimate(builder.design())
    equations, binaries = selected_equations(builder)
    with held([*binaries, *port_variables(builder.inlet_ports())]):
        # Where the user has fixed an outlet or a duty, as many of the decisions follow from that.
        free = [variable for variable in builder.decisions() if not variable.fixed]
        with held(free[: max(degrees_of_freedom(equations), 0)]):
            if not converge(equations):
                raise NotInitialized(
                    f"'{builder.name}' did not converge at the design {dict(design)}. Check its inlets and bounds, "
                    f"or give other values to {', '.join(each.local_name for each in free[:4]) or 'what is fixed'}."
                )


class SuperstructureInitializer(InitializerBase):
    """Initialises a builder at the design it holds, or else at its default start. `optimize` does not need it."""

    def fix_initialization_states(self, model: Any) -> None:
        """The routine holds the inlets itself."""

    def precheck(self, model: Any) -> None:
        """IDAES's count of the degrees of freedom would miss the units in disjuncts."""

    def initialization_routine(self, model: Any) -> None:
        initialize_builder(model)

    def postcheck(self, model: Any, results_obj: Any = None, exclude_unused_vars: bool = False) -> Any:
        """The routine raises unless it converges."""
        self._update_summary(model, "status", InitializationStatus.Ok)
        return InitializationStatus.Ok
