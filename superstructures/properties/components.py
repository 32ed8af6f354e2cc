"""The data of a pure component."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ldsda_core import InputError
from superstructures.properties.correlations import Correlation, Polynomial, Wagner
from superstructures.properties.functions import Number

STANDARD_TEMPERATURE = 298.15
STANDARD_PRESSURE = 101_325.0
LIGHT_GAS = 315.0
"""K. With a lower critical temperature, as ethane and CO₂ have, a gas does not condense on cooling water."""


class Origin(NamedTuple):
    """Where a constant or a correlation comes from, and the temperatures for which it holds."""

    source: str
    low: float = 0.0
    high: float = float("inf")
    estimated: bool = False


@dataclass(frozen=True, kw_only=True)
class Transport:
    """What a rate-based stage needs to know about a component."""

    liquid_viscosity: Correlation
    """Pa s, of the temperature."""
    vapor_viscosity: Correlation
    """Pa s, of the temperature."""
    diffusion_volume: float
    """The sum of Fuller's atomic volumes, as tabulated."""
    boiling_volume: float
    """m³/mol, of the liquid at its normal boiling point."""
    association_factor: float = 1.0
    """Wilke and Chang's, for the component as a solvent."""

    def __post_init__(self) -> None:
        require_positive(self, "diffusion_volume", "boiling_volume", "association_factor")


@dataclass(frozen=True, kw_only=True)
class Component:
    """Constants and correlations in K, Pa, J, mol, kg and m."""

    molar_mass: float
    critical_temperature: float
    critical_pressure: float
    acentric_factor: float
    formation_enthalpy: float
    """Of the ideal gas at 298.15 K."""
    boiling_temperature: float
    """At any pressure. The liquid's enthalpy is tied to the vapour's here, so best near the column's pressure."""
    vapor_pressure: Correlation
    """Of the temperature."""
    ideal_gas_heat_capacity: Polynomial
    liquid_heat_capacity: Polynomial | None = None
    """Without it, the liquid's enthalpy is the ideal gas's less the heat of vaporisation."""
    heat_of_vaporization: Correlation
    """Of the reduced temperature."""
    liquid_density: Correlation
    """mol/m³, of the reduced temperature."""
    surface_tension: Correlation
    """N/m, of the reduced temperature."""
    transport: Transport | None = None
    liquid_viscosity: Correlation | None = None
    """Pa s, of the temperature; for a component without `transport`."""
    cas: str | None = None
    formula: str = ""
    """Such as ``"C2H6O"``, for balances of the elements."""
    formation_entropy: float | None = None
    """J/(mol K), of the ideal gas at 298.15 K and 1 atm. Without it, entropies count from that state."""
    liquid_departure: Correlation | None = None
    """The liquid's enthalpy less the ideal gas's, of the reduced temperature; else minus the heat of vaporisation."""
    vapor_departure: float = 0.0
    """With an activity model, the vapour's enthalpy is the ideal gas's less this times P / T³."""
    melting_temperature: float | None = None
    """K. With `heat_of_fusion`, in J/mol, it tells when a liquid would freeze."""
    heat_of_fusion: float | None = None
    origins: Mapping[str, Origin] = field(default_factory=dict, compare=False, repr=False)
    """By the name of the field."""

    def __post_init__(self) -> None:
        require_positive(self, "molar_mass", "critical_temperature", "critical_pressure", "boiling_temperature")
        if self.boiling_temperature >= self.critical_temperature:
            raise InputError(
                f"Component: boiling_temperature = {self.boiling_temperature} K must lie below "
                f"critical_temperature = {self.critical_temperature} K."
            )

    def ideal_gas_enthalpy(self, temperature: Number) -> Number:
        """Counted from the elements, so that enthalpy balances hold the heat of reaction."""
        return self.formation_enthalpy + self.ideal_gas_heat_capacity.integral(STANDARD_TEMPERATURE, temperature)

    def ideal_gas_entropy(self, temperature: Number) -> Number:
        """J/(mol K) at 1 atm, counted from the elements if there is a `formation_entropy`."""
        warming = self.ideal_gas_heat_capacity.integral_over_argument(STANDARD_TEMPERATURE, temperature)
        return (self.formation_entropy or 0.0) + warming

    def liquid_enthalpy(self, temperature: Number) -> Number:
        """J/mol, of the saturated liquid."""
        reduced = temperature / self.critical_temperature
        departure = self.liquid_departure(reduced) if self.liquid_departure else -self.heat_of_vaporization(reduced)
        return self.ideal_gas_enthalpy(temperature) + departure


@dataclass(frozen=True)
class IdealComponent:
    """A pure component of an ideal mixture, for `IdealStageModel`.

    Its methods take a temperature in K, as a number or a Pyomo expression without units. They give Pa, J/mol and
    J/(mol K). Enthalpies count from the liquid at 298.15 K.

    Parameters
    ----------
    critical_temperature : float
        In K.
    critical_pressure : float
        In Pa.
    wagner : tuple of four floats
        The coefficients of τ, τ^1.5, τ³ and τ⁶ in Wagner's equation for the vapour pressure, where τ = 1 − T/Tc.
    liquid_heat_capacity, vapor_heat_capacity : sequence of float
        In J/(mol K): the coefficients of a polynomial in T, the constant first.
    heat_of_vaporization : float
        In J/mol, at 298.15 K.
    """

    critical_temperature: float
    critical_pressure: float
    wagner: tuple[float, float, float, float]
    liquid_heat_capacity: Sequence[float]
    vapor_heat_capacity: Sequence[float]
    heat_of_vaporization: float

    def vapor_pressure(self, temperature: Number) -> Number:
        return Wagner(self.critical_temperature, self.critical_pressure, self.wagner)(temperature)

    def liquid_enthalpy(self, temperature: Number) -> Number:
        return _sensible_heat(self.liquid_heat_capacity, temperature)

    def vapor_enthalpy(self, temperature: Number) -> Number:
        return self.heat_of_vaporization + _sensible_heat(self.vapor_heat_capacity, temperature)

    def ideal_gas_enthalpy(self, temperature: Number) -> Number:
        return self.vapor_enthalpy(temperature)

    def ideal_gas_entropy(self, temperature: Number) -> Number:
        return Polynomial(*self.vapor_heat_capacity).integral_over_argument(STANDARD_TEMPERATURE, temperature)


def _sensible_heat(heat_capacity: Sequence[float], temperature: Number) -> Number:
    terms = enumerate(heat_capacity, start=1)
    return sum(factor / power * (temperature**power - STANDARD_TEMPERATURE**power) for power, factor in terms)


def require_positive(data: object, *fields: str) -> None:
    for name in fields:
        if not (given := getattr(data, name)) > 0:
            raise InputError(f"{type(data).__name__}: {name} = {given!r} must be greater than 0.")
