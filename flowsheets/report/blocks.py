"""Finds the blocks that are present in a design, and what each offers to a report."""

import sys
from collections.abc import Iterable, Iterator
from itertools import takewhile
from typing import Any

from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.gdp import Disjunct

from ldsda_core.data.scenarios import SCENARIO_NAME, name_within


def is_present(component: ComponentData, solved: bool = True) -> bool:
    """Without a solution, only what no disjunct holds is sure to be there."""
    disjuncts = (block for block in (component, *blocks_around(component)) if block.ctype is Disjunct)
    return all(solved and disjunct.indicator_var.value for disjunct in disjuncts)


def blocks_around(component: ComponentData) -> Iterator[BlockData]:
    while (component := component.parent_block()) is not None:
        yield component


def offered(block: BlockData, name: str) -> Any:
    """An attribute, or None. Merely asking one of IDAES's state blocks would make it build equations."""
    return getattr(block, name) if hasattr(type(block), name) or name in getattr(block, "__dict__", ()) else None


def reported(blocks: Iterable[BlockData]) -> list[BlockData]:
    """Without a plant that only feeds one column, and what is inside it. That column tells all there is to tell."""
    blocks = list(blocks)
    if not (silent := {id(each) for each in blocks if offered(each, "is_a_lone_column")}):
        return blocks
    return [block for block in blocks if not any(id(each) in silent for each in (block, *blocks_around(block)))]


def is_builder(block: BlockData) -> bool:
    base = sys.modules.get("superstructures.blocks.base")  # A plain model is spared the import of IDAES.
    return base is not None and isinstance(block, base.SuperstructureData)


def is_column(block: BlockData) -> bool:
    return is_builder(block) and all(offered(block, name) is not None for name in ("stage_model", "stages", "streams"))


def holds_users_units(block: BlockData) -> bool:
    """Whether it is a series, a bank, a choice or a plain block, whose inner units are reported one by one."""
    return isinstance(offered(block, "candidates"), list) if is_builder(block) else offered(block, "config") is None


def mixture_of(block: BlockData) -> Any:
    """The properties that a column or a property package computes with, if they are ours."""
    return offered(offered(block, "stage_model") or block, "mixture")


def stream_names(column: BlockData) -> dict[str, str]:
    """For a column in a plant, the plant's names of the streams at its ports."""
    named: dict[str, str] = next(filter(None, (offered(each, "port_names") for each in blocks_around(column))), {})
    return {port: name for name, port in named.items()}


def short_name(component: ComponentData) -> str:
    """Its name within the flowsheet."""
    inner = takewhile(lambda block: SCENARIO_NAME not in vars(block), blocks_around(component))
    top = [block for block in inner if block.parent_block() is not None][-1:]
    is_in_flowsheet = top and offered(top[0], "is_flowsheet")
    return component.name.removeprefix(f"{top[0].name}.") if is_in_flowsheet else name_within(component)
