"""A builder's own ports. They need variables of their own, since which candidate stands behind one is a decision."""

from collections.abc import Container, Sequence
from contextlib import suppress
from typing import Any

from idaes.core import ProcessBlockData, declare_process_block_class
from pyomo.core import Reference, Var, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.units_container import UnitsError, units
from pyomo.network import Port

from superstructures.blocks.ports import entries
from superstructures.properties.functions import Number

PortState: Any  # The decorator below defines it.


@declare_process_block_class("PortState")
class PortStateData(ProcessBlockData):
    """Holds a port's variables at one time, as IDAES's stream tables expect."""

    def define_state_vars(self) -> dict[str, Any]:
        return {each.local_name: each for each in self.component_objects(Var)}

    define_display_vars = define_state_vars


def add_port(builder: BlockData, name: str, inner: Sequence[Port], scaled: Container[str] = ()) -> Port:
    """A port like the `inner` ones, with the widest of their bounds. Members that are `scaled` keep only their sign."""
    first, flowsheet = inner[0], builder.flowsheet()
    parts = {key: key[1] if isinstance(key[1], tuple) else key[1:] for key in entries(first)}
    is_over_time = flowsheet is not None and all(index[0] in flowsheet.time for index in parts.values())
    states = PortState(flowsheet.time) if is_over_time else PortState()  # noqa: F821
    builder.add_component(f"{name}_state", states)
    (state,) = states.values()
    builder.add_component(name, port := Port())
    alike = [entries(each) for each in inner]
    for member in first.vars:
        keys = [key for key in parts if key[0] == member]
        own = {key: _index(parts[key][1:]) if is_over_time else key[1] for key in keys}
        indices = [] if None in own.values() else [list(own.values())]
        initial = {own[key]: number_of(alike[0][key]) for key in keys}
        state.add_component(member, variable := Var(*indices, initialize=initial, units=units_of(alike[0][keys[0]])))
        for key in keys:
            variable[own[key]].bounds = _widest([each[key] for each in alike], member in scaled)
        if is_over_time:
            builder.add_component(f"_{name}_{member}", variable := Reference({k[1]: variable[own[k]] for k in keys}))
        port.add(variable, member, Port.Extensive if first.is_extensive(member) else None)
    return port


def _index(parts: tuple[Any, ...]) -> Any:
    return parts if len(parts) > 1 else next(iter(parts), None)


def _widest(alike: Sequence[Any], is_scaled: bool) -> tuple[float | None, float | None]:
    lower, upper = zip(*(each.bounds if each.is_variable_type() else (None, None) for each in alike), strict=True)
    return (
        None if None in lower or (is_scaled and min(lower) < 0) else min(lower),
        None if None in upper or is_scaled else max(upper),
    )


def number_of(expression: Number) -> float | None:
    """An expression's value, or None if it has none yet."""
    with suppress(ArithmeticError, ValueError, TypeError):
        return float(value(expression, exception=False))
    return None


def units_of(expression: Number) -> Any:
    """An expression's units, or None if it has none or they are inconsistent."""
    with suppress(UnitsError):
        found = units.get_units(expression)
        return None if found is units.dimensionless else found
    return None
