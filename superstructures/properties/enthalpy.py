"""The enthalpy departure of a vapour over an activity model's liquid, from a second virial coefficient.

A liquid's enthalpy follows its measured heat capacity. With an ideal gas above it, the heat of vaporisation would then
be 10 % too large at 10 bar. The departure is taken as ``-c P / T³``, with a constant ``c`` for each component and the
geometric mean for a pair.
"""

from collections.abc import Mapping

from superstructures.properties.components import Component, IdealComponent
from superstructures.properties.formulas import ByComponent
from superstructures.properties.functions import Number

VIRIAL_POWER = 3


def vapor_departure(
    components: Mapping[str, Component | IdealComponent], temperature: Number, pressure: Number, y: ByComponent
) -> Number:
    """The vapour's enthalpy less that of the ideal gas, in J/mol."""
    constants = {name: getattr(each, "vapor_departure", 0.0) for name, each in components.items()}
    if not any(constants.values()):
        return 0.0
    root = sum(y[name] * constant**0.5 for name, constant in constants.items() if constant)
    return -(root**2) * pressure / temperature**VIRIAL_POWER
