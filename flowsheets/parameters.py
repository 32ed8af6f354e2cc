"""How a function that builds a model describes its keywords."""

from superstructures.quantities.parameters import parameter

__all__ = ["parameter"]
