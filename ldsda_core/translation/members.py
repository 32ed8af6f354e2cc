"""Lists the components of a block by type, and refuses by name those that cannot be translated."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any

from pyomo.core import Block, BooleanVar, Constraint, LogicalConstraint, Objective, SOSConstraint, Suffix, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.var import VarData
from pyomo.gdp import Disjunct, Disjunction

from ldsda_core.data.errors import ModelError

Members = dict[Any, list[Any]]
"""Active components by kind."""

_READ = (Constraint, Block, Disjunct, Disjunction, LogicalConstraint, SOSConstraint, Objective, BooleanVar, Suffix)
_PASSIVE = {
    *("Var", "Param", "Set", "RangeSet", "SetOf", "Expression", "ExternalFunction", "PiecewiseLinearFunction"),
    *("Port", "Connector", "BuildAction", "BuildCheck"),
}
"""With their subclasses, these say nothing until a constraint uses them. Named, since some are slow to import."""
_MPEC = "Apply TransformationFactory('mpec.simple_disjunction') to the model as written"
_CURES = {
    "Arc": "is not expanded, so its ports are not joined. Apply TransformationFactory('network.expand_arcs') first",
    "Complementarity": f"is not expanded. {_MPEC}",
    "ExternalGreyBoxBlock": "is a grey box, whose equations cannot be read. Write them as constraints, or fit a "
    "surrogate model",
}


def members_of(block: BlockData) -> tuple[Members, Members]:
    """Its own, and those that a `Reference` borrows. In one pass: Pyomo's traversals are slow on many small blocks."""
    own: Members = defaultdict(list)
    borrowed: Members = defaultdict(list)
    for component in block.component_map().values():
        kind = component.ctype
        if kind is Suffix:
            own[kind] += [component] * component.active
        elif kind is Var and not component.is_reference():
            own[kind].append(component)
        elif not _is_passive(kind):
            for member in component.values() if isinstance(component, IndexedComponent) else [component]:
                if kind is not IndexedComponent or not _is_passive(member.ctype):  # A Reference to mixed kinds.
                    _sort(member, own if member.parent_block() is block else borrowed)
    _check_ampl_only(block, own)
    return own, borrowed


def _sort(member: ComponentData, members: Members) -> None:
    if not member.active:
        return
    if (kind := member.ctype) not in _READ:
        unknown = f"is a {kind.__name__}, a kind that cannot be read. Transform it into constraints, or deactivate it"
        raise ModelError(f"'{member.name}' {_CURES.get(kind.__name__, unknown)}.")
    members[kind].append(member)


@cache
def _is_passive(kind: type) -> bool:
    return any(base.__name__ in _PASSIVE for base in kind.__mro__)


def _check_ampl_only(block: BlockData, members: Members) -> None:
    """Some conditions are no components, but notes for a solver that reads AMPL's files."""
    for suffix in members[Suffix]:
        if suffix.local_name == "sosno" and suffix.export_enabled() and len(suffix):
            raise ModelError(f"The suffix '{suffix.name}' declares special ordered sets. Use SOSConstraint.")
    if hasattr(type(block), "to_standard_form"):
        for row in members[Constraint]:
            if hasattr(row, "_complementarity") or hasattr(row, "_complementarity_type"):
                raise ModelError(f"'{block.name}' is a complementarity in a form that only some solvers read. {_MPEC}.")


def blocks_around(component: ComponentData) -> Iterator[Any]:
    """From its parent outwards."""
    while (component := component.parent_block()) is not None:
        yield component


def is_within(component: ComponentData, block: BlockData) -> bool:
    return component is block or any(each is block for each in blocks_around(component))


def disjunct_around(component: ComponentData) -> Any | None:
    return next((block for block in blocks_around(component) if block.ctype is Disjunct), None)


def disjunct_of(variable: VarData) -> Any | None:
    """The disjunct whose binary indicator it is, unless Pyomo has already transformed that."""
    disjunct = variable.parent_block()
    is_indicator = getattr(disjunct, "ctype", None) is Disjunct and disjunct.binary_indicator_var is variable
    return disjunct if is_indicator and disjunct.transformation_block is None else None
