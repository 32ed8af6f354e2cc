"""The released import path of what a subclass of `State` needs. It lives in `formulas`."""

from superstructures.properties.formulas import ByComponent, Number, average, formula

__all__ = ["ByComponent", "Number", "average", "formula"]
