"""Finds units that have fallen to a trivial solution: a drum with one phase, or with two that are the same."""

from collections.abc import Sequence

from idaes.core import UnitModelBlockData
from pyomo.core import value
from pyomo.core.base.block import BlockData
from pyomo.network import Port

from superstructures.blocks.ports import entries, flow_of, is_inlet, ports_of

_NO_FLOW = 2e-3
"""Of the total. A smoothed flash vaporises about 1e-3 of a saturated liquid."""
_SAME_FRACTION = 1e-6


def phase_outlets(unit: BlockData) -> list[Port]:
    """The outlets of an IDAES unit that separates phases; none for any other block."""
    if not isinstance(unit, UnitModelBlockData):
        return []
    splits_phases = getattr(unit.config.get("split_basis", None), "name", None) == "phaseFlow"
    is_drum = unit.component("vap_outlet") is not None and unit.component("liq_outlet") is not None
    if is_drum:
        return [unit.vap_outlet, unit.liq_outlet]
    return [port for port in ports_of(unit) if not is_inlet(port)] if splits_phases else []


def empty_outlet(outlets: Sequence[Port]) -> Port | None:
    """One of several outlets that carries next to nothing of their flow."""
    flows = [None if (flow := flow_of(port)) is None else value(flow, exception=False) for port in outlets]
    known = [(flow, port) for flow, port in zip(flows, outlets, strict=True) if flow is not None]
    total = sum(flow for flow, _ in known)
    return next((port for flow, port in known if flow < _NO_FLOW * total), None)


def has_equal_phases(outlets: Sequence[Port]) -> bool:
    """The trivial root of an equation of state, at which any split of the flow balances."""
    fractions = [
        [value(entry, exception=False) for (name, _), entry in entries(port).items() if name == "mole_frac_comp"]
        for port in outlets
    ]
    if len(fractions) != 2 or any(len(each) < 2 or None in each for each in fractions):
        return False
    is_mixture = max(fractions[0]) < 1 - _NO_FLOW
    return is_mixture and all(abs(a - b) < _SAME_FRACTION for a, b in zip(*fractions, strict=True))


def describe_trivial_solution(block: BlockData, outlets: Sequence[Port]) -> str | None:
    """A warning if the block separates nothing, and otherwise None."""
    if (port := empty_outlet(outlets)) is not None:
        finding = f"its '{port.local_name}' carries next to no flow"
    elif phase_outlets(block) and has_equal_phases(outlets):
        finding = "its two phases are the same"
    else:
        return None
    return (
        f"'{block.name}' separates nothing: {finding}. If it is meant to, give it a better guess or bound that flow "
        "from below; this may be a trivial solution of its equations."
    )
