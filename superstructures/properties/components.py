"""The data of a pure component."""

from collections.abc import Callable
from dataclasses import dataclass

from ldsda_core import InputError
from superstructures.properties.correlations import Polynomial
from superstructures.properties.scope import Number

Correlation = Callable[[Number], Number]

STANDARD_TEMPERATURE = 298.15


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
    liquid_heat_capacity: Polynomial
    heat_of_vaporization: Correlation
    """Of the reduced temperature."""
    liquid_density: Correlation
    """mol/m³, of the reduced temperature."""
    surface_tension: Correlation
    """N/m, of the reduced temperature."""
    transport: Transport | None = None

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


def require_positive(data: object, *fields: str) -> None:
    for field in fields:
        if not (given := getattr(data, field)) > 0:
            raise InputError(f"{type(data).__name__}: {field} = {given!r} must be greater than 0.")
