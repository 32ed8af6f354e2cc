"""The blocks that carry the state from one stage to the next."""

from collections.abc import Iterable
from typing import Any

from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.environ import Reference, Var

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
