"""Makes the external variables from what the user passed as `variables`, or else detects them in the model."""

from collections.abc import Container, Iterable, Iterator
from typing import Any

from pyomo.core import Block, Constraint, LogicalConstraint, Var, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.logical_constraint import LogicalConstraintData
from pyomo.core.base.var import VarData
from pyomo.core.expr import logical_expr
from pyomo.core.expr.visitor import identify_variables
from pyomo.gdp import Disjunction
from pyomo.repn import generate_standard_repn

from ldsda_core.data.errors import InputError, LdsdaError, ModelError
from ldsda_core.data.variables import ExternalVariable
from ldsda_core.logic.choices import components_of
from ldsda_core.translation.members import blocks_around
from ldsda_core.translation.reader import active_components

Family = tuple[ExternalVariable, ...]


def describe(given: Any) -> list[ExternalVariable]:
    """Descriptors for a descriptor, a component, or any nesting of lists of them."""
    if isinstance(given, ExternalVariable):
        return [given]
    kind = getattr(given, "ctype", None)
    if kind is None and isinstance(given, Iterable) and not isinstance(given, str):
        return [variable for each in given for variable in describe(each)]
    if kind not in (Disjunction, LogicalConstraint, Constraint, Var):
        raise InputError(
            f"'{given}' cannot be an external variable. Give an ExternalVariable, a Disjunction, an exactly(k, …) "
            "constraint, a constraint sum(binaries) == k, or a bounded integer variable."
        )
    if given.is_indexed():
        return describe([member for member in given.values() if kind is Var or member.active])
    if kind is Var:
        return [ExternalVariable.from_integer(given)]
    if not given.active:
        raise ModelError(f"'{given.name}' is deactivated, so it cannot be an external variable.")
    if kind is Disjunction:
        return [ExternalVariable.from_disjunction(given)]
    if family := _from_constraint(given):
        return list(family)
    raise ModelError(
        f"'{given.name}' does not make exactly k of some Booleans true, so it cannot be an external variable. "
        "Write it as exactly(1, …) or as sum(binaries) == 1."
    )


def discover(model: BlockData, builder_ids: Container[int] = ()) -> list[ExternalVariable]:
    """The model's exactly-k constraints, else its exclusive disjunctions, else its bounded integer variables.

    Those inside a builder are left out, since a builder names its own.
    """
    for families in (_counting_constraints, _exclusive_disjunctions, _bounded_integers):
        found: list[ExternalVariable] = []
        taken: set[int] = set()
        for family in families(model, builder_ids):
            # Of groups that overlap, as the rows and columns of an assignment do, the first one decides.
            components = components_of(family[0], model)
            booleans = {id(_binary_or_itself(each)) for each in components}
            is_a_builders = any(id(block) in builder_ids for block in blocks_around(components[0]))
            if taken.isdisjoint(booleans) and not is_a_builders:
                taken |= booleans
                found += family
        if found:
            return found
    return []


def _binary_or_itself(variable: VarData) -> Any:
    binary = variable.get_associated_binary() if variable.is_logical_type() else None
    return variable if binary is None else binary


def _counting_constraints(model: BlockData, builder_ids: Container[int]) -> Iterator[Family]:
    for kind in (LogicalConstraint, Constraint):
        constraints = active_components(model, kind, nested=False)
        outside = (each for each in constraints if not any(id(block) in builder_ids for block in blocks_around(each)))
        for family in map(_from_constraint, outside):  # A builder's own are many and long.
            if family and len(family) < family[0].size:  # Else all must be true, which is no choice.
                yield family


def _exclusive_disjunctions(model: BlockData, builder_ids: Container[int]) -> Iterator[Family]:
    for disjunction in active_components(model, Disjunction, nested=False):
        if disjunction.xor:
            yield (ExternalVariable.from_disjunction(disjunction),)


def _bounded_integers(model: BlockData, builder_ids: Container[int]) -> Iterator[Family]:
    for variable in model.component_data_objects(Var, active=True, descend_into=Block):
        if variable.is_integer() and not variable.fixed and not variable.is_binary():
            try:
                yield (ExternalVariable.from_integer(variable),)
            except LdsdaError:  # Unbounded: it stays in the subproblem.
                continue


def _from_constraint(constraint: ConstraintData) -> Family:
    counted = (
        _counted_booleans(constraint.expr) if constraint.ctype is LogicalConstraint else _summed_binaries(constraint)
    )
    if counted is None:
        return ()
    count, members = counted
    if not (float(count).is_integer() and 1 <= count <= len(members) == len(set(map(id, members)))):
        return ()
    names = [constraint.name] if count == 1 else [f"{constraint.name}_{rank + 1}" for rank in range(int(count))]
    return ExternalVariable.from_family(names, members)


def _counted_booleans(statement: LogicalConstraintData) -> tuple[float, list[Any]] | None:
    if not isinstance(statement, logical_expr.ExactlyExpression):
        return None
    count, *members = statement.args
    is_constant = not hasattr(count, "is_fixed") or count.is_fixed()
    are_variables = all(hasattr(member, "is_variable_type") and member.is_variable_type() for member in members)
    return (value(count), members) if is_constant and are_variables else None


def _summed_binaries(row: ConstraintData) -> tuple[float, list[Any]] | None:
    if not row.equality:
        return None
    members = []
    for variable in identify_variables(row.expr):
        if variable.is_binary():
            members.append(variable)
        elif not variable.fixed:
            return None
    linear = generate_standard_repn(row.body, quadratic=False) if members else None
    if linear is None or not linear.is_linear() or len(factors := set(linear.linear_coefs)) != 1:
        return None
    counted = set(map(id, linear.linear_vars))
    parents = {id(variable.parent_component()) for variable in linear.linear_vars}
    members = [
        each for each in members if id(each) in counted or (each.fixed and id(each.parent_component()) in parents)
    ]
    # A fixed binary keeps its place, so that fixing one does not shift the positions of the others.
    count = (value(row.upper) - linear.constant) / factors.pop()
    return count + sum(member.value for member in members if member.fixed), members
