"""Henry's constants: Sander's measured ones in water, and the PSRK model's estimate in any other solvent."""

from collections.abc import Callable
from math import exp, log

from superstructures.properties.components import STANDARD_PRESSURE, STANDARD_TEMPERATURE
from superstructures.properties.cubic import Soave
from superstructures.properties.databank import files, groups
from superstructures.properties.databank.members import Member

OfTemperature = Callable[[float], float]

HENRY_RANGE = (288.15, 318.15)  # K; Sander gives the constant and its slope at 298.15 K.
_PSRK = -0.64663  # The constant of its mixing rule.
_PSRK_GASES = {name: {name: 1} for name in ("H2", "N2", "O2", "Ar", "CO", "CO2", "CH4")} | {"C2H4": {"H2C=CH2": 1}}
_HOTTEST_SOLVENT = 0.8  # Of its critical temperature.
_DOUBLING = 60.0  # K. A liquid hydrocarbon's solubility in water about doubles from 298 K to this much above.


def measured_henry(solute: Member, solvent: Member) -> OfTemperature | None:
    """In Pa, of K."""
    found = files.henry_constants().get(f"{solute.identity.cas} {solvent.identity.cas}")
    return (lambda temperature: exp(found["A"] + found["B"] / temperature)) if found else None


def predicted_henry(gas: Member, solvent: Member) -> OfTemperature | None:
    """By Holderbaum and Gmehling's PSRK: Soave's equation with a mixing rule from a UNIFAC that knows gases."""
    if HENRY_RANGE[1] > _HOTTEST_SOLVENT * solvent.component.critical_temperature:
        return None
    try:
        liquid = groups.unifac(
            {"gas": _PSRK_GASES.get(gas.identity.formula, gas.structure), "solvent": solvent.structure}, groups.PSRK
        )
    except groups.NoUnifac:
        return None
    components = {"gas": gas.component, "solvent": solvent.component}

    def henry(t: float) -> float:
        own, around = (Soave(components, t, STANDARD_PRESSURE, {name: 1.0}, is_liquid=True) for name in components)
        gamma, size = (
            liquid.at(t, {"gas": 0.0, "solvent": 1.0}).activity_coefficients["gas"],
            own.covolume / around.covolume,
        )
        cohesion = own.cohesion + (log(gamma / size) + size - 1) / _PSRK
        z = around.compressibility
        return (
            STANDARD_PRESSURE
            * exp(size * (z - 1) - cohesion * around.attraction_integral)
            / (z - around.reduced_covolume)
        )

    return henry


def in_water(hydrocarbon: Member, water: Member) -> OfTemperature | None:
    """A liquid hydrocarbon's activity coefficient at infinite dilution, which UNIFAC can miss a hundredfold."""
    if not (henry := measured_henry(hydrocarbon, water)):
        return None
    at_room = henry(STANDARD_TEMPERATURE) / hydrocarbon.component.vapor_pressure(STANDARD_TEMPERATURE)
    return lambda temperature: at_room * 2 ** ((STANDARD_TEMPERATURE - temperature) / _DOUBLING)


def water_in(hydrocarbon: Member, water: Member) -> OfTemperature | None:
    """Water's activity coefficient at infinite dilution, by the original UNIFAC, which has it best."""
    try:
        liquid = groups.unifac({"oil": hydrocarbon.structure, "water": water.structure})
    except groups.NoUnifac:
        return None
    return lambda temperature: liquid.at(temperature, {"oil": 1.0, "water": 0.0}).activity_coefficients["water"]
