"""What is in a port, which way it faces, and the streams that a builder lays between ports."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from idaes.core import StateBlockData
from pyomo.core import ConstraintList
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.network import Port

_OUTLET_WORDS = {"out", "outlet", "product"}
_INLET_WORDS = {"in", "inlet", "feed"}


class Stream(NamedTuple):
    """A connection from one port to another."""

    source: Port
    destination: Port
    ratios: Mapping[str, Any] = {}
    """For each member that is not passed on unchanged: its amount at the destination over that at the source."""


class Links(ConstraintList):
    """Constraints that join ports. Pyomo would split a flow among all of a port's Arcs, present or not."""

    def __init__(self) -> None:
        super().__init__()
        self.streams: list[Stream] = []

    def join(self, source: Port, destination: Port, ratios: Mapping[str, Any] | None = None) -> None:
        """Equate the members of two ports, or set them in the given ratios."""
        self.streams.append(stream := Stream(source, destination, ratios or {}))
        leaving = entries(source)
        for (name, index), entering in entries(destination).items():
            self.add(entering == stream.ratios.get(name, 1) * leaving[name, index])


def entries(port: Port) -> dict[tuple[str, Any], Any]:
    """A port's variables and expressions, by the member's name and the index."""
    return {(name, index): entry for name, index, entry in port.iter_vars(names=True)}


def port_variables(ports: Iterable[Port]) -> list[VarData]:
    """The variables in some ports."""
    return [variable for port in ports for variable in port.iter_vars(expr_vars=True) if variable.is_variable_type()]


def state_of(port: Port) -> BlockData:
    """The block that holds a port's variables: for an IDAES unit, a state block."""
    return next(iter(port_variables([port])), port).parent_block()


def is_state(variable: VarData) -> bool:
    """Whether it describes a stream, as against a setting of a unit."""
    return isinstance(variable.parent_block(), StateBlockData)


def ports_of(unit: BlockData) -> list[Port]:
    """A block's own ports."""
    return list(unit.component_data_objects(Port, descend_into=False))


def flow_of(port: Port) -> Any:
    """The total of the first member that is named as a flow, or None."""
    name = next((name for name in port.vars if "flow" in name.lower()), None)
    return None if name is None else sum(entry for (member, _), entry in entries(port).items() if member == name)


def is_inlet(port: Port, *other_names: str) -> bool | None:
    """Pyomo's ports have no direction, but a builder knows that of its own."""
    if hasattr(type(owner := port.parent_block()), "inlet_ports"):
        return any(port is each for each in owner.inlet_ports())
    return looks_like_inlet(port, *other_names)


def looks_like_inlet(port: Port, *other_names: str) -> bool | None:
    """Told from its names, or else from its state block. None if neither tells."""
    for name in (port.parent_component().local_name, *other_names):
        words = set(re.findall("[a-z]+", name.lower()))
        if words & (_OUTLET_WORDS | _INLET_WORDS):
            return not words & _OUTLET_WORDS
    state = state_of(port)
    if not isinstance(state, StateBlockData):
        return None
    # The outlets of a separator may be expressions on the state of its inlet.
    return bool(state.config.defined_state) and all(entry.is_variable_type() for entry in entries(port).values())
