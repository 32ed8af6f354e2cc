"""Catches a forgotten feed, which a search would otherwise take for a decision and set to nothing."""

import warnings
from collections.abc import Iterable
from typing import Any

from pyomo.common.collections import ComponentSet
from pyomo.core import Block, Constraint, Objective
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct

from ldsda_core import ModelError
from superstructures.starting.values import port_variables

_ROUNDING = 2e-3  # Of mole fractions as people type them.


def check_feeds(builder: Any) -> None:
    """Refuse a feed of which nothing is given, and warn of one that is given only in part."""
    for port in builder.inlet_ports():
        if port.arcs():
            continue
        _check_fractions(port)
        members = port_variables([port])
        free = unspecified(builder, (each for each in members if not _settled_by_temperature(each)))
        cure = "Fix the port's variables, or join it to another unit with an Arc."
        if len(free) == len(members):
            raise ModelError(f"Nothing specifies '{port.name}' ({', '.join(port.vars)}). {cure}")
        if free:
            names = ", ".join(variable.getname() for variable in free)
            warnings.warn(f"'{port.name}' leaves {names} free, so the search will choose. {cure}", stacklevel=1)


def _check_fractions(port: Any) -> None:
    fractions = list(port.vars.get("mole_frac_comp", {}).values())
    if fractions and all(fraction.is_fixed() for fraction in fractions):
        total = sum(fraction() for fraction in fractions)
        if abs(total - 1) > _ROUNDING:
            raise ModelError(f"The mole fractions of '{port.name}' add up to {total:g}. Make them add up to 1.")


def _settled_by_temperature(variable: Any) -> bool:
    """On a state of enthalpy, the temperature may be fixed in its place."""
    return variable.local_name == "enth_mol" and variable.parent_block().temperature.is_fixed()


def unspecified(builder: Any, variables: Iterable[Any]) -> list[Any]:
    """Those that are not fixed, and of which the constraints and objective outside the builder say nothing."""
    if not (free := [variable for variable in variables if not variable.fixed]):
        return []
    everywhere = {"ctype": (Constraint, Objective), "active": True, "descend_into": (Block, Disjunct)}
    own = ComponentSet(builder.component_data_objects(**everywhere))
    rows = [row for row in builder.model().component_data_objects(**everywhere) if row not in own]
    mentioned = ComponentSet(variable for row in rows for variable in identify_variables(row.expr))
    return [variable for variable in free if variable not in mentioned]
