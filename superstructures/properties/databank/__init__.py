"""Mixtures from names, on the data of the libraries `chemicals` and `thermo`, which are imported on first use."""

from superstructures.properties.databank.mixtures import MODELS, chemical_mixture

__all__ = ["MODELS", "chemical_mixture"]
