"""Refuses models that would silently give a wrong answer."""

from collections.abc import Mapping, Sequence
from typing import Any

from pyomo.core import Constraint

from ldsda_core.errors import ModelError

UNSUPPORTED = {
    "Arc": "is not expanded, so its ports are not joined. Apply TransformationFactory('network.expand_arcs') first",
    "SOSConstraint": "is a special ordered set, which is not supported. Write the choice as a disjunction",
    "Complementarity": "is not expanded. Apply TransformationFactory('mpec.simple_disjunction') first",
}


def check_supported(members: Mapping[Any, Sequence[Any]]) -> None:
    """Raise for an active component, among these by kind, that the translation would pass over."""
    for kind, components in members.items():
        if components and kind.__name__ in UNSUPPORTED:
            raise ModelError(f"'{components[0].name}' {UNSUPPORTED[kind.__name__]}.")


def check_discretised(block: Any) -> None:
    """Raise if a pyomo.dae transformation passed over a constraint of this block, as it does inside a disjunct."""
    for constraint in block.component_map(Constraint, active=True).values():
        _check_complete(constraint)


def _check_complete(constraint: Any) -> None:
    if not constraint.is_indexed() or constraint.rule is None:
        return
    domains = [each for each in constraint.index_set().subsets() if type(each).__name__ == "ContinuousSet"]
    missing = (index for index in constraint.index_set() if index not in constraint) if domains else ()
    for index in missing:
        try:
            skipped = constraint.rule(constraint.parent_block(), index) is Constraint.Skip
        except (KeyError, IndexError):  # Its rule is a table, or its variables were passed over as well.
            skipped = not callable(getattr(constraint.rule, "_fcn", None))
        if not skipped:
            raise ModelError(
                f"'{constraint.name}' is not discretised: it is missing at {index}, because pyomo.dae skips disjuncts. "
                f"Declare it after discretising '{domains[0].name}'."
            )
