"""From feeds and specifications to a first design of a column, or to the reason why there is none."""

from superstructures.planning.separation import Feed, ImpossibleSeparation, Separation, Specification
from superstructures.planning.shortcut import plan
from superstructures.planning.sketch import Sketch

__all__ = ["Feed", "ImpossibleSeparation", "Separation", "Sketch", "Specification", "plan"]
