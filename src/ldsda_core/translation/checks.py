"""Refuses models that would silently give a wrong answer."""

from typing import Any

from pyomo.core import Constraint

from ldsda_core.errors import ModelError

_CURES = {
    "Arc": "is not expanded, so its ports are not joined. Apply TransformationFactory('network.expand_arcs') first",
    "SOSConstraint": "is a special ordered set, which is not supported. Write the choice as a disjunction",
    "Complementarity": "is not expanded. Apply TransformationFactory('mpec.simple_disjunction') first",
}


def check_block(block: Any) -> None:
    """Raise if the block itself holds an active component that the translation would pass over."""
    for kind in block.collect_ctypes(descend_into=False):
        if kind.__name__ in _CURES:
            for component in block.component_data_objects(kind, active=True, descend_into=False):
                raise ModelError(f"'{component.name}' {_CURES[kind.__name__]}.")


def check_discretised(constraint: Any) -> None:
    """Raise if a pyomo.dae transformation passed over this constraint, as it does inside a disjunct."""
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
