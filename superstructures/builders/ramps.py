"""Initial values along a series, interpolated from its inlet to what is demanded of its outlet, such as a pressure."""

from collections.abc import Iterator, Sequence
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.core import Block, Constraint, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.network import Port

from superstructures.blocks.ports import entries, is_state
from superstructures.blocks.tree import model_of

Limits = dict[tuple[str, Any], tuple[float | None, float | None]]


def demands(outlet: Port, inlet: Port) -> Limits:
    """The user's limits on the members of a builder's outlet: fixed values, bounds and simple constraints."""
    usual = entries(inlet)
    keys = ComponentMap((each, key) for key, each in entries(outlet).items())
    limits: Limits = {
        key: (each.value, each.value) if each.fixed else each.bounds
        for each, key in keys.items()
        if each.fixed or each.bounds != usual[key].bounds
    }
    for constraint in model_of(outlet).component_data_objects(Constraint, active=True, descend_into=Block):
        if constraint.body in keys and not constraint.body.fixed:
            limits[keys[constraint.body]] = constraint.lb, constraint.ub
    return limits


def ramp(inlet: Port, limits: Limits, stages: Sequence[tuple[Any, Port]]) -> Iterator[tuple[Any, float]]:
    """Values for the stages, each given with its outlet, that lead from the inlet to within the limits."""
    for key, (lower, upper) in limits.items():
        first = value(entries(inlet)[key], exception=False)
        if first is None:
            continue
        last = lower if lower is not None and first < lower else upper if upper is not None and first > upper else first
        for k, (block, outlet) in enumerate(stages if last != first else (), start=1):
            share = k / len(stages)
            level = first * (last / first) ** share if first * last > 0 else first + share * (last - first)
            yield from ((each, level) for each in _namesakes(entries(outlet)[key], block))


def _namesakes(entry: Any, block: BlockData) -> list[VarData]:
    """The unit that can change a property may lie anywhere in the stage, so all its states that are no inlets count."""
    if not entry.is_variable_type():
        return []
    if not is_state(entry):
        return [entry]
    kind, name = type(entry.parent_block()), entry.parent_component().local_name
    states = (each for each in block.component_data_objects(Block) if type(each) is kind)
    found = (state.component(name) for state in states if not state.config.defined_state)
    return [each[entry.index()] for each in found if each is not None and entry.index() in each]
