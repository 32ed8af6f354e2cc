"""Converts what needs a physical property: a feed's liquid volume to moles, and a utility's price by mass to $/GJ."""

from collections.abc import Mapping

from ldsda_core import InputError
from superstructures.costing import Utility
from superstructures.properties import Mixture

STANDARD_TEMPERATURE = 288.15  # K

_WATER_HEAT_CAPACITY, _WATER_DENSITY = 4180.0, 997.0  # J/(kg K) and kg/m³, at 25 °C.
_STEAM_RANGE = (273.16, 640.0)  # K. The latent heat vanishes at the critical point, 647.1 K.
_GAS_CURE = "Give it by mole or by mass, or as a gas at standard conditions, in Nm3/h, Sm3/h or scfm."


def liquid_molar_volume(mixture: Mixture, amounts: Mapping[str, float], temperature: float | None) -> float:
    """In m³/mol, at 15 °C if no temperature is given. The volumes of the pure liquids add up."""
    temperature, total = temperature or STANDARD_TEMPERATURE, sum(amounts.values())
    x = {name: amounts.get(name, 0.0) / total for name in mixture.names}
    if temperature > sum(share * mixture.components[name].critical_temperature for name, share in x.items()):
        raise InputError(f"A flow by volume is of a liquid, which this cannot be at {temperature:g} K. {_GAS_CURE}")
    return 1 / float(mixture.at(temperature, 101_325.0, x, x).liquid_molar_density)


def check_liquid(place: str, vapor_fraction: float) -> None:
    """Refuse a flow by volume for a feed that holds vapour."""
    if vapor_fraction > 0:
        raise InputError(f"{place} is given by liquid volume, but {vapor_fraction:.0%} of it is vapour. {_GAS_CURE}")


def heat_per_mass(name: str, utility: Utility, change: float) -> float | None:
    """In J/kg: the latent heat of steam, or what water takes up over `change` K. None for any other utility."""
    if "steam" in name.lower() and _STEAM_RANGE[0] < utility.temperature < _STEAM_RANGE[1]:
        return _latent_heat_of_water(utility.temperature)
    return _WATER_HEAT_CAPACITY * change if "water" in name.lower() and utility.change else None


def price_of_heat(name: str, utility: Utility, price: float, unit: str) -> float:
    """In $/GJ, from that of saturated steam or of cooling water in `unit`, which is $/kg or $/m3."""
    if (heat := heat_per_mass(name, utility, utility.change)) and (unit == "$/kg" or "steam" not in name.lower()):
        return 1e9 * price / (_WATER_DENSITY if unit == "$/m3" else 1) / heat
    raise InputError(
        f"prices.utilities.{name} needs a price for its heat, as in $/GJ. Only saturated steam has one by mass, and "
        "water that warms or cools one by mass or by volume."
    )


def _latent_heat_of_water(temperature: float) -> float:
    """In J/kg, by Clapeyron's equation on the saturation equations of IAPWS (1992)."""
    from chemicals import iapws

    swelling = 1 / iapws.iapws92_rhog_sat(temperature) - 1 / iapws.iapws92_rhol_sat(temperature)
    return float(temperature * swelling * iapws.iapws92_dPsat_dT(temperature)[0])
