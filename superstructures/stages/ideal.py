"""Compact equilibrium stages for ideal mixtures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from idaes.core.scaling import set_scaling_factor
from idaes.core.util.math import smooth_bound
from pyomo.environ import Constraint, Var, exp, units, value
from scipy.optimize import brentq

from ldsda_core import InputError
from superstructures.stages.model import Stage, StageModel
from superstructures.stages.shortcut import Feed, Volatility, estimate_profile
from superstructures.starting.values import guess

REFERENCE_TEMPERATURE = 298.15
_J_PER_MOL = units.J / units.mol


@dataclass(frozen=True)
class IdealComponent:
    """A pure component, in K, Pa and J/mol. Its methods take a number or a Pyomo expression, without units."""

    critical_temperature: float
    critical_pressure: float
    wagner: tuple[float, float, float, float]
    """Coefficients of τ, τ^1.5, τ³ and τ⁶ in Wagner's vapour pressure, where τ = 1 − T/Tc."""
    liquid_heat_capacity: Sequence[float]
    """Polynomial in T, constant first."""
    vapor_heat_capacity: Sequence[float]
    heat_of_vaporization: float
    """At 298.15 K."""

    def vapor_pressure(self, temperature: Any) -> Any:
        reduced = temperature / self.critical_temperature
        tau = 1 - reduced
        series = sum(factor * tau**power for factor, power in zip(self.wagner, (1, 1.5, 3, 6), strict=True))
        return self.critical_pressure * exp(series / reduced)

    def liquid_enthalpy(self, temperature: Any) -> Any:
        return _sensible_heat(self.liquid_heat_capacity, temperature)

    def vapor_enthalpy(self, temperature: Any) -> Any:
        return self.heat_of_vaporization + _sensible_heat(self.vapor_heat_capacity, temperature)


def _sensible_heat(heat_capacity: Sequence[float], temperature: Any) -> Any:
    terms = enumerate(heat_capacity, start=1)
    return sum(factor / power * (temperature**power - REFERENCE_TEMPERATURE**power) for power, factor in terms)


