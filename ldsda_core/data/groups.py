"""What a search knows about the builders: which axes belong together, and the moves that each builder suggests."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from ldsda_core.data.records import Point


class AxisGroup(Protocol):
    """The axes of one builder, or those that belong to none."""

    @property
    def name(self) -> str:
        """That of the builder."""

    @property
    def axes(self) -> Sequence[int]:
        """In the order of the builder's variables."""

    def directions(self, centre: Point) -> Sequence[Point]:
        """Steps whose effects on the objective nearly add up. There are none if the builder suggests none."""

    def alternatives(self, centre: Point) -> Mapping[str, Point]:
        """By name, a start for each of the builder's structural alternatives. Other axes stay as at the centre."""
