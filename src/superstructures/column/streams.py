"""The blocks that carry the state from one stage to the next."""

from collections.abc import Iterable, Iterator
from typing import Any

from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.environ import Block, Reference, Var

Stream: Any  # The decorator below defines it.


@declare_custom_block("Stream")
class StreamData(BlockData):
    """The variables of one stream. The stage model declares them."""

    def define_display_vars(self) -> dict[str, Any]:
        """What IDAES's stream tables show of it."""
        return dict(self.component_map(Var))


def references_over_time(stream: Any, names: Iterable[str]) -> dict[str, Any]:
    """Components of a time-indexed stream, each indexed by time first."""
    slices = {name: stream.parent_component()[:].component(name) for name in names}
    return {name: Reference(at[...] if stream.component(name).is_indexed() else at) for name, at in slices.items()}


def matching_variables(block: Any, other: Any) -> Iterator[tuple[Any, Any]]:
    """The variables that two blocks hold under the same names, in pairs."""
    for name, component in block.component_map((Var, Block)).items():
        counterpart = other.component(name)
        if counterpart is None or name == "binary_indicator_var" or component.is_reference():
            continue
        for index, member in component.items():
            if index not in counterpart:
                continue
            if component.ctype is Var:
                yield member, counterpart[index]
            else:
                yield from matching_variables(member, counterpart[index])
