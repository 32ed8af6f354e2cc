"""Where the published model leaves the textbook forms. The marks Q1… and R2… are those of the documentation.

Q7 and Q11 concern the cost, and Q8 and Q10 partly the data; they are marked where they stand.
"""

from functools import cached_property

from pyomo.core import log, sqrt

from flowsheets.cases.etbe.chemistry import BAR, COMPONENTS, GAS_CONSTANT, NRTL
from superstructures.catalytic import Films, Hydraulics, SieveTray
from superstructures.properties import Component, Mixture, Srk, State
from superstructures.properties.formulas import ByComponent, Number, average, formula


class PublishedSrk(Srk):
    gas_constant, omega_a, omega_b = GAS_CONSTANT, 0.42747, 0.08664

    def critical_temperature(self, name: str) -> float:  # Q8
        return {"ethanol": 514.0, "n_butene": 419.5}.get(name) or super().critical_temperature(name)

    @formula
    def fugacity_coefficients(self) -> dict[str, Number]:  # Q1
        z, a, b = self.compressibility, self.root_attraction**2 / BAR, self.covolume
        return self.coefficients_from(repulsion=log(z - b), attraction=a / b * log(1 - b / z))

    @formula
    def departure_enthalpy(self) -> Number:  # Q2
        z = self.compressibility
        energy = 1e3 / sqrt(BAR) * (1 + average(self.y, self.slopes)) * self.root_attraction / self.covolume
        return self.rt * (z - 1) - energy * log(1 + self.reduced_covolume / z)


class PublishedState(State):
    equation_of_state = PublishedSrk

    @formula
    def pure_liquid_fugacities(self) -> dict[str, Number]:  # Q1
        return self.vapor_pressures

    def boiling_pressure(self, component: Component) -> Number:  # Q2
        return self.pressure

    @formula
    def pseudo_reduced_temperature(self) -> Number:
        critical = {name: (each.critical_temperature, each.critical_pressure) for name, each in self.components.items()}
        attraction = average(self.x, {name: t / sqrt(p) for name, (t, p) in critical.items()}) ** 2
        return self.temperature * average(self.x, {name: t / p for name, (t, p) in critical.items()}) / attraction

    @cached_property
    def vapor(self) -> Srk:  # Q3
        vapor = super().vapor
        vapor.root_reduced_temperatures = dict.fromkeys(self.components, sqrt(self.pseudo_reduced_temperature))
        return vapor

    @formula
    def pure_liquid_densities(self) -> dict[str, Number]:  # Q4
        return {name: each.liquid_density(0.0) for name, each in self.components.items()}

    @formula
    def liquid_molar_density(self) -> Number:  # Q4
        return average(self.x, self.pure_liquid_densities)

    @formula
    def feed_enthalpy(self) -> Number:  # Q9
        t = self.temperature
        vapor = PublishedSrk(self.components, t, self.pressure, self.x, self.backend, self.label)
        condensed = {
            name: each.ideal_gas_enthalpy(t) - each.heat_of_vaporization(t / each.critical_temperature)
            for name, each in self.components.items()
        }
        return average(self.x, condensed) + vapor.departure_enthalpy

    @cached_property
    def liquid_reduced_temperatures(self) -> dict[str, Number]:  # Q10
        return dict.fromkeys(self.components, self.pseudo_reduced_temperature)


class PublishedHydraulics(Hydraulics):
    gravity = 9.81

    @formula
    def dry_pressure_drop(self) -> Number:  # Q5
        return self.tray.dry_loss_coefficient * self.vapor_density * self.hole_velocity**2 * self.hole_area

    @formula
    def downcomer_pressure_drop(self) -> Number:  # Q6
        return self.loss_under_downcomer(self.liquid_volume_flow) + self.loss_under_downcomer(self.vapor_volume_flow)

    @formula
    def liquid_holdup(self) -> Number:  # R5
        return self.froth_height


class PublishedFilms(Films):
    def liquid_residuals(self, transfer: ByComponent) -> dict[str, Number]:  # R2
        resistances = self.liquid_resistances
        own = {name: resistances[name, name] for name in self.independent}  # Scales the system to mole fractions.
        scaled = {(i, j): resistance / own[j] for (i, j), resistance in resistances.items()}
        solution = self.backend.solve(self.label, scaled, self.liquid_differences)
        driven = self.times(self.interface.liquid.thermodynamic_factors, {j: solution[j] / own[j] for j in own})
        diffusion, density = self.diffusion(transfer, self.liquid.x), self.liquid.liquid_molar_density
        return {name: own[name] * (diffusion[name] / density - driven[name]) for name in own}

    def interface_residuals(self) -> dict[str, Number]:  # R3
        return self.interface.equilibrium_residuals(self.vapor.vapor.fugacity_coefficients)

    @property
    def reacting_activities(self) -> ByComponent:  # R4
        return {name: x * self.interface.liquid.activity_coefficients[name] for name, x in self.liquid.x.items()}


MIXTURE = Mixture(COMPONENTS, NRTL, formulas=PublishedState)
TRAY = SieveTray(hole_diameter=0.002, hole_pitch=0.009, plate_thickness=0.002, formulas=PublishedHydraulics)
