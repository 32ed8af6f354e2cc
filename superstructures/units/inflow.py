"""The inlets of a unit, mixed and brought to its pressure: by letting them down, or by a pump for a liquid."""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from pyomo.core.base.var import VarData

from ldsda_core import InputError
from superstructures.adapters.evaluation import value
from superstructures.blocks.values import guess
from superstructures.columns.stages.scaled import ENTHALPY, PRESSURE, add_constraints, add_variable
from superstructures.costing import CostBasis, equipment
from superstructures.costing.smooth import larger, smaller
from superstructures.properties import Mixture
from superstructures.properties.functions import Number
from superstructures.units.phases import Equilibrium, PhaseProperties
from superstructures.units.stream import NO_PHASE, Conditions, Stream, add_block, as_liquid, equate, flashed
from superstructures.units.tables import Range

if TYPE_CHECKING:
    from superstructures.units.base import UnitData

USUAL_EFFICIENCY = 0.75
_SAME_PRESSURE = 1500.0  # Pa, so that a feed at 1 bar passes for one at 1 atm.
_CORNER = 10.0  # Pa
_TRICKLE = 1e-10  # Of the plant's feed. It goes through every unit, so that an empty stream has a state too.


class Mixed(NamedTuple):
    """What enters, as numbers: mol/s of each component, W of enthalpy, and Pa at the two ends of the unit."""

    flows: np.ndarray
    enthalpy_flow: float
    pressure: float
    outlet_pressure: float

    @property
    def enthalpy(self) -> float:
        return self.enthalpy_flow / self.flows.sum()


def limits_of(variable: VarData) -> Range:
    """The range in which a variable may lie."""
    if variable.fixed:
        return variable.value, variable.value
    return variable.lb or 0.0, np.inf if variable.ub is None else variable.ub


def pump_work(mixture: Mixture, liquid: Conditions, pressure: float, efficiency: float) -> float:
    """In W, for an incompressible liquid."""
    density = as_liquid(mixture, liquid.temperature, liquid.pressure, liquid.z).liquid_molar_density
    return liquid.flow * max(pressure - liquid.pressure, 0.0) / float(density) / efficiency


