"""The compounds and pairs that a user gives, as plain dictionaries in SI units."""

from collections.abc import Iterable, Mapping
from math import log
from typing import Annotated, Any

from pydantic import Field, ValidationError, model_validator

from ldsda_core import InputError, explain, suggest
from superstructures.properties.components import Origin
from superstructures.properties.correlations import Antoine, Dippr101, Dippr106, Wagner
from superstructures.properties.databank.measurements import MEASURED_KEYS, Measurements, Table
from superstructures.properties.databank.tables import HEAT_CAPACITY_RANGE, Entry
from superstructures.properties.extension import HeatCapacity
from superstructures.properties.formulas import Pair
from superstructures.quantities.parameters import parameter

GIVEN = "given"
_HEAVIEST = 1.5  # kg/mol. A larger number is in g/mol.
_LEAST_CRITICAL_PRESSURE = 1e5  # Pa. A smaller number is in bar or kPa; helium has 2.3e5.
_LEAST_LATENT_HEAT = 80.0  # J/mol, helium's. A smaller number is in kJ/mol.
_FORMULA = r"^([A-Z][a-z]?[0-9]*)+$"

Positive = Annotated[float, Field(gt=0)]
Numbers = Annotated[list[float], Field(min_length=1)]


class VaporPressure(Table):
    """In Pa, of K."""

    antoine: tuple[float, Positive, float] | None = None
    """log₁₀ P = A − B / (T + C)"""
    dippr101: Annotated[list[float], Field(min_length=2, max_length=5)] | None = None
    wagner: tuple[float, float, float, float] | None = None
    range: Annotated[tuple[Positive, Positive] | None, parameter("where it holds", "K")] = None

    @model_validator(mode="after")
    def _one_form(self) -> VaporPressure:
        if sum(form is not None for form in (self.antoine, self.dippr101, self.wagner)) != 1:
            raise ValueError("give exactly one of antoine, dippr101 and wagner")
        if self.range and self.range[0] >= self.range[1]:
            raise ValueError("range must rise")
        return self


class OwnCompound(Table):
    """With a molar mass it is a compound of its own; without, it amends the databank's."""

    cas: str | None = None
    formula: Annotated[str | None, parameter("molecular formula, such as C2H6O", pattern=_FORMULA)] = None
    molar_mass: Annotated[Positive | None, parameter("molar mass", "kg/mol")] = None
    critical_temperature: Annotated[Positive | None, parameter("critical temperature", "K")] = None
    critical_pressure: Annotated[Positive | None, parameter("critical pressure", "Pa")] = None
    acentric_factor: Annotated[float, Field(gt=-1, lt=3)] | None = None
    boiling_temperature: Annotated[Positive | None, parameter("normal boiling point", "K")] = None
    formation_enthalpy: Annotated[float | None, parameter("enthalpy of formation", "J/mol")] = None
    formation_gibbs_energy: Annotated[float | None, parameter("Gibbs energy of formation, at 1 bar", "J/mol")] = None
    vapor_pressure: VaporPressure | None = None
    heat_of_vaporization: Annotated[
        Positive | Annotated[list[float], Field(min_length=2, max_length=5)] | None, parameter("latent heat", "J/mol")
    ] = None
    ideal_gas_heat_capacity: Annotated[Positive | Numbers | None, parameter("gas heat capacity", "J/(mol K)")] = None
    liquid_heat_capacity: Annotated[Positive | Numbers | None, parameter("liquid heat capacity", "J/(mol K)")] = None
    liquid_density: Annotated[Positive | None, parameter("liquid density", "kg/m3")] = None
    surface_tension: Annotated[Positive | None, parameter("surface tension", "N/m")] = None
    liquid_viscosity: Annotated[Positive | None, parameter("liquid viscosity", "Pa s")] = None
    unifac_groups: dict[str, Annotated[int, Field(gt=0)]] | None = None
    uniquac: tuple[Positive, Positive] | None = None

    @model_validator(mode="after")
    def _in_si(self) -> OwnCompound:
        if (self.molar_mass or 0) > _HEAVIEST:
            raise ValueError(f"molar_mass is in kg/mol: did you mean {(self.molar_mass or 0) / 1e3:g}?")
        if self.critical_pressure and self.critical_pressure < _LEAST_CRITICAL_PRESSURE:
            raise ValueError(f"critical_pressure is in Pa, and {self.critical_pressure:g} is too low")
        if isinstance(self.heat_of_vaporization, float) and self.heat_of_vaporization < _LEAST_LATENT_HEAT:
            raise ValueError(f"heat_of_vaporization is in J/mol, and {self.heat_of_vaporization:g} is too low")
        has_critical_point = self.critical_temperature and self.critical_pressure
        if self.vapor_pressure and self.vapor_pressure.wagner and not has_critical_point:
            raise ValueError("Wagner's equation needs critical_temperature and critical_pressure")
        return self

    def entries(self) -> dict[str, Entry]:
        """What is given, in the form of the tables' entries."""
        values = {name: each for name, each in self if each is not None}
        if isinstance(self.heat_of_vaporization, list):
            values["heat_of_vaporization"] = Dippr106(*self.heat_of_vaporization)
        for name in values.keys() & {"ideal_gas_heat_capacity", "liquid_heat_capacity"}:
            coefficients = values[name] if isinstance(values[name], list) else [values[name]]
            values[name] = HeatCapacity(*coefficients, high=HEAT_CAPACITY_RANGE[1])
        entries = {name: Entry(each, Origin(GIVEN)) for name, each in values.items()}
        if form := self.vapor_pressure:
            within = form.range or (0.0, self.critical_temperature or float("inf"))
            entries["vapor_pressure"] = Entry(self._vapor_pressure(form), Origin(GIVEN, *within))
        return entries

    def _vapor_pressure(self, form: VaporPressure) -> Any:
        if form.antoine:
            return Antoine(log(10) * form.antoine[0], log(10) * form.antoine[1], form.antoine[2])
        if form.wagner:
            return Wagner(self.critical_temperature or 0, self.critical_pressure or 0, form.wagner)
        return Dippr101(*form.dippr101 or ())


