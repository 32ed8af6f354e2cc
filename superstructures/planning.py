"""The error that the shortcut design of a column raises."""

from superstructures.columns.shortcut import ImpossibleSeparation

__all__ = ["ImpossibleSeparation"]
