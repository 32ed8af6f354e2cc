"""Checks that a builder's feeds are specified. A search would take a forgotten one for a decision, and set it to 0."""

import warnings
from collections.abc import Iterable, Iterator

from pyomo.common.collections import ComponentSet
from pyomo.core import Block, Constraint, Objective
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.gdp import Disjunct
from pyomo.network import Port

from ldsda_core import ModelError
from superstructures.adapters.evaluation import identify_variables
from superstructures.blocks.equations import Equations, equalities
from superstructures.blocks.ports import Links, entries, port_variables, state_of
from superstructures.blocks.tree import model_of

_ROUNDING = 2e-3  # Of mole fractions as people type them.


def check_feeds(builder: BlockData) -> None:
    """Refuse a feed of which nothing is given, and warn of one that is given only in part."""
    for port in builder.inlet_ports():
        if port.arcs():
            continue
        _check_fractions(port)
        members = port_variables([port])
        determined = ComponentSet(builder.determined_inlets())
        if all(each.fixed or each in determined for each in members):  # It spares a walk over the whole model.
            continue
        free = [each for each in left_free(port, builder) if each not in determined]
        cure = "Fix the port's variables, or join it to another unit with an Arc."
        if free and len(free) == len(members):
            raise ModelError(f"Nothing specifies '{port.name}' ({', '.join(port.vars)}). {cure}")
        if free:
            names = ", ".join(_spelled(port, ComponentSet(free)))
            warnings.warn(f"'{port.name}' leaves {names} free, so the search will choose. {cure}", stacklevel=1)


def _spelled(port: Port, variables: ComponentSet) -> Iterator[str]:
    for (name, index), entry in entries(port).items():
        if entry in variables:
            yield (
                f"{name}[{index}]".replace("(", "").replace(")", "")
                if index is not None and len(port.vars[name]) > 1
                else name
            )


def _check_fractions(port: Port) -> None:
    fractions = list(port.vars.get("mole_frac_comp", {}).values())
    if fractions and all(fraction.is_fixed() for fraction in fractions):
        total = sum(fraction() for fraction in fractions)
        if abs(total - 1) > _ROUNDING:
            raise ModelError(f"The mole fractions of '{port.name}' add up to {total:g}. Make them add up to 1.")


def left_free(port: Port, builder: BlockData = None) -> list[VarData]:
    """The variables of an inlet that nothing specifies.

    One counts as specified if it is fixed, or follows from something else in its state, such as a mass flow. With a
    builder, so does any that appears in a constraint outside it.
    """
    free = [each for each in port_variables([port]) if not (each.fixed or _follows_from_temperature(each))]
    if free and builder is not None:
        free = unspecified(builder, free)
    state = state_of(port)
    if not free or state.component(port.local_name) is port:
        return free
    constraints = equalities(state.block_data_objects(active=True))
    unknowns = Equations(constraints).unknowns
    loose = ComponentSet(unknowns if builder is None else unspecified(builder, unknowns))
    equations = Equations(constraints, lambda each: each not in loose)
    determined = ComponentSet(equations.unknowns) - ComponentSet(equations.undetermined())
    return [each for each in free if each not in determined]


def _follows_from_temperature(variable: VarData) -> bool:
    """On a state of enthalpy, the temperature may be fixed in its place."""
    temperature = variable.parent_block().component("temperature")
    return variable.local_name == "enth_mol" and temperature is not None and temperature.is_fixed()


def unspecified(builder: BlockData, variables: Iterable[VarData]) -> list[VarData]:
    """Those that are not fixed, and of which the constraints and objective outside the builder say nothing."""
    if not (free := ComponentSet(variable for variable in variables if not variable.fixed)):
        return []
    everywhere = {"ctype": (Constraint, Objective), "active": True, "descend_into": (Block, Disjunct)}
    own = ComponentSet(builder.component_data_objects(**everywhere))
    constraints = [
        constraint for constraint in model_of(builder).component_data_objects(**everywhere) if constraint not in own
    ]
    for constraint in sorted(
        constraints, key=lambda constraint: not isinstance(constraint.parent_component(), Links)
    ):  # The likeliest first.
        for variable in identify_variables(constraint.expr):
            free.discard(variable)
        if not free:
            break
    return list(free)
