"""The unit that cools the recovered solvent, and makes up for what the products carry off."""

from collections.abc import Iterator
from typing import Any

from idaes.core import UnitModelBlockData, declare_process_block_class
from pyomo.common.config import ConfigValue
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.environ import Expression, units, value
from pyomo.network import Port
from scipy.constants import hour

from superstructures.columns.stages.scaled import ENTHALPY, add_constraints, add_variable, bare, rescale
from superstructures.columns.stages.streams import Stream
from superstructures.costing import CostBasis, equipment
from superstructures.properties.formulas import PyomoBackend
from superstructures.quantities.quantity import Quantity

SolventCooler: Any = None  # The decorator below defines it.


@declare_process_block_class("SolventCooler")
class SolventCoolerData(UnitModelBlockData):
    """All three streams are liquid. The make-up is pure, and comes at the temperature and pressure of the outlet."""

    CONFIG = UnitModelBlockData.CONFIG()
    CONFIG.declare("stage_model", ConfigValue(description="That of the columns"))
    CONFIG.declare("solvent", ConfigValue(description="The component that is made up"))
    CONFIG.declare("flow", ConfigValue(description="Roughly what goes round, in mol/s"))

    def build(self) -> None:
        super().build()
        self.streams = {name: self._add_port(name) for name in ("inlet", "makeup_inlet", "outlet")}
        hot, makeup, cold = self.streams.values()
        flow = self.config.flow
        makeup.flow_mol.setlb(None)  # It is what the products lose, which may be a mere trace.
        for component, fraction in makeup.mole_frac_comp.items():
            fraction.fix(float(component == self.config.solvent))
        duty = add_variable(self, "duty", size=flow * ENTHALPY, bounds=(0, None), units=units.W, doc="Heat removed")

        def net(carried: Any) -> Any:
            return hot.flow_mol * carried(hot) + makeup.flow_mol * carried(makeup) - cold.flow_mol * carried(cold)

        balances = {j: net(lambda each, j=j: each.mole_frac_comp[j]) == 0 for j in cold.mole_frac_comp}
        add_constraints(self, "material_balance", balances, flow)
        add_constraints(self, "energy_balance", net(lambda each: each.enth_mol) == duty, flow * ENTHALPY)
        add_constraints(self, "outlet_sum", sum(cold.mole_frac_comp.values()) == 1)
        add_constraints(self, "one_temperature", makeup.temperature == cold.temperature)
        add_constraints(self, "one_pressure", makeup.pressure == cold.pressure)

    def _add_port(self, name: str) -> Any:
        model, time = self.config.stage_model, self.flowsheet().time
        self.add_component(f"{name}_stream", over_time := Stream(time))
        model.stream(stream := over_time[time.first()])
        rescale(stream.flow_mol, self.config.flow)
        x = stream.mole_frac_comp
        state = model.mixture.at(bare(stream.temperature), bare(stream.pressure), x, x, PyomoBackend(stream), "liquid")
        add_constraints(stream, "enthalpy", bare(stream.enth_mol) == state.liquid_enthalpy, ENTHALPY)
        self.add_component(name, port := Port())
        for member, reference in model.port_members(stream).items():
            self.add_component(f"_{name}_{member}", reference)
            port.add(reference, member)
        return stream

    def heat_added(self) -> float:
        return -float(self.duty.value)

    def annual_cost(self, basis: CostBasis, solvent_price: float) -> Any:
        """Of a counter-current exchanger with the condensers' coefficient, its coolant, and the make-up at $/kg."""
        self.costing = CoolerCosting()
        self.costing.fill(basis, solvent_price)
        return self.costing.total


CoolerCosting: Any = None


@declare_custom_block("CoolerCosting")
class CoolerCostingData(BlockData):
    def fill(self, basis: CostBasis, solvent_price: float) -> None:
        cooler = self.parent_block()
        hot, makeup, cold = cooler.streams.values()
        temperatures = bare(hot.temperature), cold.temperature.value
        tubes = equipment.utility_exchanger("cooling", bare(cooler.duty), *temperatures, bare(cold.pressure), basis)
        self._reaching = basis.utility_for("cooling", cold.temperature.value)
        self.area = Expression(expr=tubes.sizes["area"][0] * units.m**2)
        self.equipment, self.prices = {"cooler": tubes}, basis
        self.capital = Expression(["cooler"], rule=lambda *_: tubes.capital)
        seconds, mass = basis.hours * hour, cooler.config.stage_model.mixture.molar_masses
        parts = {
            "capital": self.capital["cooler"] / basis.payback,
            str(tubes.utility()).replace("_", " "): tubes.utility_cost,
            "make-up of solvent": solvent_price * seconds * mass[cooler.config.solvent] * bare(makeup.flow_mol),
        }
        self.parts = Expression(list(parts), rule=lambda _, part: parts[part])
        self.total = Expression(expr=sum(self.parts.values()))

    def sizes(self) -> list[Quantity]:
        return [Quantity("area", value(self.area), "m²")]

    def costs(self) -> list[Quantity]:
        return [Quantity(label, max(value(part), 0.0), "$/yr") for label, part in self.parts.items()]

    def design_warnings(self) -> Iterator[str]:
        if self._reaching is None:
            yield "No coolant reaches the solvent's temperature, so the cooler's cost is a guess."
