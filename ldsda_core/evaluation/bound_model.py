"""A Pyomo model with its translation into arrays. It gives starting values, and loads a solution into the model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.core import Objective
from pyomo.core.base.block import BlockData

from ldsda_core.data.deadline import abandon_if_overdue
from ldsda_core.data.options import Formulation
from ldsda_core.data.problem import Floats
from ldsda_core.data.subproblem import neutral_values
from ldsda_core.data.variables import ExternalVariable
from ldsda_core.evaluation.builder_starts import BuilderStarts, Placed
from ldsda_core.evaluation.reformulation import carry_logic_over, transformed
from ldsda_core.logic.choices import bind_choices, check_choices, components_of
from ldsda_core.logic.propagation import State
from ldsda_core.space.builders import find_builders
from ldsda_core.translation.members import blocks_around
from ldsda_core.translation.reader import Reader, active_components, only_objective
from ldsda_core.translation.variables import VariableTable

_SHARED_HINTS = {
    "bound_push": (1e-8, 1e-2),
    "bound_frac": (1e-8, 1e-2),
    "mu_init": (1e-6, 1e-1),
    "constr_viol_tol": (1e-6, 1e-2),
    "acceptable_constr_viol_tol": (1e-6, 1e-2),
}
"""The options that may hold for a whole flowsheet, each within a range that ends at its default. They keep a good
start, or allow for round-off in large constraints; none cuts a solve short, and each answer is checked in any case."""


class BoundModel:
    """A model and its `Problem`. For a big-M or hull search it works on a transformed copy, and loads the original."""

    def __init__(self, model: BlockData, variables: Sequence[ExternalVariable], formulation: Formulation) -> None:
        builders = find_builders(model)
        for builder in builders:
            if hasattr(builder, "prepare"):
                abandon_if_overdue()
                builder.prepare()
        self._originals: list[tuple[Any, Any]] = []
        searched = [component for variable in variables for component in components_of(variable, model)]
        self.reader = as_written = Reader(model, objective_of(model), searched)
        parents = check_choices(self.reader, model, variables)
        self._of_reading, self._of_design = self.reader.warnings, list[str]()
        solved, copies = model, {}
        if formulation != "reduced":
            solved, self._root_of_copy, self._originals = transformed(model, formulation)
            copies = {id(original): copy for original, copy in self._originals}
            self.reader = Reader(solved, objective_of(solved))
            carry_logic_over(as_written, self.reader, copies)
            parents = {name: copies[id(indicator)] for name, indicator in parents.items()}
        columns = self.reader.columns
        placed = [Placed.of(builder, lambda each: columns.of(copies.get(id(each), each))) for builder in builders]
        self.problem = self.reader.problem(bind_choices(self.reader, solved, variables, parents))
        of_originals = {key: columns.by_id[id(copy)] for key, copy in copies.items() if id(copy) in columns.by_id}
        self.starts = BuilderStarts(model, placed, as_written.columns, of_originals or columns.by_id, self.problem)
        self.has_builders = bool(builders)
        self.hints = _hints(builders, as_written.columns) | self.starts.flowsheet_hints

    @property
    def warnings(self) -> list[str]:
        return [*self._of_reading, *self.starts.warnings, *self._of_design]

    def warm_start(self, source: Floats, target: State) -> Floats | None:
        """None where the solution at the source is of no use, so that the target must start cold."""
        return self.starts.warm(source, target)

    def cold_start(self, target: State) -> Floats | None:
        """The values that the builders write, and NaN for the others."""
        return self.starts.cold(target)

    def has_collapsed(self, values: Floats) -> bool:
        """Whether some unit is at a trivial solution, which is often a poor local optimum."""
        return bool(self.starts.collapsed(values))

    def load(self, values: Floats) -> None:
        problem, self._of_design = self.problem, self.starts.collapsed(values)
        # A variable that is multiplied by zero is in no constraint, but Pyomo needs a value for it to evaluate one.
        is_idle = np.isnan(problem.initial) & ~np.isin(np.arange(len(values)), list(self.reader.rows.used_columns()))
        resting = neutral_values(problem.initial, problem.lower, problem.upper)
        self.reader.columns.load(np.where(is_idle & np.isnan(values), resting, values))
        for original, copy in self._originals:
            if not original.fixed and copy.value is not None:
                original.set_value(copy.value, skip_validation=True)


def objective_of(model: BlockData) -> Any | None:
    """None for a model that is only to be simulated."""
    return only_objective(model) if active_components(model, Objective) else None


def _hints(builders: Sequence[BlockData], columns: VariableTable) -> dict[str, Any]:
    """A builder's options hold in full only where it is the whole model. Elsewhere only a few harmless ones do.

    A builder with neither options nor decisions counts as a part of the other.
    """
    wishes = [wish for each in builders if (wish := dict(each.solver_options())) or each.external_variables()]
    if len(wishes) == 1 and _hold_all_unknowns(builders, columns):
        return wishes[0]
    hints = {}
    for name, (least, most) in _SHARED_HINTS.items():
        if wished := [wish[name] for wish in wishes if name in wish]:
            hints[name] = min(max(least, *wished), most)
    return hints


def _hold_all_unknowns(builders: Sequence[BlockData], columns: VariableTable) -> bool:
    continuous = (each for each, discrete in zip(columns.variables, columns.discrete, strict=True) if not discrete)
    homes = {id(each.parent_block()): each for each in continuous if each is not None and not each.fixed}
    return all(any(block is own for block in blocks_around(each) for own in builders) for each in homes.values())
