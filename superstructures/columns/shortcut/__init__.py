"""From feeds and specifications to a first design of a column, or to the reason why there is none."""

from superstructures.columns.shortcut.design import ShortcutDesign
from superstructures.columns.shortcut.selection import shortcut_design
from superstructures.columns.shortcut.separation import Feed, ImpossibleSeparation, Separation, Specification

__all__ = ["Feed", "ImpossibleSeparation", "Separation", "ShortcutDesign", "Specification", "shortcut_design"]