class OwnPair(Table):
    """The parameters of a pair, where 1 is the first name: `a + b / T` of an activity model, or `kij`."""

    a12: float = 0.0
    a21: float = 0.0
    b12: float = 0.0
    b21: float = 0.0
    alpha: Annotated[float, Field(ge=-1, le=1)] | None = None
    kij: Annotated[float, Field(gt=-1, lt=1)] | None = None


def read[Kind: Table](kind: type[Kind], data: Any, where: str) -> Kind:
    """Validate one table, with errors that say where it stands."""
    if not isinstance(data, Mapping):
        raise InputError(f"{where} must be a table of {', '.join(kind.model_fields)}, not {data!r:.60}.")
    for key in data:
        if key not in kind.model_fields:
            raise InputError(f"{where} has the unknown key '{key}'. {suggest(key, kind.model_fields)}")
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        raise InputError(f"{where}: {explain(error)}. A bare number is in SI units.") from None


def component_named(name: Any, names: Iterable[str], where: str) -> str:
    """The component that a name in a table refers to, in any case."""
    by_lower_case = {each.lower(): each for each in names}
    if (found := by_lower_case.get(str(name).strip().lower())) is None:
        raise InputError(f"{where} names '{name}', which is no component. {suggest(name, by_lower_case.values())}")
    return found


def read_pairs(pairs: Any, names: list[str]) -> dict[Pair, OwnPair | Measurements]:
    """From `{"a/b": {…}}`, `{("a", "b"): {…}}` or `[{"components": ["a", "b"], …}]`."""
    if isinstance(pairs, Mapping):
        items = [(key.split("/") if isinstance(key, str) else key, data) for key, data in pairs.items()]
    elif isinstance(pairs, list | tuple) and all(isinstance(each, Mapping) for each in pairs):
        items = [(each.get("components"), {k: v for k, v in each.items() if k != "components"}) for each in pairs]
    else:
        raise InputError('`pairs` must be a table such as {"methanol/water": {"b12": …, "b21": …}}.')
    found: dict[Pair, OwnPair | Measurements] = {}
    for key, data in items:
        if not isinstance(key, list | tuple) or len(key) != 2:
            raise InputError(f'A pair must name two components, as "methanol/water" does; {key!r} does not.')
        first, second = (component_named(each, names, "`pairs`") for each in key)
        if first == second or (first, second) in found or (second, first) in found:
            raise InputError(f"`pairs` has {first}/{second}. Give each pair of two different components once.")
        keys, where = set(data) if isinstance(data, Mapping) else set(), f"The pair {first}/{second}"
        if keys & MEASURED_KEYS and (stated := keys - Measurements.model_fields.keys()) & OwnPair.model_fields.keys():
            raise InputError(
                f"{where} has measurements to fit, and {', '.join(sorted(stated))}. Give one or the other."
            )
        known = [*OwnPair.model_fields, *Measurements.model_fields]
        for unknown in keys.difference(known):
            raise InputError(f"{where} has the unknown key '{unknown}'. {suggest(unknown, known)}")
        found[first, second] = read(Measurements, data, where) if keys & MEASURED_KEYS else read(OwnPair, data, where)
    return found
