"""The blocks that carry the state from one stage to the next."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.core.base.units_container import UnitsError
from pyomo.environ import Reference, Var, units, value

from superstructures.blocks.tree import model_of

Stream: Any  # The decorator below defines it.


@declare_custom_block("Stream")
class StreamData(BlockData):
    """The variables of one stream. The stage model declares them."""

    display_names: Mapping[str, str] = MappingProxyType({})
    """Component names by their titles in a stream table. Without any, the table shows every variable."""

    def define_display_vars(self) -> dict[str, Any]:
        """What IDAES's stream tables show of it."""
        titled = {title: self.component(name) for title, name in self.display_names.items()}
        return titled or dict(self.component_map(Var))


def references_over_time(stream: StreamData, names: Iterable[str]) -> dict[str, Any]:
    """Components of a time-indexed stream, each indexed by time first."""
    slices = {name: stream.parent_component()[:].component(name) for name in names}
    return {name: Reference(at[...] if stream.component(name).is_indexed() else at) for name, at in slices.items()}


def fractions_of(stream: StreamData) -> np.ndarray:
    """The present mole fractions, without what round-off left below 0."""
    return np.maximum([fraction.value for fraction in stream.mole_frac_comp.values()], 0)


def fed_flow(column: BlockData) -> float:
    """Roughly all that a column is fed, in mol/s. A feed from another unit counts as the largest flow that is fixed."""
    flows = [column.streams[port.local_name].flow_mol for port in column.inlet_ports()]
    total = sum(_per_second(flow) for flow in flows if flow.fixed)
    if free := [flow for flow in flows if not flow.fixed]:
        named = (each for each in model_of(column).component_objects(Var) if each.local_name.startswith("flow_mol"))
        fixed = [flow for each in named for flow in each.values() if flow.fixed]
        total += max(map(_per_second, fixed or free))
    return total or 1.0


def _per_second(flow: Any) -> float:
    try:
        return value(units.convert(flow, units.mol / units.s), exception=False) or 0.0
    except UnitsError:  # Another package's, which declares none.
        return flow.value or 0.0


def in_flow_units(per_second: float, stream: StreamData) -> float:
    """A flow in mol/s, in the units of a stream."""
    return units.convert_value(per_second, units.mol / units.s, stream.flow_mol.get_units())


def in_pressure_units(pascals: float, stream: StreamData) -> float:
    return units.convert_value(float(pascals), units.Pa, stream.pressure.get_units())