class IdealStageModel(StageModel):
    """Adiabatic equilibrium stages with Raoult's law and no heat of mixing, for any number of components."""

    def __init__(self, components: Mapping[str, IdealComponent]) -> None:
        if len(components) < 2:
            raise InputError("A column needs at least two components to separate.")
        self.components = list(components)
        self.data = dict(components)
        self._hottest = min(component.critical_temperature for component in components.values()) - 0.1

    def k_value(self, stream: Any, component: str) -> Any:
        return self.data[component].vapor_pressure(stream.temperature / units.K) * units.Pa / stream.pressure

    def enthalpy(self, stream: Any, liquid: Mapping[str, Any], vapor: Mapping[str, Any]) -> Any:
        """Of these amounts of liquid and vapour at the stream's temperature."""
        temperature = stream.temperature / units.K
        terms = [amount * self.data[j].liquid_enthalpy(temperature) for j, amount in liquid.items()]
        terms += [amount * self.data[j].vapor_enthalpy(temperature) for j, amount in vapor.items()]
        return sum(terms) * _J_PER_MOL

    def stream(self, stream: Any) -> None:
        super().stream(stream)
        stream.temperature.setub(self._hottest)

    def feed(self, stream: Any, name: str) -> None:
        """A flash at the feed's own temperature and pressure, which also covers subcooled and superheated feeds."""
        self.stream(stream)
        stream.vapor_fraction = fraction = Var(initialize=0.5, bounds=(-1e-6, 1 + 1e-6))
        k = {j: self.k_value(stream, j) for j in self.components}
        x = {j: stream.mole_frac_comp[j] / (1 + fraction * (k[j] - 1)) for j in self.components}
        rachford_rice = sum((k[j] - 1) * x[j] for j in self.components)
        stream.flash = Constraint(expr=fraction == smooth_bound(fraction + rachford_rice, 0, 1, eps=1e-6))
        liquid, vapor = {j: (1 - fraction) * x[j] for j in x}, {j: fraction * k[j] * x[j] for j in x}
        self.add_enthalpy(stream, "enthalpy", stream, self.enthalpy(stream, liquid, vapor))

    def tray(self, stage: Stage) -> None:
        pressure = stage.liquid_in.pressure + stage.column.pressure_drop
        self._add_balances(stage, stage.liquid_out, pressure, heat=0)
        self._add_vapor(stage, stage.liquid_out, stage.vapor_out)

    def reboiler(self, stage: Stage) -> None:
        column, bottoms, boilup = stage.column, stage.product, stage.vapor_out
        self._add_balances(stage, bottoms, stage.liquid_in.pressure, heat=column.reboiler_duty[stage.time])
        self._add_vapor(stage, bottoms, boilup)
        stage.block.boilup = Constraint(expr=boilup.flow_mol == column.boilup_ratio * bottoms.flow_mol)

    def condenser(self, stage: Stage) -> None:
        column, block, distillate, reflux = stage.column, stage.block, stage.product, stage.liquid_out
        pressure, heat = column.condenser_pressure[stage.time], -column.condenser_duty[stage.time]
        self._add_balances(stage, reflux, pressure, heat)
        block.reflux = Constraint(expr=reflux.flow_mol == column.reflux_ratio * distillate.flow_mol)
        if column.config.condenser == "partial":
            self._add_vapor(stage, reflux, distillate)
            return
        block.same_composition = Constraint(
            self.components, rule=lambda _, j: distillate.mole_frac_comp[j] == reflux.mole_frac_comp[j]
        )
        block.same_state = Constraint(
            ["temperature", "pressure", "enth_mol"],
            rule=lambda _, name: distillate.component(name) == reflux.component(name),
        )
        self.condensate_temperature(stage)

    def condensate_temperature(self, stage: Stage) -> None:
        """Hold the liquid of a total condenser at its bubble point."""
        reflux = stage.liquid_out
        incipient_vapor = (self.k_value(reflux, j) * reflux.mole_frac_comp[j] for j in self.components)
        stage.block.bubble_point = Constraint(expr=sum(incipient_vapor) == 1)

    def equilibrium(self, stage: Stage, liquid: Any, component: str) -> Any:
        """The mole fraction in the vapour that leaves a stage with this liquid."""
        return self.k_value(liquid, component) * liquid.mole_frac_comp[component]

    @staticmethod
    def add_enthalpy(block: Any, name: str, stream: Any, enthalpy: Any) -> None:
        """Add the row that defines a stream's molar enthalpy."""
        block.add_component(name, row := Constraint(expr=stream.enth_mol == enthalpy))
        set_scaling_factor(row, 1e-4)

    def _add_balances(self, stage: Stage, liquid: Any, pressure: Any, heat: Any) -> None:
        block = stage.block
        block.material_balance = Constraint(self.components, rule=lambda _, j: stage.net_flow(j) == 0)
        block.energy_balance = Constraint(expr=stage.net_enthalpy() + heat == 0)
        block.liquid_sum = Constraint(expr=sum(liquid.mole_frac_comp.values()) == 1)
        block.liquid_pressure = Constraint(expr=liquid.pressure == pressure)
        self.add_enthalpy(block, "liquid_enthalpy", liquid, self.enthalpy(liquid, liquid.mole_frac_comp, {}))
        set_scaling_factor(block.energy_balance, 1e-5)
        set_scaling_factor(block.liquid_pressure, 1e-5)

    def _add_vapor(self, stage: Stage, liquid: Any, vapor: Any) -> None:
        block = stage.block
        block.equilibrium = Constraint(
            self.components, rule=lambda _, j: vapor.mole_frac_comp[j] == self.equilibrium(stage, liquid, j)
        )
        block.vapor_sum = Constraint(expr=sum(vapor.mole_frac_comp.values()) == 1)
        block.vapor_temperature = Constraint(expr=vapor.temperature == liquid.temperature)
        block.vapor_pressure = Constraint(expr=vapor.pressure == liquid.pressure)
        self.add_enthalpy(block, "vapor_enthalpy", vapor, self.enthalpy(vapor, {}, vapor.mole_frac_comp))

    def guess(self, stages: Sequence[Stage]) -> None:
        condenser, reboiler = stages[0], stages[-1]
        column, time = condenser.column, condenser.time
        pressure = column.condenser_pressure[time].value
        feeds = {feed.name: self._guess_feed(feed.stream) for stage in stages for feed in stage.feeds}
        volatility = self._volatility(np.sum([feed.flows for feed in feeds.values()], axis=0), pressure)
        for stage, estimate in zip(stages, estimate_profile(stages, feeds, volatility), strict=True):
            for stream, phase, flow in estimate.streams(stage):
                fractions = dict(zip(self.components, estimate.x if phase == "liquid" else estimate.y, strict=True))
                guess(stream.flow_mol, flow)
                guess(stream.temperature, estimate.temperature)
                guess(stream.pressure, pressure)
                for j, fraction in fractions.items():
                    guess(stream.mole_frac_comp[j], fraction)
                guess(stream.enth_mol, self._enthalpy_of(fractions, phase, stream.temperature.value))
            pressure += column.pressure_drop.value
        guess(column.condenser_duty[time], value(condenser.net_enthalpy()))
        guess(column.reboiler_duty[time], -value(reboiler.net_enthalpy()))

    def _enthalpy_of(self, fractions: Mapping[str, float], phase: str, temperature: float) -> float:
        return sum(share * getattr(self.data[j], f"{phase}_enthalpy")(temperature) for j, share in fractions.items())

    def _guess_feed(self, stream: Any) -> Feed:
        z = np.array([fraction.value for fraction in stream.mole_frac_comp.values()])
        k = self._k_values(stream.temperature.value, stream.pressure.value)
        candidates = np.linspace(0, 1, 101)[:, None]
        rachford_rice = ((k - 1) / (1 + candidates * (k - 1))) @ z
        guess(stream.vapor_fraction, candidates[np.argmin(abs(rachford_rice)), 0])
        guess(stream.enth_mol, value(stream.enthalpy.expr.args[1]))
        return Feed(stream.flow_mol.value * z, stream.vapor_fraction.value)

    def _k_values(self, temperature: float, pressure: float) -> np.ndarray:
        temperature = min(temperature, self._hottest)
        return np.array([component.vapor_pressure(temperature) for component in self.data.values()]) / pressure

    def _volatility(self, flows: np.ndarray, pressure: float) -> Volatility:
        """At the bubble point of all the feeds together, or as near to it as the vapour pressures reach."""
        z = (flows + 1e-12) / (flows + 1e-12).sum()

        def excess(temperature: float) -> float:
            return self._k_values(temperature, pressure) @ z - 1

        bubble_point = brentq(excess, self._hottest / 10, self._hottest) if excess(self._hottest) > 0 else self._hottest
        heats = [each.vapor_enthalpy(bubble_point) - each.liquid_enthalpy(bubble_point) for each in self.data.values()]
        return Volatility(self._k_values(bubble_point, pressure), bubble_point, z @ heats)
