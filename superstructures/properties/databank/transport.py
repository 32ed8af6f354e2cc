"""The viscosity of a pure gas, and the thermal conductivities of gas and liquid, at low pressure and in SI units.

Each is a correlation of the temperature, from Perry's, VDI's or ChemSep's tables, or else by an estimate.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import log

from scipy.constants import R
lazy from chemicals.thermal_conductivity import Eucken_modified, Sato_Riedel
lazy from chemicals.viscosity import Yoon_Thodos

from superstructures.properties.components import Component
from superstructures.properties.correlations import ChemSep16, Correlation, Dippr102, Polynomial
from superstructures.properties.databank.files import chemsep_curve, row
from superstructures.properties.extension import Extended
from superstructures.properties.functions import Number, smooth_max, smooth_min

_VDI_GAS_RANGE = (250.0, 800.0)  # K
_GAS_POINTS = (300.0, 700.0)  # K
_JOINT = 0.1  # K
_LIQUID_RANGE = (0.45, 0.85)  # Reduced.


def vapor_viscosity(component: Component) -> Correlation:
    """Pa s. The estimate is Yoon and Thodos's."""
    if component.transport is not None:
        return component.transport.vapor_viscosity
    constants = component.critical_temperature, component.critical_pressure, 1e3 * component.molar_mass
    found = _of_gas(component.cas, "Perry's table 2-312", "VDI gas viscosities", "VaporViscosity")
    return found or _power_law(lambda t: Yoon_Thodos(t, *constants))


def vapor_conductivity(component: Component) -> Correlation:
    """W/(m K). The estimate is the modified Eucken correlation."""

    def eucken(t: float) -> float:
        isochoric = component.ideal_gas_heat_capacity(t) - R
        return float(Eucken_modified(1e3 * component.molar_mass, isochoric, vapor_viscosity(component)(t)))

    found = _of_gas(component.cas, "Perry's table 2-314", "VDI gas conductivities", "VaporThermalConductivity")
    return found or _power_law(eucken)


def liquid_conductivity(component: Component) -> Correlation:
    """W/(m K). The estimate is Sato and Riedel's."""
    cas, tc = component.cas or "", component.critical_temperature
    cold, warm = (each * tc for each in _LIQUID_RANGE)
    if found := row("Perry's table 2-315", cas, "C1 C2 C3 C4 C5 Tmin Tmax"):
        return Extended(Polynomial(*found[:5]), min(found[6], max(warm, found[5] + 1)), found[5])
    if found := row("VDI liquid conductivities", cas, "A B C D E"):
        return Extended(Polynomial(*found), warm, cold)
    if found := chemsep_curve(cas, "LiquidThermalConductivity", 16):
        return Extended(ChemSep16(*found[:5]), found[6], found[5])
    at_cold, at_warm = (
        Sato_Riedel(t, 1e3 * component.molar_mass, component.boiling_temperature, tc) for t in (cold, warm)
    )
    slope = (at_warm - at_cold) / (warm - cold)
    return Extended(Polynomial(at_cold - slope * cold, slope), warm, cold)


def _of_gas(cas: str | None, perry: str, vdi: str, chemsep: str) -> Correlation | None:
    if found := row(perry, cas or "", "C1 C2 C3 C4 Tmin Tmax"):
        return _Continued(Dippr102(*found[:4]), *found[4:])
    if found := row(vdi, cas or "", "A B C D E"):
        return _Continued(Polynomial(*found), *_VDI_GAS_RANGE)
    if found := chemsep_curve(cas or "", chemsep, 102):
        return _Continued(Dippr102(*found[:4]), *found[5:])
    return None


def _power_law(function: Callable[[float], float]) -> Dippr102:
    cold, warm = _GAS_POINTS
    power = log(function(warm) / function(cold)) / log(warm / cold)
    return Dippr102(function(cold) / cold**power, power)


@dataclass(frozen=True)
class _Continued:
    """A gas's correlation, which beyond its range goes on in proportion to the temperature."""

    correlation: Correlation
    low: float
    high: float

    def __call__(self, temperature: Number) -> Number:
        inside = smooth_max(smooth_min(temperature, self.high, _JOINT), self.low, _JOINT)
        return self.correlation(inside) * temperature / inside
