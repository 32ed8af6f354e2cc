"""The named results of a plant, which formulas may use, and its annual cost."""

from typing import TYPE_CHECKING

from scipy.constants import hour

from superstructures.properties.formulas import average
from superstructures.properties.functions import Number
from superstructures.units.base import Output, UnitData

if TYPE_CHECKING:
    from superstructures.plant.builder import PlantData

SIZES = ("capital_cost", "annual_cost", "diameter", "flooding")
"""The endings of the outputs that depend on the diameter of a column."""

_TOTALS = {
    "capital_cost": "capital",
    "utility_cost": "utility_cost",
    "heating_duty": "heating",
    "cooling_duty": "cooling",
    "power": "power",
    "co2_emissions": "co2",
}
_UNITS = {
    "capital_cost": "$",
    "cost": "$/yr",
    "revenue": "$/yr",
    "mass_flow": "kg/s",
    "emissions": "kg/s",
    "flow": "mol/s",
    "temperature": "K",
    "hot_spot": "K",
    "approach": "ΔK",
    "pressure": "Pa",
    "duty": "W",
    "work": "W",
    "power": "W",
    "volume": "m³",
    "holdup": "m³",
    "area": "m²",
    "diameter": "m",
    "height": "m",
    "catalyst": "kg",
}


def outputs_of(plant: PlantData) -> dict[str, Output]:
    """The totals, then those of the units, then those of the streams. All are in SI."""
    units = list(plant.unit.values())
    found = {name: sum(_total(unit, field) for unit in units) for name, field in _TOTALS.items()}
    money = {name: worth_of(plant, name) for name in plant.specification.prices}
    found["feed_cost"] = sum(each for name, each in money.items() if name in plant.feeds)
    found["product_revenue"] = sum(each for name, each in money.items() if name not in plant.feeds)
    equipment = sum(unit.costing.total for unit in units)
    found["annual_cost"] = equipment + found["feed_cost"] - found["product_revenue"]
    for name, unit in plant.unit.items():
        own = unit.outputs() | {"capital_cost": _total(unit, "capital"), "utility_cost": _total(unit, "utility_cost")}
        found |= {f"{name}_{key}": each for key, each in own.items()}
    for link in plant.heat_links:
        found |= link.outputs()
    for name, stream in plant.stream.items():
        own = {key: getattr(stream, key) for key in ("flow", "temperature", "pressure", "vapor_fraction")}
        own |= {"mass_flow": _mass_flow(plant, name)} | {f"mole_fraction_{j}": z for j, z in stream.z.items()}
        found |= {f"{name}_{key}": each for key, each in own.items()}
    return found


def unit_of_measure(output: str) -> str:
    """From the end of an output's name."""
    is_fraction = "fraction_" in output
    return next((unit for ending, unit in _UNITS.items() if output.endswith(ending) and not is_fraction), "")


def worth_of(plant: PlantData, stream: str) -> Number:
    """What a stream costs or earns, in $/yr."""
    price = plant.specification.prices[stream]
    flow = _mass_flow(plant, stream) if price.is_by_mass else plant.stream[stream].flow
    return price.amount * plant.context.basis.hours * hour * flow


def _mass_flow(plant: PlantData, name: str) -> Number:
    return plant.stream[name].flow * average(plant.stream[name].z, plant.mixture.molar_masses)


def _total(unit: UnitData, field: str) -> Number:
    if field == "capital":  # With scenarios, these stand for the equipment that all of them share.
        return sum(unit.costing.capital.values())
    return sum(getattr(item, field) for item in unit.costing.equipment.values())
