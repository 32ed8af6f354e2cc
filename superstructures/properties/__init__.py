"""Properties of a non-ideal liquid and its vapour, in SI units, as floats or as Pyomo expressions."""

from superstructures.properties.components import Component, Transport
from superstructures.properties.correlations import Dippr101, Dippr102, Dippr105, Dippr106, Polynomial
from superstructures.properties.mixture import Mixture, State
from superstructures.properties.nrtl import Nrtl
from superstructures.properties.srk import Srk

__all__ = [
    "Component",
    "Dippr101",
    "Dippr102",
    "Dippr105",
    "Dippr106",
    "Mixture",
    "Nrtl",
    "Polynomial",
    "Srk",
    "State",
    "Transport",
]
