"""From feeds and specifications to a first design of a column, or to the reason why there is none."""

from superstructures.columns.shortcut.separation import Feed, ImpossibleSeparation, Separation, Specification
from superstructures.columns.shortcut.shortcut import plan
from superstructures.columns.shortcut.sketch import Sketch

__all__ = ["Feed", "ImpossibleSeparation", "Separation", "Sketch", "Specification", "plan"]
