"""The blocks that carry the state from one stage to the next."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.environ import Reference, Var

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


def references_over_time(stream: Any, names: Iterable[str]) -> dict[str, Any]:
    """Components of a time-indexed stream, each indexed by time first."""
    slices = {name: stream.parent_component()[:].component(name) for name in names}
    return {name: Reference(at[...] if stream.component(name).is_indexed() else at) for name, at in slices.items()}
