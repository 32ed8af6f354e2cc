"""Makes every scenario take the same discrete design and the same shared variables (non-anticipativity)."""

from collections.abc import Iterator, Mapping, Sequence

from pyomo.common.collections import ComponentSet
from pyomo.core import Block, ConstraintList, LogicalConstraintList, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.gdp import Disjunct
from pyomo.network import Arc

from ldsda_core import InputError, components_of, present_blocks, suggest
from ldsda_core.data.scenarios import name_within, scenario_name
from ldsda_core.space.builders import find_builders
from ldsda_core.space.design_space import DesignSpace

type Twins[Part] = dict[str, list[Part]]
"""By its name within a scenario, the same part of each scenario."""

_CURE = "Scenarios may differ in feeds, prices and specifications, but not in what is built."


def twins_of[Part](scenarios: Sequence[BlockData], parts: Sequence[Mapping[str, Part]], what: str) -> Twins[Part]:
    """Pair the parts of the scenarios by name. Raises if one lacks a part that another has."""
    for block, own in zip(scenarios, parts, strict=True):
        for name in sorted(own.keys() ^ parts[0].keys()):
            has, lacks = map(scenario_name, (block, scenarios[0]) if name in own else (scenarios[0], block))
            raise InputError(f"The scenario '{has}' has the {what} '{name}', and '{lacks}' does not. {_CURE}")
    return {name: [own[name] for own in parts] for name in parts[0]}


def check_connections(scenarios: Sequence[BlockData]) -> None:
    def connections(block: BlockData) -> dict[str, None]:
        arcs = block.component_data_objects(Arc, descend_into=Block)
        inner = (name for each in find_builders(block) for name in getattr(each, "connections", list)())
        return dict.fromkeys([*(" to ".join(map(name_within, arc.ports)) for arc in arcs), *inner])

    twins_of(scenarios, list(map(connections, scenarios)), "stream from")


def match_builders(scenarios: Sequence[BlockData]) -> None:
    """Give each builder as many candidates as its largest twin has, and the most demanding of their starts."""
    builders = [{name_within(each): each for each in find_builders(block)} for block in scenarios]
    for twins in twins_of(scenarios, builders, "unit").values():
        if hasattr(twins[0], "make_room_like"):
            for builder in twins:
                builder.make_room_like(twins)


def tie_decisions(scenarios: Sequence[BlockData], block: BlockData) -> None:
    """Write on `block`, in place of earlier ones, the constraints by which all scenarios follow the first."""
    for name in ("same_choice", "same_number"):
        block.del_component(name)
    block.same_choice, block.same_number = LogicalConstraintList(), ConstraintList()
    spaces = [DesignSpace(each, find_builders(each), None, None, None) for each in scenarios]
    variables = [dict(zip(space.names, space.variables, strict=True)) for space in spaces]
    for name, (first, *others) in twins_of(scenarios, variables, "decision").items():
        leading = components_of(first, scenarios[0])
        for scenario, other in zip(scenarios[1:], others if first.rank == 1 else (), strict=False):
            if first.integer is None and other.labels != first.labels:
                raise InputError(
                    f"'{name}' has other alternatives in the scenario '{scenario_name(scenario)}'. {_CURE}"
                )
            for own, followed in zip(components_of(other, scenario), leading, strict=True):
                if own.is_logical_type():
                    block.same_choice.add(own.equivalent_to(followed))
                else:
                    block.same_number.add(own == followed)


def shared_variables(scenarios: Sequence[BlockData], names: Sequence[str]) -> Twins[VarData]:
    """Those that the user names, and those that a block lists in its `shared_sizes()`."""
    found = []
    for scenario in scenarios:
        variables = ComponentSet(each for name in names for each in _named(scenario, name))
        for block in present_blocks(scenario, "all"):
            variables.update(block.shared_sizes().values() if hasattr(type(block), "shared_sizes") else ())
        found.append({name_within(each): each for each in variables})
    return twins_of(scenarios, found, "size")


def tie_variables(shared: Twins[VarData], block: BlockData) -> None:
    block.same_size = ConstraintList()
    for name, twins in shared.items():
        if len(given := {each.value for each in twins if each.fixed}) > 1:
            raise InputError(f"'{name}' is shared, but scenarios fix it at {min(given):g} and {max(given):g}. {_CURE}")
        first = next((each for each in twins if each.fixed), twins[0])
        for other in twins:
            if other is not first and not other.fixed:
                block.same_size.add(other == first)
    start_at_largest(shared)


def start_at_largest(shared: Twins[VarData]) -> None:
    """What is large enough for the most demanding scenario is the likeliest to serve all."""
    for twins in shared.values():
        known = [each.value for each in twins if each.fixed] or [each.value for each in twins if each.value is not None]
        for each in twins:
            if known and each.is_continuous() and not each.fixed:
                each.set_value(max(known), skip_validation=True)


def _named(scenario: BlockData, name: str) -> Iterator[VarData]:
    try:
        found = scenario.find_component(name)
    except Exception:  # Pyomo's parser of names raises many kinds.
        found = None
    if getattr(found, "ctype", None) is not Var:
        known = map(name_within, scenario.component_objects(Var, descend_into=(Block, Disjunct)))
        raise InputError(f"shared: the model has no variable '{name}'. {suggest(name, list(known))}")
    yield from found.values() if found.is_indexed() else [found]
