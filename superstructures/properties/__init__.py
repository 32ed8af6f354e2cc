"""Properties of a liquid and its vapour, in SI units, as floats, as arrays or as Pyomo expressions."""

from superstructures.properties.components import Component, IdealComponent, Transport
from superstructures.properties.correlations import Dippr101, Dippr102, Dippr105, Dippr106, Polynomial
from superstructures.properties.cubic import Srk
from superstructures.properties.databank import chemical_mixture
from superstructures.properties.flash import Flash, NoEquilibrium
from superstructures.properties.mixture import Mixture, ideal_mixture
from superstructures.properties.nrtl import Nrtl
from superstructures.properties.state import State

__all__ = [
    "Component",
    "Dippr101",
    "Dippr102",
    "Dippr105",
    "Dippr106",
    "Flash",
    "IdealComponent",
    "Mixture",
    "NoEquilibrium",
    "Nrtl",
    "Polynomial",
    "Srk",
    "State",
    "Transport",
    "chemical_mixture",
    "ideal_mixture",
]
