"""Every price and design rule on which an annual cost rests."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from ldsda_core import InputError, explain, suggest
from superstructures.costing.turton import COST_INDEX
from superstructures.properties.functions import Number

Service = Literal["cooling", "heating"]

_HOURS_IN_A_YEAR = 8784
_GIGAJOULES_PER_WATT_HOUR = 3600 / 1e9
_LUYBEN_KEYS = ("shell_cost", "diameter_exponent", "height_exponent", "exchanger_cost", "area_exponent")
_TURTON_KEYS = ("material", "cost_year", "cost_index")
_YEAR_BESIDE_LUYBEN = 2006  # Of the pumps and turbines that Luyben's basis takes from Turton's.
_BOILER_CO2 = 66.0  # kg/GJ: natural gas at 56.1 kg/GJ, burnt at an efficiency of 85 %.
_HEAT_SINK, _CARNOT_SHARE = 310.0, 0.6  # Where a refrigerator rejects its heat, in K, and its efficiency.


def _entry(default: Any, meaning: str, unit: str = "", difference: bool = False, **limits: Any) -> Any:
    return Field(default, description=meaning, json_schema_extra={"unit": unit, "difference": difference}, **limits)


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, Mapping) else ():
            if key not in cls.model_fields:
                raise ValueError(f"there is no key '{key}'. {suggest(key, cls.model_fields)}".rstrip("."))
        return given


class Utility(_Table):
    """A coolant or a source of heat."""

    service: Service = _entry(..., "cooling or heating")
    temperature: float = _entry(..., "temperature at which it is supplied", "K", gt=0)
    price: float = _entry(..., "price of the heat that it brings or takes", "$/GJ", ge=0)
    change: float = _entry(0.0, "most by which it warms or cools; 0 if it boils or condenses", "K", True, ge=0)
    approach: float = _entry(5.0, "least difference between its supply and the process", "K", True, ge=2)
    available: bool = _entry(True, "whether the site has it")
    fired: bool = _entry(False, "whether a heater on it is a furnace")
    co2: float | None = _entry(
        None, "CO₂ emitted; by default a gas boiler's for heat, and an electric refrigerator's for cold", "kg/GJ", ge=0
    )

    @property
    def sign(self) -> int:
        """The process is hotter than a coolant."""
        return 1 if self.service == "cooling" else -1

    @property
    def limit(self) -> float:
        """The coldest process that it can cool, or the hottest that it can heat."""
        return self.temperature + self.sign * self.approach


def _coolant(temperature: float, price: float, change: float = 0.0) -> dict[str, Any]:
    return {"service": "cooling", "temperature": temperature, "price": price, "change": change}


def _heat(temperature: float, price: float) -> dict[str, Any]:
    return {"service": "heating", "temperature": temperature, "price": price, "approach": 10.0}


# The coolants are BioSTEAM 2.52's, and the steam is from the table credited to Luyben. Methane and fired heat are
# round figures of our own, so that the coldest and the hottest columns have a cost too.
UTILITIES = {
    "cooling_water": _coolant(305.4, 0.33, change=19.4),
    "chilled_water": _coolant(280.4, 5.0, change=20.0),
    "brine": _coolant(255.4, 8.145, change=20.0),
    "propane_refrigerant": _coolant(238.7, 13.17),
    "propylene_refrigerant": _coolant(227.6, 16.54),
    "ethylene_refrigerant": _coolant(172.0, 33.2),
    "methane_refrigerant": _coolant(112.0, 80.0),
    "low_pressure_steam": _heat(433.0, 7.72),
    "medium_pressure_steam": _heat(457.0, 8.22),
    "high_pressure_steam": _heat(537.0, 9.88),
    "fired_heat": _heat(700.0, 14.0) | {"fired": True},
}


class CostBasis(_Table):
    """By default the capital costs credited to Luyben, which state no cost year."""

    basis: Literal["luyben", "turton"] = _entry("luyben", "the capital costs: luyben, or turton for module costing")
    payback: float = _entry(3.0, "time over which the capital is spread", "yr", gt=0)
    hours: float = _entry(8000.0, "operating time in a year", "h", gt=0, le=_HOURS_IN_A_YEAR)
    shell_cost: float = _entry(17_640.0, "installed shell with its trays, 1 m across and 1 m high", "$", ge=0)
    diameter_exponent: float = _entry(1.066, "power of the diameter in the shell's cost", gt=0)
    height_exponent: float = _entry(0.802, "power of the height in the shell's cost", gt=0)
    exchanger_cost: float = _entry(7296.0, "installed exchanger of 1 m²", "$", ge=0)
    area_exponent: float = _entry(0.65, "power of the area in an exchanger's cost", gt=0)
    condenser_coefficient: float = _entry(852.0, "heat transfer coefficient of the condenser", "W/(m2 K)", gt=0)
    reboiler_coefficient: float = _entry(568.0, "heat transfer coefficient of the reboiler", "W/(m2 K)", gt=0)
    # The range of the fit of Fair's chart.
    tray_spacing: float = _entry(0.61, "distance between trays", "m", ge=0.15, le=0.915)
    height_factor: float = _entry(1.2, "height of the shell over that of its trays", ge=1)
    flooding: float = _entry(0.8, "vapour velocity over that at flooding, on the most loaded tray", gt=0, le=1)
    downcomer_velocity: float = _entry(0.15, "velocity of the clear liquid at which a downcomer floods", "m/s", gt=0)
    material: Literal["carbon_steel", "stainless_steel"] = _entry(
        "carbon_steel", "carbon_steel or stainless_steel, on Turton's basis"
    )
    cost_year: int | None = _entry(
        None, "year of the capital costs on Turton's basis; by default 2023", ge=min(COST_INDEX), le=max(COST_INDEX)
    )
    cost_index: float | None = _entry(None, "or their plant cost index (CEPCI), for any other year", gt=0)
    electricity_price: float = _entry(16.8, "price of electricity, bought or sold", "$/GJ", ge=0)
    electricity_co2: float = _entry(111.0, "CO₂ emitted for electricity", "kg/GJ", ge=0)
    catalyst_price: float = _entry(0.0, "price of catalyst", "$/kg", ge=0)
    catalyst_life: float | None = _entry(None, "time that a charge lasts; by default the payback time", "yr", gt=0)
    souders_brown: float = _entry(0.107, "Souders-Brown coefficient of a flash drum", "m/s", gt=0)
    holdup_time: float = _entry(300.0, "residence time of the liquid in a half-full drum", "s", gt=0)
    settling_time: float = _entry(1200.0, "residence time in a decanter", "s", gt=0)
    utilities: dict[str, Utility] = _entry(
        {name: Utility(**data) for name, data in UTILITIES.items()}, "coolants and sources of heat, by name"
    )

    @classmethod
    def of(cls, **changes: Any) -> Self:
        try:
            return cls(**changes)
        except ValidationError as error:
            raise InputError(f"In the cost basis: {explain(error)}.") from None

    @field_validator("utilities", mode="before")
    @classmethod
    def _laid_over_the_usual(cls, given: Any) -> Any:
        """An entry changes only what it names. A single value is the price."""
        if not isinstance(given, Mapping):
            return given
        utilities = dict(UTILITIES)
        for name, entry in given.items():
            changes = dict(entry) if isinstance(entry, Mapping | BaseModel) else {"price": entry}
            if name not in UTILITIES and not {"service", "temperature", "price"} <= changes.keys():
                raise ValueError(
                    f"there is no utility '{name}'. {suggest(name, UTILITIES)} A new one needs its service, "
                    "temperature and price"
                )
            utilities[name] = UTILITIES.get(name, {}) | changes
        return utilities

    @model_validator(mode="after")
    def _no_key_is_ignored(self) -> Self:
        other, keys = ("turton", _TURTON_KEYS) if self.basis == "luyben" else ("luyben", _LUYBEN_KEYS)
        for key in keys:
            if getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f'{key} has no effect on the basis "{self.basis}". Drop it, or set basis = "{other}"')
        if self.cost_year and self.cost_index:
            raise ValueError("give cost_year or cost_index, not both")
        return self

    @property
    def year(self) -> int | None:
        """The year of the capital costs, if they have one."""
        return None if self.basis == "luyben" or self.cost_index else self.cost_year or max(COST_INDEX)

    @property
    def index(self) -> float:
        """The plant cost index (CEPCI) to which Turton's correlations are brought."""
        return self.cost_index or COST_INDEX[self.year or _YEAR_BESIDE_LUYBEN]

    def yearly(self, price: Number, power: Number) -> Number:
        """The cost in $/yr of a power in W, at a price in $/GJ."""
        return price * _GIGAJOULES_PER_WATT_HOUR * self.hours * power

    def coefficient(self, service: Service) -> float:
        """The overall heat transfer coefficient of a condenser or a reboiler, in W/(m² K)."""
        return self.condenser_coefficient if service == "cooling" else self.reboiler_coefficient

    def co2_factor(self, utility: Utility) -> float:
        """What a utility emits, in kg of CO₂ for each GJ that it brings or takes."""
        if utility.co2 is not None:
            return utility.co2
        if utility.service == "heating":
            return _BOILER_CO2
        return self.electricity_co2 * max(_HEAT_SINK / utility.temperature - 1, 0) / _CARNOT_SHARE

    def ladder(self, service: Service) -> dict[str, Utility]:
        """The available utilities, from the mildest to the coldest or the hottest."""
        offered = [(name, each) for name, each in self.utilities.items() if each.service == service and each.available]
        ladder = dict(sorted(offered, key=lambda entry: (-entry[1].sign * entry[1].limit, entry[1].price)))
        if not ladder:
            raise InputError(f"No utility for {service} is available. Add one to the utilities.")
        return ladder

    def utility_for(self, service: Service, temperature: float) -> str | None:
        """The mildest that serves a process at this temperature."""
        ladder = self.ladder(service).items()
        return next((name for name, each in ladder if each.sign * (temperature - each.limit) >= 0), None)

    def describe_utility(self, name: str) -> str:
        """A utility, or "electricity", with its price."""
        if name not in self.utilities:
            return f"Electricity costs {self.electricity_price:g} $/GJ."
        utility = self.utilities[name]
        return f"{name.replace('_', ' ').capitalize()} at {utility.temperature:g} K costs {utility.price:g} $/GJ."

    def describe(self) -> list[str]:
        """The basis in a few sentences, for a report."""
        annual = f"Annual cost = capital / {self.payback:g} years + utilities for {self.hours:,g} h a year."
        if self.basis == "turton":
            return [
                annual,
                f"Capital: Turton's bare module costs in {self.material.replace('_', ' ')}, with his pressure factors, "
                f"at a CEPCI of {self.index:g}{f' ({self.year})' if self.year else ''}.",
                f"Columns: H = {self.height_factor:g} × {self.tray_spacing:g} m a tray, and D at "
                f"{100 * self.flooding:g} % of flooding by Fair's chart for sieve trays. U = "
                f"{self.condenser_coefficient:g} W/(m² K) in the condenser and {self.reboiler_coefficient:g} in the "
                "reboiler.",
                "The default prices of utilities are Luyben's and BioSTEAM's, of no stated year.",
            ]
        return [
            annual,
            f"Shell: {self.shell_cost:,g} D^{self.diameter_exponent:g} H^{self.height_exponent:g} $, in m, with "
            f"H = {self.height_factor:g} × {self.tray_spacing:g} m a tray, and D at {100 * self.flooding:g} % of "
            "flooding by Fair's chart for sieve trays.",
            f"Exchangers: {self.exchanger_cost:,g} A^{self.area_exponent:g} $, in m², with U = "
            f"{self.condenser_coefficient:g} W/(m² K) in the condenser and {self.reboiler_coefficient:g} in the "
            "reboiler.",
            "The default prices are Luyben's and BioSTEAM's, of no stated year. They are for comparing designs.",
        ]
