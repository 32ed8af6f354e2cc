"""What the user asks of a column's two products, read from the model so that a cold start can aim at it."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentSet
from pyomo.core.base.block import BlockData
from pyomo.environ import Block, Constraint, value

from superstructures.adapters.evaluation import identify_variables
from superstructures.blocks.tree import model_of

_CUTS_TRIED = 21  # Between each two components.
_PUREST = 100  # The logarithm of a ratio that means a perfect split.


class Specifications:
    """The bounds on the products' flows and mole fractions, and the constraints on nothing but those and the feeds."""

    def __init__(self, column: BlockData) -> None:
        products = column.streams["distillate"], column.streams["bottoms"]
        self._variables = [each for stream in products for each in (stream.flow_mol, *stream.mole_frac_comp.values())]
        self.constraints = [
            (constraint.body, constraint.lb, constraint.ub)
            for constraint in _constraints_on(column, ComponentSet(self._variables))
        ]
        for each in self._variables:
            lower, upper = (each.value, each.value) if each.fixed else each.bounds
            if (lower or 0) > 0 or (upper is not None and upper < (np.inf if each.index() is None else 1)):
                self.constraints.append((each, lower, upper))

    def violation(self, distillate: np.ndarray, bottoms: np.ndarray) -> float:
        """By how much these flows of each component miss them."""
        before = [variable.value for variable in self._variables]
        self._write([float(each) for flows in (distillate, bottoms) for each in (flows.sum(), *flows / flows.sum())])
        try:
            return sum(_violation(*constraint) for constraint in self.constraints)
        finally:
            self._write(before)

    def are_met_at_total_reflux(self, fed: np.ndarray, k_values: np.ndarray, stages: float) -> bool:
        """By Fenske's equation, for some cut between the lightest and the heaviest component."""
        levels = np.log(k_values)
        cuts = np.ravel([np.linspace(*pair, _CUTS_TRIED) for pair in pairwise(np.sort(levels[fed > 0]))])
        odds = np.exp(np.clip(stages * (levels - cuts[:, None]), -_PUREST, _PUREST))
        return any(not self.violation(fed * each / (1 + each), fed / (1 + each)) for each in odds)

    def _write(self, numbers: list[Any]) -> None:
        for variable, number in zip(self._variables, numbers, strict=True):
            variable.set_value(number, skip_validation=True)


def _constraints_on(column: BlockData, products: ComponentSet) -> Iterator[Any]:
    feeds = ComponentSet(column.streams[port.local_name] for port in column.inlet_ports())
    blocks = [model_of(column)]
    for block in blocks:
        if not hasattr(block, "stage_model"):  # The inside of any column is large, and holds no specification.
            blocks += block.component_data_objects(Block, active=True, descend_into=False)
        for constraint in block.component_data_objects(Constraint, active=True, descend_into=False):
            free = [
                each
                for each in identify_variables(constraint.body)
                if not each.fixed and each.parent_block() not in feeds
            ]
            if free and all(each in products for each in free):
                yield constraint


def _violation(body: Any, lower: float | None, upper: float | None) -> float:
    """Relative to the size of the constraint's sides, which may be flows as well as fractions."""
    try:
        amount = value(body, exception=False)
    except ArithmeticError:
        amount = None
    if not isinstance(amount, float | int):  # Undefined for a pure product, which says nothing about the split.
        return 0.0
    excess = max(0 if lower is None else lower - amount, 0 if upper is None else amount - upper, 0)
    return excess / max(abs(lower or 0), abs(upper or 0), 1)
