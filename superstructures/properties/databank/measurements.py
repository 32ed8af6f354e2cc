"""What a user has measured of a pair: a table of vapour-liquid equilibria, mutual solubilities, or an azeotrope."""

from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from ldsda_core import InputError
from superstructures.properties.components import STANDARD_PRESSURE, STANDARD_TEMPERATURE
from superstructures.properties.databank.names import identify
from superstructures.properties.databank.vle_table import VleTable, read_vle_table
from superstructures.properties.formulas import Pair
from superstructures.properties.pair_fit import Points
from superstructures.quantities.parameters import parameter

MEASURED_KEYS = {"data", "solubilities", "azeotrope"}
"""A pair with any of these keys is fitted."""

_SOLUBILITY_PRESSURE = 50e5  # Pa; enough for a cubic equation to have its liquids.

_Fraction = Annotated[float, parameter("mole fraction of the first name", gt=0, lt=1)]
_Temperature = Annotated[float, parameter("temperature", "K", gt=0)]
_Pressure = Annotated[float, parameter("pressure", "Pa", gt=0)]


class Table(BaseModel):
    """A table of the user's, in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Solubility(Table):
    """Two liquids at equilibrium. `x` has the first component's mole fraction in each."""

    temperature: _Temperature = STANDARD_TEMPERATURE
    x: tuple[_Fraction, _Fraction]

    @model_validator(mode="after")
    def _two_liquids(self) -> Solubility:
        if self.x[0] == self.x[1]:
            raise ValueError("the two liquids must differ in x")
        return self


class Azeotrope(Table):
    """A vapour and a liquid of the same composition; for a heterogeneous one, that of both liquids together."""

    temperature: _Temperature
    pressure: _Pressure = STANDARD_PRESSURE
    x: _Fraction


def _as_list(given: object) -> object:
    return given if isinstance(given, list | tuple) else [given]


class Measurements(Table):
    """The keys of a pair that is to be fitted. `temperature` or `pressure` stands for a column that `data` lacks."""

    data: Any = None
    solubilities: Annotated[list[Solubility], BeforeValidator(_as_list)] = []
    azeotrope: Annotated[list[Azeotrope], BeforeValidator(_as_list)] = []
    temperature: _Temperature | None = None
    pressure: _Pressure | None = None
    alpha: Annotated[float, Field(gt=0, le=1)] | None = None
    model: str | None = None

    def read(self, pair: Pair) -> tuple[Points | None, Points | None, str]:
        """The vapour-liquid and the liquid-liquid equilibria, and words for what they are."""
        lines = [(each.temperature, each.pressure, each.x, each.x) for each in self.azeotrope]
        origins = [_counted(len(lines), "azeotrope")] if lines else []
        if self.data is not None:
            table = read_vle_table(self.data)
            lines += zip(*self._points(table, pair), strict=True)
            origins.append(f"{_counted(len(table.columns['x']), 'point')} of {table.name}")
        tie_lines = [(each.temperature, _SOLUBILITY_PRESSURE, *sorted(each.x)) for each in self.solubilities]
        origins += [f"the solubilities at {_counted(len(tie_lines), 'temperature')}"] if tie_lines else []
        if not (tie_lines or any(0 < x < 1 for _, _, x, _ in lines)):
            raise InputError(f"The pair {'/'.join(pair)} has no measurement of a mixture, so there is nothing to fit.")
        vapor_liquid, liquid_liquid = (Points(*np.array(each).T) if each else None for each in (lines, tie_lines))
        return vapor_liquid, liquid_liquid, " and ".join(origins)

    def _points(self, table: VleTable, pair: Pair) -> Points:
        columns = {"y": np.nan * table.columns["x"], **table.columns}
        for key, name in (("t", "temperature"), ("p", "pressure")):
            if (key in columns) == ((constant := getattr(self, name)) is not None):
                raise InputError(
                    f"The pair {'/'.join(pair)} needs its {name} once: as the column {key.upper()} of {table.name}, "
                    f"or as the key `{name}` beside `data`."
                )
            columns.setdefault(key, np.full(len(columns["x"]), constant))
        for key, component in table.components.items():
            if _is_second(component, pair, table):
                columns[key] = 1 - columns[key]
        return Points(*(columns[key] for key in "tpxy"))


def _is_second(label: str, pair: Pair, table: VleTable) -> bool:
    """Whether a heading such as x2 or x_water says that the fraction is the second component's."""
    names = [each.lower() for each in pair]
    for candidates in (names, ["1", "2"], ["a", "b"]):
        if label.lower() in candidates:
            return label.lower() == candidates[1]
    if (named := _number_of(label)) is None:
        return False
    if named not in (numbers := [_number_of(each) for each in pair]):
        raise InputError(f"{table.name} has the mole fractions of {label}, which is not of the pair {'/'.join(pair)}.")
    return named == numbers[1]


def _number_of(name: str) -> str | None:
    try:
        return identify(name).cas if name else None
    except InputError:
        return None


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
