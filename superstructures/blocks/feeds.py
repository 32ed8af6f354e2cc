"""Catches a forgotten feed, which a search would otherwise take for a decision and set to nothing."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from pyomo.common.collections import ComponentSet
from pyomo.core import Block, Constraint, Objective
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct
from pyomo.network import Port

from ldsda_core import ModelError
from superstructures.blocks.equations import Equations, equalities
from superstructures.blocks.ports import Links, entries, port_variables, state_of
from superstructures.blocks.tree import model_of

_ROUNDING = 2e-3  # Of mole fractions as people type them.


def check_feeds(builder: Any) -> None:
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


def _check_fractions(port: Any) -> None:
    fractions = list(port.vars.get("mole_frac_comp", {}).values())
    if fractions and all(fraction.is_fixed() for fraction in fractions):
        total = sum(fraction() for fraction in fractions)
        if abs(total - 1) > _ROUNDING:
            raise ModelError(f"The mole fractions of '{port.name}' add up to {total:g}. Make them add up to 1.")


def left_free(port: Port, builder: Any = None) -> list[Any]:
    """The variables of an inlet that are not fixed, and do not follow from something else that its state has, such as
    a mass flow. With a builder, whatever the rows outside it speak of counts as given."""
    free = [each for each in port_variables([port]) if not (each.fixed or _settled_by_temperature(each))]
    if free and builder is not None:
        free = unspecified(builder, free)
    state = state_of(port)
    if not free or state.component(port.local_name) is port:
        return free
    rows = equalities(state.block_data_objects(active=True))
    unknowns = Equations(rows).unknowns
    loose = ComponentSet(unknowns if builder is None else unspecified(builder, unknowns))
    equations = Equations(rows, lambda each: each not in loose)
    settled = ComponentSet(equations.unknowns) - ComponentSet(equations.undetermined())
    return [each for each in free if each not in settled]


def _settled_by_temperature(variable: Any) -> bool:
    """On a state of enthalpy, the temperature may be fixed in its place."""
    temperature = variable.parent_block().component("temperature")
    return variable.local_name == "enth_mol" and temperature is not None and temperature.is_fixed()


def unspecified(builder: Any, variables: Iterable[Any]) -> list[Any]:
    """Those that are not fixed, and of which the constraints and objective outside the builder say nothing."""
    if not (free := ComponentSet(variable for variable in variables if not variable.fixed)):
        return []
    everywhere = {"ctype": (Constraint, Objective), "active": True, "descend_into": (Block, Disjunct)}
    own = ComponentSet(builder.component_data_objects(**everywhere))
    rows = [row for row in model_of(builder).component_data_objects(**everywhere) if row not in own]
    for row in sorted(rows, key=lambda row: not isinstance(row.parent_component(), Links)):  # The likeliest first.
        for variable in identify_variables(row.expr):
            free.discard(variable)
        if not free:
            break
    return list(free)
