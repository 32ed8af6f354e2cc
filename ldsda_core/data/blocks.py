"""Traversal of a model's blocks that follows the disjuncts of a design."""

from collections.abc import Callable, Iterator
from typing import Literal

from pyomo.core import Block
from pyomo.core.base.block import BlockData
from pyomo.gdp import Disjunct


def present_blocks(
    block: BlockData,
    disjuncts: Literal["selected", "possible", "all"] = "selected",
    stop_at: Callable[[BlockData], bool] | None = None,
) -> Iterator[BlockData]:
    """Walk over a block and the active blocks in it, each once, in the order of declaration.

    Pyomo's own traversal enters either no disjunct or every one.

    Parameters
    ----------
    block : BlockData
        A model, or any block of one. It comes first.
    disjuncts : {"selected", "possible", "all"}
        Which to enter: those whose indicator is True, also those whose indicator has no value, or all.
    stop_at : callable, optional
        A block for which it is true is yielded, but not the blocks in it.

    Yields
    ------
    BlockData
    """
    yield block
    for child in block.component_data_objects((Block, Disjunct), active=True, descend_into=False):
        is_on = child.ctype is not Disjunct or disjuncts == "all" or child.indicator_var.value
        if child.parent_block() is block and (is_on or (is_on is None and disjuncts == "possible")):
            yield from [child] if stop_at and stop_at(child) else present_blocks(child, disjuncts, stop_at)
