"""A decanter: its inlets are brought to one temperature as a liquid, and the two liquids that form leave apart."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple, cast

import numpy as np
from idaes.core import declare_process_block_class
from pyomo.core import value

from ldsda_core import InputError
from superstructures.blocks.values import guess
from superstructures.columns.stages.scaled import ENTHALPY, TEMPERATURE, add_constraints, rescale
from superstructures.costing import CostBasis, equipment
from superstructures.costing.smooth import larger
from superstructures.properties.formulas import PyomoBackend
from superstructures.properties.functions import Number
from superstructures.properties.split_equations import SplitEquations, TwoLiquids, estimate_unknowns
from superstructures.quantities.parameters import parameter
from superstructures.quantities.quantity import Quantity
from superstructures.units.base import Output
from superstructures.units.stream import NO_PHASE, Conditions, Stream, add_block, equate, flashed
from superstructures.units.tables import PAIR, POSITIVE, UnitTable, Value
from superstructures.units.thermal import ThermalUnitData

Decanter: Any = None  # The decorator below defines it.

_LEAST_FLOW = 1e-9  # m³/s
_BOILING = 1.001  # The sum of K x. It allows for a liquid that arrives at its bubble point.
_ALIKE_IN_DENSITY = 0.03
_WORTH_NAMING = 1e-3  # A mole fraction.


class DecanterTable(UnitTable):
    """Separates two liquids. It is adiabatic by default."""

    outlet_names = ("light", "heavy")

    type: Literal["decanter"]
    temperature: Annotated[Value, parameter("to which its inlets are cooled or condensed", "K"), PAIR, POSITIVE] = None

    @property
    def model(self) -> Any:
        return Decanter


class _Entering(NamedTuple):
    """The means over the inlets, which size the exchanger."""

    temperature: Number
    vapor_fraction: Number


@declare_process_block_class("Decanter")
class DecanterData(ThermalUnitData):
    """Liquid-liquid equilibrium with no vapour. If there is only one liquid, the other outlet is empty."""

    def declare(self) -> None:
        super().declare()
        if not self.mixture.may_split:
            raise InputError(
                f"{self.title} can have no second liquid: by the model '{self.mixture.model}', "
                f"{', '.join(self.mixture.names)} mix in all proportions. Add a component that does not mix, or "
                "give the model or the pair that describes the split."
            )
        self._contents = self.add_stream("contents")
        self._split: SplitEquations | None = None
        self._order = [0, 1]
        """The ends of the tie line, the lighter first."""

    # As numbers

    def simulate(self) -> None:
        entering = self.inflow.simulate()
        pressure, flow = entering.outlet_pressure, float(entering.flows.sum())
        if self.is_adiabatic:
            temperature = flashed(self.mixture, entering.flows, pressure, enthalpy=entering.enthalpy).temperature
        else:
            temperature = self.settings["temperature"].value
        z = entering.flows / flow
        both = self._two_liquids(temperature, pressure, z)
        if self._split is None:
            self._order = np.argsort(self._densities(both)).tolist()
        enthalpy = float(both.state.liquid_enthalpy)
        self._contents.conditions = Conditions(flow, z, pressure, enthalpy, temperature, 0.0)
        if not self.is_adiabatic:
            guess(self.duty, flow * enthalpy - entering.enthalpy_flow)
        for outlet, end in zip(self.outlets, self._order, strict=True):
            x, own = self.mixture.array(both.liquids[end]), float(both.state.states[end].liquid_enthalpy)
            outlet.conditions = Conditions(flow * both.shares[end], x, pressure, own, temperature, 0.0)

    def _two_liquids(self, temperature: float, pressure: float, z: np.ndarray) -> TwoLiquids:
        unknowns = estimate_unknowns(self.mixture, temperature, pressure, z)
        return TwoLiquids(self.mixture, self.mixture.at(temperature, pressure, z, z), unknowns.tolist())

    def _densities(self, both: TwoLiquids) -> np.ndarray:
        """In kg/m³, from the pure liquids' own: a cubic equation makes water lighter than benzene."""
        ends = np.array([self.mixture.array(each) for each in both.ends])
        volumes = 1 / self.mixture.array(both.overall.pure_liquid_densities)
        return ends @ self.mixture.array(self.mixture.molar_masses) / (ends @ volumes)

    # As equations

    def write_equations(self) -> None:
        whole, block = self._contents, add_block(self, "equilibrium")
        self.inflow.balance(whole, self.inflow.outlet_pressure, None if self.is_adiabatic else self.duty)
        if not self.is_adiabatic:
            rescale(self.heat_duty, self.usual_flow * ENTHALPY)
            add_constraints(self, "at_temperature", whole.temperature == self.settings["temperature"], TEMPERATURE)
        overall = self.mixture.at(whole.temperature, whole.pressure, whole.z, whole.z, PyomoBackend(block))
        self._split = split = self.keep(SplitEquations(block, self.mixture, overall))
        add_constraints(block, "enthalpy", whole.enthalpy == split.state.liquid_enthalpy, ENTHALPY)
        add_constraints(block, "phase", whole.vapor_fraction == 0)
        for outlet, end in zip(self.outlets, self._order, strict=True):
            own = add_block(self, f"{outlet.name}_balance")
            add_constraints(own, "share", outlet.flow == split.shares[end] * whole.flow, self.usual_flow)
            add_constraints(own, "composition", {j: outlet.z[j] == x for j, x in split.liquids[end].items()})
            add_constraints(own, "enthalpy", outlet.enthalpy == split.state.states[end].liquid_enthalpy, ENTHALPY)
            equate(own, whole, outlet, ("pressure", "temperature", "vapor_fraction"))
        # The fugacities over the pressure. Beside an ideal vapour that is the sum of K x; a real one boils sooner.
        escaping = sum(phi * whole.z[j] for j, phi in split.state.liquid_fugacity_coefficients.items())
        add_constraints(self, "below_its_bubble_point", escaping <= _BOILING)

    # Its results

    def equipment(self, basis: CostBasis) -> dict[str, equipment.Equipment]:
        whole, flow = self._contents, sum(each.flow for each in self.inlets) + self.inflow.trickle
        density = cast(SplitEquations, self._split).state.liquid_molar_density
        vessel = equipment.decanter(larger(whole.flow / density, 0, _LEAST_FLOW), whole.pressure, basis)
        before = _Entering(
            *(sum(each.flow * getattr(each, key) for each in self.inlets) / flow for key in _Entering._fields)
        )
        return super().equipment(basis) | {"decanter": vessel} | self.exchangers(basis, cast(Stream, before), whole)

    def outputs(self) -> dict[str, Output]:
        return super().outputs() | {"volume": self.costing.equipment["decanter"].sizes["volume"][0]}

    def summary(self) -> list[Quantity]:
        now = self._contents.conditions
        both = self._two_liquids(now.temperature, now.pressure, now.z)
        densities = zip(self.outlets, self._densities(both)[self._order], strict=True) if both.is_split else ()
        return [
            Quantity("temperature", now.temperature, "K"),
            *super().summary(),
            *(Quantity(f"density of {outlet.name}", float(density), "kg/m³") for outlet, density in densities),
        ]

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        now = self._contents.conditions
        if now.flow < NO_PHASE * self.usual_flow:
            return
        where = f"at {now.temperature:.1f} K and {now.pressure / 1e5:.4g} bar"
        both = self._two_liquids(now.temperature, now.pressure, now.z)
        boiled = self.mixture.flash(now.pressure, now.z, enthalpy=now.enthalpy, strict=False)
        if boiled.vapor_fraction > 10 * NO_PHASE:
            bubble = self.mixture.bubble_point(now.pressure, now.z, strict=False)
            start = f" above {bubble.temperature:.1f} K" if bubble.converged else ""
            yield (
                f"has no outlet for vapour, but {where} its contents boil{start}. Give it a lower temperature or a "
                "higher pressure, or let the gas out in a flash before it"
            )
        elif not both.is_split:
            yield f"has no second liquid: {where}, {self._words(now.z)} is one liquid. {self._nearest_split(both)}"

    def _nearest_split(self, both: TwoLiquids) -> str:
        """The tie line through the middle of the one that the liquid lies nearest to."""
        at, middle = both.overall, sum(map(self.mixture.array, both.ends)) / 2
        nearest = self._two_liquids(at.temperature, at.pressure, middle)
        if not nearest.is_split:
            return "No mixture near it splits at that temperature. Change the temperature, or add an entrainer"
        first, second = (self._words(self.mixture.array(nearest.ends[end])) for end in self._order)
        return f"One between {first} and {second} would split. Change what it is fed, or its temperature"

    def _words(self, z: np.ndarray) -> str:
        named = zip(self.mixture.names, z, strict=True)
        return f"({', '.join(f'{100 * x:.3g} mol % {name}' for name, x in named if x > _WORTH_NAMING)})"

    def warnings(self) -> Iterator[str]:
        yield from super().warnings()
        now = self._contents.conditions
        both = self._two_liquids(now.temperature, now.pressure, now.z)
        light, heavy = self._densities(both)[self._order]
        if both.is_split and light > (1 - _ALIKE_IN_DENSITY) * heavy and value(self._contents.flow) > 0:
            yield (
                f"{self.title} may not settle in the time that sizes it: '{self.outlets[0].name}' has {light:.0f} "
                f"kg/m³, and '{self.outlets[1].name}' {heavy:.0f} kg/m³."
            )
