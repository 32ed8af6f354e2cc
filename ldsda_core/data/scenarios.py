"""All that the core knows of scenarios: blocks that are copies of one model, whose discrete decisions it ties together.

The search moves the external variables of the first, under the names that they have within it.
"""

from pyomo.core import Block
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentBase

SCENARIO_NAME = "ldsda_scenario"
"""The attribute that marks a scenario's block, and holds its name."""


def scenario_name(component: ComponentBase) -> str:
    """That of the scenario that a component is or lies in; empty if there is none."""
    block = _scenario_around(component)
    return "" if block is None else vars(block)[SCENARIO_NAME]


def name_within(component: ComponentBase) -> str:
    """Its name within its scenario, or else within the model."""
    return without_scenario(component.name, component)


def without_scenario(text: str, component: ComponentBase) -> str:
    """The text, with the names in it as they are within the component's scenario."""
    block = _scenario_around(component)
    return text if block is None else text.replace(f"{block.name}.", "")


def leading_block(model: BlockData) -> BlockData:
    """The first scenario, or the model itself if it has none."""
    blocks = model.component_objects(Block, descend_into=False)
    return next((block for block in blocks if SCENARIO_NAME in vars(block)), model)


def _scenario_around(component: ComponentBase | None) -> BlockData | None:
    while component is not None and SCENARIO_NAME not in getattr(component, "__dict__", ()):
        component = component.parent_block()
    return component
