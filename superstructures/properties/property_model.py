"""A mixture's components and thermodynamic model, and its properties at a given state."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ldsda_core import InputError, suggest
from superstructures.properties import stability
from superstructures.properties.activity import ActivityModel
from superstructures.properties.association import Dimerization
from superstructures.properties.components import LIGHT_GAS, Transport
from superstructures.properties.correlations import Correlation
from superstructures.properties.cubic import Asymmetry
from superstructures.properties.formulas import Backend, ByComponent, Pair
from superstructures.properties.functions import Number
from superstructures.properties.models import CubicState
from superstructures.properties.nrtl import Nrtl
from superstructures.properties.pair_fit import PairFit
from superstructures.properties.state import State
from superstructures.properties.uncertainty import Alternative, Limitation

Composition = Any
"""Mole fractions by name, or an array whose last axis follows `names`."""

_LIQUID_RANGE = (0.3, 0.999)  # Of the lowest critical temperature, where correlations that are not extended end.
_COLD_LIQUID = 283.15  # K. Miscibility gaps are sought from here
_ABOVE_BOILING, _HOT_LIQUID = 60.0, 0.9  # to so many K above the boiling point, within this share of the critical one.
_SCAN_PRESSURE = 50e5  # Pa; enough for a cubic equation to have a liquid.
_WILSON = 5.373  # 7/3 ln 10, which makes his vapour pressure meet the definition of the acentric factor.


@dataclass(frozen=True)
class PropertyModel:
    """The data and the properties of a `Mixture`, on which its phase equilibria are built."""

    components: Mapping[str, Any]
    """Each a `Component`; under Raoult's law an `IdealComponent` serves too."""
    nrtl: Nrtl = field(default_factory=Nrtl)
    formulas: type[State] = State
    _: KW_ONLY
    activity: ActivityModel | None = None
    """A model of the liquid in place of `nrtl`."""
    kij: Mapping[Pair, float] = field(default_factory=dict)
    """For a cubic equation of both phases; each pair once."""
    asymmetry: Asymmetry | None = None
    """For a cubic equation, how kij changes from the other phases to water."""
    dimerization: Mapping[str, Dimerization] = field(default_factory=dict)
    """Of each acid that associates in the vapour; for `AssociatingState`."""
    model: str = "NRTL and SRK"
    temperature_range: tuple[float, float] | None = None
    """K; where the correlations can be evaluated, if they go beyond the lowest critical temperature."""
    sources: tuple[str, ...] = ()
    """Lines that say where the model and its data come from."""
    doubts: tuple[str, ...] = ()
    """The warnings that hold at every state."""
    fits: tuple[PairFit, ...] = ()
    """The pairs that were fitted to the user's measurements."""
    limitations: tuple[Limitation, ...] = field(default=(), repr=False)
    """The warnings that hold where certain components are present."""
    alternatives: tuple[Alternative, ...] = field(default=(), repr=False, compare=False)
    """Other credible models of its pairs."""
    miscibility: ActivityModel | None = None
    """What tells whether the liquid splits, if the model itself cannot."""
    one_liquid: bool = False
    """Whether flashes take the liquid as one phase, even where the model would split it."""

    def __post_init__(self) -> None:
        if len(self.components) < (2 if self.temperature_range is None else 1):
            raise InputError("A Mixture needs at least two components.")
        for pair in (*self.nrtl.a, *self.nrtl.b, *self.nrtl.alpha):
            self.check_names(pair, "The NRTL table")
            if len(set(pair)) != 2:
                raise InputError(f"The NRTL table has the key {pair}. Give pairs of two different components.")

    def check_names(self, names: Iterable[str], where: str) -> None:
        for name in names:
            if name not in self.components:
                raise InputError(f"{where} names '{name}', which is no component. {suggest(name, self.components)}")

    # Its data

    @cached_property
    def names(self) -> list[str]:
        return list(self.components)

    @property
    def activity_model(self) -> ActivityModel:
        return self.activity or self.nrtl

    @property
    def needs_vapor(self) -> bool:
        """Whether the K-values depend on the vapour's composition."""
        return self.formulas.needs_vapor

    @cached_property
    def temperature_bounds(self) -> tuple[float, float]:
        critical = min(self.data("critical_temperature").values())
        return self.temperature_range or (_LIQUID_RANGE[0] * critical, _LIQUID_RANGE[1] * critical)

    def data(self, name: str) -> dict[str, Any]:
        """One field of every component."""
        found = {component: getattr(each, name, None) for component, each in self.components.items()}
        if missing := [component for component, each in found.items() if each is None]:
            raise InputError(
                f"There is no {name.replace('_', ' ')} for {', '.join(missing)}. "
                "Take the components from `chemical_mixture`, or give each as a `Component` that has it."
            )
        return found

    @cached_property
    def molar_masses(self) -> dict[str, float]:
        return self.data("molar_mass")

    @cached_property
    def transport(self) -> dict[str, Transport]:
        if missing := [name for name, each in self.components.items() if not getattr(each, "transport", None)]:
            raise InputError(
                f"Mass transfer needs transport data. Add `transport=Transport(…)` to: {', '.join(missing)}."
            )
        return self.data("transport")

    @cached_property
    def liquid_viscosities(self) -> dict[str, Correlation]:
        own = {name: getattr(each, "liquid_viscosity", None) for name, each in self.components.items()}
        return {name: each or self.transport[name].liquid_viscosity for name, each in own.items()}

    # Its properties

    def at(
        self,
        temperature: Number,
        pressure: Number,
        x: Composition,
        y: Composition,
        backend: Backend | None = None,
        label: str = "state",
    ) -> State:
        """The properties of a liquid `x` and a vapour `y`: as floats, as arrays, or as expressions in a backend."""
        return self.formulas(self, _plain(temperature), _plain(pressure), self.named(x), self.named(y), backend, label)

    def named(self, fractions: Composition) -> Any:
        """Mole fractions by name."""
        if not isinstance(fractions, np.ndarray | list | tuple):
            return fractions
        array = self.array(fractions)
        return dict(zip(self.names, array.tolist() if array.ndim == 1 else np.moveaxis(array, -1, 0), strict=True))

    def array(self, values: Composition) -> np.ndarray:
        """Values of the components along the last axis. A name that is left out counts as 0."""
        if isinstance(values, Mapping):
            self.check_names(values, "The composition")
            columns = [values.get(name, 0.0) for name in self.names]
            if any(isinstance(each, np.ndarray) for each in columns):
                return np.stack(np.broadcast_arrays(*columns), axis=-1).astype(float, copy=False)
            return np.array(columns, dtype=float)
        array = np.asarray(values, dtype=float)
        if array.shape[-1:] != (len(self.names),):
            raise InputError(f"A composition needs one number for each of {', '.join(self.names)}.")
        return array

    def k_values(self, temperature: Any, pressure: Any, x: Composition, y: Composition = None) -> np.ndarray:
        """If they depend on the vapour and there is no `y`, an estimate from the pure components."""
        if y is None and self.needs_vapor:
            rough = self.estimated_k_values(temperature, pressure)
            return rough * np.ones_like(self.array(x))
        x = self.array(x)
        return self.array(self.at(temperature, pressure, x, x if y is None else self.array(y)).k_values) + 0 * x

    def estimated_k_values(self, temperature: Any, pressure: Any) -> np.ndarray:
        """K-values from the pure components: Wilson's correlation for a cubic equation, otherwise Raoult's law."""
        temperature = np.asarray(temperature, dtype=float)
        if issubclass(self.formulas, CubicState):
            tc, pc, omega = np.array(
                [(c.critical_temperature, c.critical_pressure, c.acentric_factor) for c in self.components.values()]
            ).T
            saturation = pc * np.exp(_WILSON * (1 + omega) * (1 - tc / temperature[..., None]))
        else:
            t = temperature if temperature.ndim else float(temperature)
            saturation = self.array({name: each.vapor_pressure(t) for name, each in self.components.items()})
        return saturation / np.asarray(pressure)[..., None]

    # Whether its liquid splits

    def liquid_coefficients(self, state: State) -> ByComponent:
        """What two liquids at one temperature and pressure differ in: activity or fugacity coefficients."""
        is_cubic = isinstance(state, CubicState)
        return state.liquid_fugacity_coefficients if is_cubic else state.liquid.activity_coefficients

    def log_liquid_coefficients(self, temperature: Any, pressure: Any, x: np.ndarray) -> np.ndarray:
        """Their logarithms. NaN where a cubic equation has no liquid, or only a dense gas."""
        state = self.at(temperature, pressure, x, x)
        logarithms = np.log(self.array(self.liquid_coefficients(state))) + 0 * x
        if isinstance(state, CubicState):
            is_liquid = state.liquid.exists & (state.liquid.cohesion > state.liquid.isotherms.critical_cohesion)
            return np.where(np.asarray(is_liquid)[..., None], logarithms, np.nan)
        return logarithms

    @cached_property
    def miscibility_gaps(self) -> list[stability.Gap]:
        """The pairs that split somewhere from 283 K to 60 K above the lower boiling point, the least miscible first.

        In each, the first component is the one with the lighter liquid.
        """
        ranges, densities = {}, {}
        for place, each in enumerate(self.components.values()):
            if each.critical_temperature > LIGHT_GAS and hasattr(each, "boiling_temperature"):
                hottest = min(each.boiling_temperature + _ABOVE_BOILING, _HOT_LIQUID * each.critical_temperature)
                ranges[place] = _COLD_LIQUID, max(hottest, _COLD_LIQUID)
                densities[place] = each.molar_mass * each.liquid_density(_COLD_LIQUID / each.critical_temperature)
        by_density = {place: ranges[place] for place in sorted(ranges, key=densities.__getitem__)}
        return stability.miscibility_gaps(
            lambda t, x: self.log_liquid_coefficients(t, _SCAN_PRESSURE, x), len(self.names), by_density
        )

    @property
    def may_split(self) -> bool:
        """Whether any pair has a miscibility gap. If not, flashes do not look for a second liquid."""
        return not self.one_liquid and bool(self.miscibility_gaps)

    @cached_property
    def affinities(self) -> np.ndarray:
        """For each component, negative if it gathers in the first of two liquids, and positive for the second."""
        gaps = self.miscibility_gaps
        return stability.affinities(
            gaps, lambda x: self.log_liquid_coefficients(gaps[0].temperature, _SCAN_PRESSURE, x), len(self.names)
        )

    def liquid_enthalpy(self, temperature: Any, pressure: Any, x: Composition) -> Any:
        return self.at(temperature, pressure, self.array(x), self.array(x)).liquid_enthalpy

    def vapor_enthalpy(self, temperature: Any, pressure: Any, y: Composition) -> Any:
        return self.at(temperature, pressure, self.array(y), self.array(y)).vapor_enthalpy


def _plain(number: Number) -> Number:
    """Python's floats are several times as fast as numpy's."""
    if isinstance(number, np.ndarray | np.generic | list | tuple):
        array = np.asarray(number, dtype=float)
        return array if array.ndim else float(array)
    return number