class Inflow:
    """Inlets that mix at the `stated` pressure or else at the lowest of theirs, and then lose `drop`."""

    def __init__(self, unit: UnitData, inlets: Sequence[Stream], stated: VarData | None, drop: VarData | None) -> None:
        self._unit, self.inlets, self._stated, self._drop = unit, inlets, stated, drop
        self.block, self.trickle = add_block(unit, "inlet_mixing"), _TRICKLE * unit.context.flow
        self.pumps: dict[str, VarData] = {}
        """The work of the pump on each inlet that has one."""
        self._own_stream: Stream | None = None
        self.flash: Equilibrium | None = None

    @property
    def _governing(self) -> Sequence[Stream]:
        return [each for each in self.inlets if not each.follows_its_consumer] or self.inlets

    def pressure_range(self) -> Range:
        if self._stated is not None:
            return limits_of(self._stated)
        least, most = np.min([each.pressure_range for each in self._governing], axis=0)
        return float(least), float(most)

    def outlet_pressure_range(self) -> Range:
        (least, most), drops = self.pressure_range(), (0.0, 0.0) if self._drop is None else limits_of(self._drop)
        if most <= drops[0]:
            raise InputError(f"{self._unit.title} loses more pressure than its inlets have. Lower its pressure_drop.")
        return max(least - drops[1], 1.0), most - drops[0]

    def stream(self, always_flashed: bool = False) -> Stream:
        """All inlets as one stream with a temperature. It is flashed anew only if it has changed."""
        (first, *others), unit = self.inlets, self._unit
        if self._own_stream is None and (others or always_flashed or first.mixture is not unit.mixture):
            self._own_stream = unit.add_stream("mixed")
            self._own_stream.conditions = first.conditions
        return self._own_stream or first

    # As numbers

    def simulate(self) -> Mixed:
        """Start its pumps and its mixed stream, and return what enters."""
        mixed = self.mixed()
        for inlet in (each for each in self.inlets if each.name in self.pumps):
            guess(self.pumps[inlet.name], pump_work(inlet.mixture, inlet.conditions, mixed.pressure, USUAL_EFFICIENCY))
        if (own := self._own_stream) is not None:
            own.conditions = flashed(self._unit.mixture, mixed.flows, mixed.pressure, enthalpy=mixed.enthalpy)
        return mixed

    def mixed(self) -> Mixed:
        """From the present values of the inlets."""
        inlets = [each.conditions for each in self.inlets]
        lowest = min(each.conditions.pressure for each in self._governing)
        pressure = lowest if self._stated is None else self._stated.value
        flows = self.trickle * inlets[0].z + sum(each.flows for each in inlets)
        enthalpy = self.trickle * inlets[0].enthalpy + sum(each.flow * each.enthalpy for each in inlets)
        for stream, each in zip(self.inlets, inlets, strict=True):
            if each.vapor_fraction < NO_PHASE and pressure > each.pressure:
                enthalpy += pump_work(stream.mixture, each, pressure, USUAL_EFFICIENCY)
        drop = 0.0 if self._drop is None else self._drop.value
        return Mixed(flows, enthalpy, pressure, max(pressure - drop, pressure / 100))

    # As equations

    def write_equations(self) -> None:
        """Define `pressure`, `outlet_pressure`, `flows` and `enthalpy_flow`. The inlets' phases must be estimated."""
        self.pressure = self._lowest_pressure() if self._stated is None else self._stated
        self.outlet_pressure = self.pressure if self._drop is None else self.pressure - self._drop
        for inlet in filter(self._may_have_to_rise, self.inlets):
            self._add_pump(inlet) if inlet.conditions.vapor_fraction < NO_PHASE else self._keep_below(inlet)
        first = self.inlets[0]
        self.flows = {j: self.trickle * z + sum(each.flows[j] for each in self.inlets) for j, z in first.z.items()}
        self.enthalpy_flow = self.trickle * first.enthalpy + sum(each.flow * each.enthalpy for each in self.inlets)
        self.enthalpy_flow += self.work
        if (own := self._own_stream) is not None:
            self.balance(own, self.pressure)
            self.flash = self._unit.flash(own)

    @property
    def work(self) -> Number:
        """Of its pumps, in W."""
        return sum(self.pumps.values())

    def balance(
        self, outlet: Stream, pressure: Number, energy: Number | None = None, made: dict[str, Number] | None = None
    ) -> None:
        """The balances of an outlet that gets all inlets, `energy` in W, and what is `made` in mol/s."""
        block, size = add_block(self._unit, f"{outlet.name}_balance"), self._unit.usual_flow
        (first, *others), total = self.inlets, outlet.flow + self.trickle
        add_constraints(block, "pressure", outlet.pressure == pressure, PRESSURE)
        if others or made:
            entering = {j: flow + (made or {}).get(j, 0) for j, flow in self.flows.items()}
            add_constraints(block, "material", {j: total * outlet.z[j] == entering[j] for j in entering}, size)
            add_constraints(block, "fractions", sum(outlet.z.values()) == 1)
        else:
            equate(block, first, outlet, ("flow", "z"))
        if others or made or self.pumps or energy is not None:
            added = 0 if energy is None else energy
            add_constraints(block, "energy", total * outlet.enthalpy == self.enthalpy_flow + added, size * ENTHALPY)
        else:
            equate(block, first, outlet, ("enthalpy",))

    def _lowest_pressure(self) -> Number:
        ranked = sorted(self._governing, key=lambda each: each.pressure_range[::-1])
        rivals = [each for each in ranked[1:] if each.pressure_range[0] < ranked[0].pressure_range[1]]
        return reduce(lambda low, each: smaller(low, each.pressure, _CORNER), rivals, ranked[0].pressure)

    def _may_have_to_rise(self, inlet: Stream) -> bool:
        if self._stated is None:
            return value(self.pressure) > inlet.conditions.pressure + 2 * _CORNER
        least, most = self.pressure_range()
        return most > inlet.pressure_range[0] + _SAME_PRESSURE * (least == most)

    def _add_pump(self, inlet: Stream) -> None:
        unit = self._unit
        liquid = unit.keep(PhaseProperties(self.block, inlet, inlet.mixture, "liquid"))
        rise = self.pressure - inlet.pressure
        rise = rise if self.pressure_range()[0] >= inlet.pressure_range[1] else larger(rise, 0, _CORNER)
        size = unit.usual_flow * ENTHALPY / 100
        self.pumps[inlet.name] = work = add_variable(liquid.block, "pump_work", size=size)
        guess(work, pump_work(inlet.mixture, inlet.conditions, value(self.pressure), USUAL_EFFICIENCY))
        needed = inlet.flow * rise / liquid.state.liquid_molar_density / USUAL_EFFICIENCY
        add_constraints(liquid.block, "pumping", work == needed, size)

    def _keep_below(self, vapor: Stream) -> None:
        least = value(self.pressure) if self._stated is None else self.pressure_range()[0]
        offered = vapor.conditions.pressure if self._stated is None else vapor.pressure_range[1] + _SAME_PRESSURE
        if least > offered:
            raise InputError(
                f"{self._unit.title} is at {least / 1e5:.4g} bar, but its inlet '{vapor.name}' is at "
                f"{vapor.conditions.pressure / 1e5:.4g} bar and holds vapour, which cannot be pumped. Put a compressor "
                "on that stream, or lower the unit's pressure."
            )
        limit = self.pressure <= vapor.pressure + _SAME_PRESSURE * (least > vapor.pressure_range[0])
        add_constraints(self.block, f"no_higher_than_{vapor.name}", limit, PRESSURE)

    # Its pumps

    def equipment(self, basis: CostBasis) -> dict[str, equipment.Equipment]:
        return {f"pump on {name}": equipment.pump(work, self.pressure, basis) for name, work in self.pumps.items()}

    def problems(self) -> Iterator[str]:
        for inlet in self.inlets:
            rises = inlet.name in self.pumps and value(self.pressure - inlet.pressure) > _SAME_PRESSURE
            if rises and (fraction := inlet.conditions.vapor_fraction) > 10 * NO_PHASE:
                yield f"pumps '{inlet.name}', of which {fraction:.1%} is vapour. Cool that stream, or compress it"
